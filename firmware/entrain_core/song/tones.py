"""Follows sound through the solo part: a forward filter over place and tempo, on semitone energy and its rise.

It looks at the opening and at a window around the player, so its work does not grow with the piece.
"""

from collections import deque
from math import sqrt

import numpy as np

from entrain_core.mode import Tones
from entrain_core.song.pace import Fix, Pace
from entrain_core.song.route import Route

FRAME_S = 0.02
LOWEST, SEMITONES = 21, 88
_LAG_S = 0.06  # from a note's start to where its rise is seen
_CELL_S = 0.025
_OPENING, _WINDOW, _BEHIND, _SLIDE = 240, 1600, 1100, 100  # in cells
_SPEEDS = np.concatenate([[0], 2.0 ** np.linspace(-1.6, 1.3, 16)]) * FRAME_S / _CELL_S  # in cells a frame; 0 is a stop
_PARTIALS = {0: 1.0, 12: 0.7, 19: 0.5, 24: 0.4, 28: 0.3, 31: 0.25, 34: 0.15, 36: 0.15}
_RING_S = 0.35  # for which a room and a pedal keep a note sounding
_RISE_FRAMES = 3
_HELD, _STRUCK, _UNEXPECTED, _ABSENT = 2.2, 5.0, 0.3, 0.5  # the weights of the evidence
_LEAP, _LEAP_FROM_A_STOP = 1e-14, 1e-3
_QUIETEST = 2e-4  # of full scale: below this nothing is heard


def _timbres() -> Tones:
    """What each semitone looks like. Low ones are blurred, since a short window cannot tell them apart."""
    partials = sum(weight * np.eye(SEMITONES, k=step) for step, weight in _PARTIALS.items())
    semitones = np.arange(SEMITONES)
    widths = np.maximum(0.42, 6 * 2.0 ** (-semitones / 12))
    blur = np.exp(-0.5 * ((semitones - semitones[:, None]) / widths[:, None]) ** 2) / np.sqrt(widths[:, None])
    return np.asarray(partials @ (blur * np.minimum(1, semitones / 24)), np.float32)


def _changes() -> Tones:
    """From each speed to each other, in one frame."""
    count = len(_SPEEDS)
    moves = 0.02 * (np.eye(count, k=1) + np.eye(count, k=-1)) + 2e-5
    moves[0, :], moves[:, 0] = 5e-4, 0.03 / count
    np.fill_diagonal(moves, 0)
    return np.asarray(moves + np.diag(1 - moves.sum(axis=0)), np.float32)


def _unit(vectors: Tones) -> Tones:
    """Less part of its mean, so that what all spectra share counts for little."""
    centred = vectors - 0.8 / SEMITONES * vectors.sum(axis=-1, keepdims=True)
    return np.asarray(centred / (np.sqrt((centred * centred).sum(axis=-1, keepdims=True)) + 1e-9))


_CHANGES = _changes()
_SHARES = np.maximum(0, 1 - np.abs(_SPEEDS[:, None] - np.arange(3))).astype(np.float32).T[:, :, None]


