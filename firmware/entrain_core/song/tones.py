"""Follows sound through the solo part: a hidden semi-Markov model over the notes that the detector hears.

Each note or chord keeps a few guesses of when it began and at what tempo. In every frame, part of each guess moves on
to the next note, by how likely that is to be due, and is weighed by whether that note has just been heard to begin.
Tempo is a Kalman filter on its logarithm, so slow playing is no harder than quick. The follower looks at the opening
and at a window around the player, so its work does not grow with the piece.
"""

from math import exp

import numpy as np
from numpy.typing import NDArray

from entrain_core.mode import Tones
from entrain_core.song.note_features import LOWEST, SEMITONES
from entrain_core.song.notes import BEGUN_S, NoteChances, NoteDetector
from entrain_core.song.pace import Fix, Pace
from entrain_core.song.route import Route

_Rows = NDArray[np.float64]

_LAG_S = sum(BEGUN_S) / 2  # from a note's start to where it is best heard to begin
_OPENING, _WINDOW, _BEHIND, _SLIDE = 24, 168, 112, 16  # in notes
_GUESSES = 4  # for each note
_NEAR = 6  # notes
_SURE_NEAR, _SURE_AFAR = 0.6, 0.9  # the belief at which a move is reported
_LEFT_BEHIND = 0.02  # the most belief that may stay near the old place, for a leap

# Timing. Spreads are standard deviations of a logarithm, unless they are in seconds.
_RUBATO, _JITTER_S, _DRIFT = 0.17, 0.03, 0.1  # of one interval; and of the tempo, in a second
_LEAST_S = 0.02  # added to every interval, so that the shortest have a logarithm
_PAUSES = 0.05  # the share of notes after which the player hesitates
_FIRST_PACE, _FIRST_SPREAD, _LEAP_SPREAD = 0.3, 0.6, 0.3
_LOG_PACES = (-1.2, 2.5)
_ENTRY, _LEAP, _LEAP_FROM_A_STOP = 0.01, 1e-12, 1e-5  # chances in one frame
_TOP = 30  # so many times likelier is a leap to the first note
_STOP_S = 1.5  # beyond the time at which the next note was due

# Evidence.
_USUAL_CHANCE = 0.05  # that the detector gives to a note which is due: more speaks for it, and less against
_UNHEARD, _WRONG = 0.002, 0.02  # a note may not be heard to begin, or another may be played in its place
_TRUST, _CHORD = 1.4, 0.4  # a chord's evidence is its notes' mean, times their number to the power of the second
_HELD = 0.6  # the weight of what is sounding, in each frame
_RING_S = 0.3  # for which a room and a pedal keep a note sounding

# What is kept of each guess. `_LEFT` is the chance that its note lasts as long as it has.
_FIELDS = _WEIGHT, _BEGAN_S, _LOG_PACE, _VARIANCE, _LEFT = range(5)


