"""The beats of a whole take, through rubato, pauses and changes of tempo."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from entrain.analysis.beats.heard import listen
from entrain.analysis.beats.path import Manner, best_path
from entrain.analysis.beats.salience import salience
from entrain.analysis.notes import Notes, events_s
from entrain.base.arrays import Array, nearest

PAUSE_S = 4.0  # no beats are counted through a longer silence
_FEWEST_EVENTS = 4
_PIECE_S, _OVERLAP_S = 240, 20  # long playing is taken in pieces, to bound the memory
_SNAP_S = 0.06
_SLOW_S, _SHORT_GAPS = 0.7, 30  # playing is slow where this percentile of its gaps is longer than this
_ONE_EVENT_S = 0.25  # slow players who mean to strike together may be this far apart
_PULSE_SHARE = 0.25  # of the notes, at which the live tracker must have heard a pulse

_PADS = Manner(stiffness=20, leap=8, usualness=0.7, recurrence=1, opening=2, trust=0.8)
_KEYS = Manner(stiffness=3.3, leap=4.5, usualness=0.4, recurrence=0.3, opening=0.5, trust=0.17)


class Beats(NamedTuple):
    runs: list[Array]  # the beat times of each stretch of playing between pauses
    pulse_share: float  # of the notes, at which the live tracker heard a pulse
    doubted_s: Array  # the notes at which it heard none

    @property
    def clear(self) -> bool:
        """Beats can be threaded through any notes at all, but without a pulse they mean nothing."""
        return bool(self.runs) and self.pulse_share >= _PULSE_SHARE


def find_beats(notes: Notes) -> Beats:
    """Slow playing is speeded up for the search, which would otherwise put unplayed beats between its hits."""
    gaps_s = np.diff(events_s(notes.times_s, _ONE_EVENT_S))
    slowness = max(1.0, float(np.percentile(gaps_s, _SHORT_GAPS)) / _SLOW_S) if len(gaps_s) else 1.0
    runs, verdicts = _search(replace(notes, times_s=notes.times_s / slowness, held_s=notes.held_s / slowness))
    return Beats([run * slowness for run in runs], float(np.nanmean(verdicts)), notes.times_s[verdicts == 0])


def _search(notes: Notes) -> tuple[list[Array], Array]:
    keys = notes.are_keys
    times_s, weights = salience(notes, keys)
    manner = _KEYS if keys else _PADS
    heard_s, verdicts = listen(notes)
    breaks = np.flatnonzero(np.diff(times_s) > PAUSE_S) + 1
    runs = []
    for run_s, run_weights in zip(np.split(times_s, breaks), np.split(weights, breaks), strict=True):
        if len(run_s) >= _FEWEST_EVENTS:
            beats_s = np.concatenate(list(_pieces(run_s, run_weights, heard_s, manner)))
            runs.append(_settle(beats_s[beats_s < run_s[-1] + _SNAP_S], run_s))
    return [beats_s for beats_s in runs if len(beats_s) > 1], verdicts


def _pieces(times_s: Array, weights: Array, heard_s: Array, manner: Manner) -> Iterator[Array]:
    last_s = -np.inf
    for start_s in np.arange(times_s[0], times_s[-1], _PIECE_S):
        near = slice(*np.searchsorted(times_s, [start_s - _OVERLAP_S, start_s + _PIECE_S + _OVERLAP_S]))
        beats_s = best_path(times_s[near], weights[near], heard_s, manner)
        beats_s = beats_s[(beats_s > last_s + 0.2) & (beats_s < start_s + _PIECE_S)]
        last_s = beats_s.max(initial=last_s)
        yield beats_s


def _settle(beats_s: Array, onsets_s: Array) -> Array:
    """Move each beat onto the onset that is within reach, and the others along with their neighbours."""
    moves_s = onsets_s[nearest(onsets_s, beats_s)] - beats_s
    struck = np.abs(moves_s) <= _SNAP_S
    return beats_s + np.interp(beats_s, beats_s[struck], moves_s[struck]) if struck.any() else beats_s