class ToneFollower:
    def __init__(self, route: Route, first: int = 0) -> None:
        self._at_s = np.array(route.solo_s)
        struck, held = np.zeros((2, len(route.solo) + 1, SEMITONES), np.float32)  # the last row is silence
        for index, moment in enumerate(route.solo):
            for sound in moment.solo:
                key = min(max(sound.pitch - LOWEST, 0), SEMITONES - 1)
                struck[index, key] = 1
                end = np.searchsorted(self._at_s, moment.at_s + sound.length_s + _RING_S)
                age_s = self._at_s[index:end] - moment.at_s
                held[index:end, key] += np.exp(-age_s / 1.2) * np.where(age_s < sound.length_s, 1, 0.5)
        timbres = _timbres()
        self._struck, self._held = (_unit(np.sqrt(notes**2 @ timbres**2)) for notes in (struck, held))
        self._onsets = np.round((self._at_s - self._at_s[0]) / _CELL_S).astype(int) + 2
        self._start = 0
        self._cells = np.arange(0)
        self._belief = np.zeros((len(_SPEEDS), _OPENING + _WINDOW), np.float32)
        cell = int(self._onsets[min(first, len(self._onsets) - 1)]) - 1
        self._look_around(cell)
        self._belief[0, np.searchsorted(self._cells, cell)] = 1
        self._levels: deque[Tones] = deque([np.zeros(SEMITONES, np.float32)], maxlen=_RISE_FRAMES)
        self._loudest, self._steepest = _QUIETEST, 1.0
        self._noise = np.full(SEMITONES, np.inf, np.float32)
        self._fit = 0.5
        self._pace = Pace()
        self._last: Fix | None = None
        self._index = first - 1

    def hear(self, tones: Tones, time_s: float) -> Fix | None:
        """A fix, if the player has reached another note."""
        likelihood = self._weigh(tones)
        before = _CHANGES @ self._belief
        belief = before * _SHARES[0]
        belief[:, 1:] += before[:, :-1] * _SHARES[1]
        belief[:, 2:] += before[:, :-2] * _SHARES[2]
        belief += _LEAP
        # Someone who has stopped may start again anywhere, and most likely at the top.
        restart = _LEAP_FROM_A_STOP * float(belief[0].sum()) * self._stopped(time_s)
        belief[0] += restart / len(self._cells)
        belief[0, 1] += restart / 8
        belief *= likelihood
        places = belief.sum(axis=0)
        belief /= (total := places.sum())
        self._belief = belief
        peak = int(places.argmax())
        share = float(places[max(0, peak - 8) : peak + 9].sum() / total)
        index, cell = int(self._notes[peak]), int(self._cells[peak])
        far = abs(index - self._index) > 4
        if share < (0.9 if far else 0.45) or index < 0 or (not far and index <= self._index):
            return None
        if abs(cell - _BEHIND - self._start) > _SLIDE:
            self._look_around(cell)
        return self._fix(index, time_s - _LAG_S - (cell - self._onsets[index]) * _CELL_S, share)

    def _stopped(self, time_s: float) -> bool:
        return self._last is not None and time_s - self._last.time_s > 1.5

    def _fix(self, index: int, time_s: float, share: float) -> Fix:
        if (last := self._last) and 0 < index - last.note <= 4:
            self._pace = self._pace.after(time_s - last.time_s, self._at_s[index] - self._at_s[last.note])
        self._index, self._last = index, Fix(index, time_s, self._pace.value, share * min(1.0, self._fit / 0.5))
        return self._last

    def _weigh(self, tones: Tones) -> Tones:
        self._noise = np.minimum(tones, self._noise * 1.003 + 1e-7)
        tones = np.maximum(tones - 2 * np.minimum(self._noise, 0.02 * self._loudest + _QUIETEST), 0)
        self._loudest = max(float(tones.max()), self._loudest * 0.994, 10 * _QUIETEST)
        level = np.sqrt(tones)
        rise = np.maximum(level - self._levels[0], 0) / sqrt(self._loudest)
        self._levels.append(level)
        steepness = sqrt(rise @ rise)
        self._steepest = max(steepness, self._steepest * 0.985, 0.4)
        onset = min(1.0, 1.3 * steepness / self._steepest) ** 2
        sounding = min(1.0, 30 * float(tones.max()) / self._loudest)
        level, rise = _unit(np.array([level, rise]))
        held, struck = self._held_here @ level, self._struck_here @ rise
        if sounding == 1 and 0 <= self._index < len(self._at_s):
            self._fit += 0.03 * (float(self._held[self._index] @ level) - self._fit)
        evidence = (_HELD * sounding * held).take(self._rows)
        evidence += self._attack * (_STRUCK * onset * (struck - _UNEXPECTED) - _ABSENT * (1 - onset)).take(self._rows)
        return np.asarray(np.exp(evidence) * self._inside, np.float32)

    def _look_around(self, cell: int) -> None:
        """Move the window. What is believed of the cells that stay in it is kept."""
        start = max(_OPENING, min(cell - _BEHIND, int(self._onsets[-1]) + 100 - _WINDOW))
        if start == self._start:
            return
        cells = np.concatenate([np.arange(_OPENING), start + np.arange(_WINDOW)])
        if self._start:
            kept = np.searchsorted(self._cells, cells).clip(max=len(cells) - 1)
            self._belief = self._belief[:, kept] * (self._cells[kept] == cells)
        self._start, self._cells = start, cells
        self._notes = np.searchsorted(self._onsets, cells, "right") - 1
        here, self._rows = np.unique(self._notes, return_inverse=True)
        self._held_here, self._struck_here = self._held[here], self._struck[here]
        age = cells - self._onsets[self._notes]
        self._attack = np.select([age == 0, age == 1, age == 2], [1.0, 1.0, 0.4]).astype(np.float32)
        self._inside = cells < self._onsets[-1] + 80