class ToneFollower:
    def __init__(self, route: Route, first: int = 0) -> None:
        self._at_s = np.array(route.solo_s)
        self._gaps_s = np.append(np.diff(self._at_s), 1e3)
        self._struck, self._held = _written(route)
        self._detector = NoteDetector()
        self._first, self._unbegun = min(first, len(self._at_s) - 1), 1.0  # and the belief that it is still to come
        self._notes, self._guesses = np.arange(0), np.zeros((len(_FIELDS), _GUESSES, 0))
        self._look_around(self._first)
        self._fit, self._log_pace, self._pace = 0.5, _FIRST_PACE, Pace()
        self._last: Fix | None = None
        self._index, self._stop_s = first - 1, np.inf

    def hear(self, tones: Tones, time_s: float) -> Fix | None:
        """A fix, if the player has reached another note."""
        chances = self._detector.hear(tones)
        arriving = self._move_on(time_s)
        self._add_leaps(arriving, time_s)
        self._begin(arriving, self._evidence(chances), time_s)

        weights, sounding = self._guesses[_WEIGHT], float(chances.sounding.sum())
        explained = self._held_here @ chances.sounding / max(1.0, sounding)
        weights *= np.exp(_HELD * explained)
        self._unbegun *= (1 - _ENTRY) * exp(_HELD * 0.3 * min(1.0, sounding))
        total = weights.sum() + self._unbegun
        weights /= total
        self._unbegun /= total

        beliefs = weights.sum(axis=0)
        peak = int(beliefs.argmax())
        if sounding > 1:
            self._fit += 0.03 * (float(explained[peak]) - self._fit)
        index, belief = int(self._notes[peak]), float(beliefs[peak : peak + 4].sum())
        if not self._has_moved(index, belief, beliefs):
            return None
        return self._fix(index, self._guesses[:, weights[:, peak].argmax(), peak], belief)

    def _has_moved(self, index: int, belief: float, beliefs: _Rows) -> bool:
        """A passage that is written twice shares the belief, so a leap is proved by how little of it stays behind."""
        if abs(index - self._index) <= _NEAR:
            return index > self._index and belief >= _SURE_NEAR
        stayed = beliefs[np.abs(self._notes - self._index) <= _NEAR].sum() + self._unbegun
        return belief >= _SURE_AFAR and bool(stayed < _LEFT_BEHIND)

    def _move_on(self, time_s: float) -> _Rows:
        """For each note, the weight that arrives from the one before, and the sums of its pace and of that squared."""
        weights, began_s, log_pace, variance, left = self._guesses
        taken_s, due_s = time_s - began_s, self._gaps_here * np.exp(log_pace) + _LEAST_S
        late = np.log((taken_s + _LEAST_S) / due_s)
        spread = variance + _RUBATO**2 + (_JITTER_S / due_s) ** 2
        # A note's length is log-logistic, with a far wider one mixed in for hesitations.
        lasting = (1 - _PAUSES) / (1 + np.exp(np.minimum(50, 1.8 * late / np.sqrt(spread))))
        lasting += _PAUSES / (1 + np.exp(1.5 * late - 0.7))
        leaving = weights * np.maximum(0, 1 - lasting / left)
        weights -= leaving
        left[:] = lasting
        gain = variance / spread / (1 + late * late / (9 * spread)) ** 2  # a hesitation says little of the tempo
        moved = log_pace + gain * late
        square = moved * moved + variance * (1 - gain) + _DRIFT**2 * np.minimum(taken_s, 1)
        arriving = np.zeros((3, len(self._notes)))
        arriving[:, 1:] = np.array([leaving, leaving * moved, leaving * square]).sum(axis=1)[:, :-1] * self._joined
        return arriving

    def _add_leaps(self, arriving: _Rows, time_s: float) -> None:
        """Someone who has stopped may start again anywhere, and most likely at the top."""
        leap = (_LEAP_FROM_A_STOP if time_s > self._stop_s else _LEAP) * _sums(self._log_pace, _LEAP_SPREAD)
        arriving += leap[:, None]
        arriving[:, 0] += _TOP * leap
        if self._unbegun > _LEAP:
            first = min(int(np.searchsorted(self._notes, self._first)), len(self._notes) - 1)
            arriving[:, first] += self._unbegun * _ENTRY * _sums(_FIRST_PACE, _FIRST_SPREAD)

    def _evidence(self, chances: NoteChances) -> Tones:
        """For each note, how much likelier this frame is if that note has just begun."""
        begun = chances.begun
        log_odds = np.log((begun + _UNHEARD + _WRONG * begun.max()) / _USUAL_CHANCE)
        return np.asarray(np.exp(_TRUST * (self._struck_here @ log_odds)))

    def _begin(self, arriving: _Rows, evidence: Tones, time_s: float) -> None:
        """What arrives at a note is one new guess, which takes the place of the weakest if it is stronger."""
        weights, log_pace = arriving[0] * evidence, arriving[1] / arriving[0]
        new = np.ones((len(_FIELDS), len(weights)))
        new[_WEIGHT], new[_BEGAN_S], new[_LOG_PACE] = weights, time_s, log_pace.clip(*_LOG_PACES)
        new[_VARIANCE] = arriving[2] / arriving[0] - log_pace**2
        old = self._guesses[_WEIGHT]
        stronger = np.flatnonzero(weights > old.min(axis=0))
        self._guesses[:, old.argmin(axis=0)[stronger], stronger] = new[:, stronger]

    def _fix(self, index: int, guess: _Rows, belief: float) -> Fix:
        time_s, self._log_pace = float(guess[_BEGAN_S]) - _LAG_S, float(guess[_LOG_PACE])
        if (last := self._last) and 0 < index - last.note <= _NEAR:
            self._pace = self._pace.after(time_s - last.time_s, self._at_s[index] - self._at_s[last.note])
        due_s = self._gaps_s[index] * exp(self._log_pace) if index < len(self._at_s) - 1 else 0
        self._index, self._stop_s = index, time_s + due_s + _STOP_S
        self._last = Fix(index, time_s, self._pace.value, belief * min(1.0, self._fit / 0.5))
        if abs(index - self._centre) > _SLIDE:
            self._look_around(index)
        return self._last

    def _look_around(self, index: int) -> None:
        """Move the window. What is believed of the notes that stay in it is kept."""
        count = len(self._at_s)
        start = max(0, min(index - _BEHIND, count - _WINDOW))
        notes = np.union1d(np.arange(min(_OPENING, count)), np.arange(start, min(count, start + _WINDOW)))
        guesses = np.zeros((len(_FIELDS), _GUESSES, len(notes)))
        guesses[_LEFT] = 1
        guesses[..., np.isin(notes, self._notes)] = self._guesses[..., np.isin(self._notes, notes)]
        self._centre, self._notes, self._guesses, self._joined = index, notes, guesses, np.diff(notes) == 1
        self._struck_here, self._held_here = self._struck[notes], self._held[notes]
        self._gaps_here = self._gaps_s[notes]


def _sums(log_pace: float, spread: float) -> _Rows:
    return np.array([1, log_pace, log_pace**2 + spread**2])


def _written(route: Route) -> tuple[Tones, Tones]:
    """By step of the solo and semitone: the weight of each note that begins there, and whether it sounds there."""
    at_s = np.array(route.solo_s)
    struck, held = np.zeros((2, len(at_s), SEMITONES), np.float32)
    for index, moment in enumerate(route.solo):
        for note in moment.solo:
            key = min(max(note.pitch - LOWEST, 0), SEMITONES - 1)
            struck[index, key] = 1
            held[index : np.searchsorted(at_s, moment.at_s + note.length_s + _RING_S), key] = 1
    return struck * struck.sum(axis=1, keepdims=True) ** (_CHORD - 1), held
