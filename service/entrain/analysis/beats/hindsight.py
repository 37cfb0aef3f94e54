"""The beats of a whole take, through rubato, pauses and changes of tempo."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from entrain.analysis.beats.heard import listen
from entrain.analysis.beats.path import Manner, best_path
from entrain.analysis.beats.salience import salience
from entrain.analysis.notes import Notes
from entrain.base.arrays import Array, nearest

PAUSE_S = 4.0  # no beats are counted through a longer silence
_FEWEST_EVENTS = 4
_PIECE_S, _OVERLAP_S = 240, 20  # long playing is taken in pieces, to bound the memory
_SNAP_S = 0.06
_PULSE_SHARE = 0.25  # of the notes, at which the live tracker must have heard a pulse

_PADS = Manner(stiffness=20, leap=8, usualness=0.7, recurrence=1, opening=2, trust=0.8)
_KEYS = Manner(stiffness=3.3, leap=4.5, usualness=0.4, recurrence=0.3, opening=0.5, trust=0.17)


class Beats(NamedTuple):
    runs: list[Array]  # the beat times of each stretch of playing between pauses
    clear: bool  # beats can be threaded through any notes at all, but without a pulse they mean nothing


def find_beats(notes: Notes) -> Beats:
    keys = notes.are_keys
    times_s, weights = salience(notes, keys)
    manner = _KEYS if keys else _PADS
    heard_s, share = listen(notes)
    breaks = np.flatnonzero(np.diff(times_s) > PAUSE_S) + 1
    runs = []
    for run_s, run_weights in zip(np.split(times_s, breaks), np.split(weights, breaks), strict=True):
        if len(run_s) >= _FEWEST_EVENTS:
            beats_s = np.concatenate(list(_pieces(run_s, run_weights, heard_s, manner)))
            runs.append(_settle(beats_s[beats_s < run_s[-1] + _SNAP_S], run_s))
    runs = [beats_s for beats_s in runs if len(beats_s) > 1]
    return Beats(runs, bool(runs) and share >= _PULSE_SHARE)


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
