"""The tempo of a run of beats, and how much it moved."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from entrain.base.arrays import Array, nearest

_BEATS = 8  # over which one tempo is taken
_FEWEST_SPANS = 4
_STEADY = 1.12  # the widest range that one figure can stand for
_ALIKE = 1.3  # the ratio within which two gaps are the same note length
_EVEN_SHARE = 0.9  # of the gaps


class TempoRange(NamedTuple):
    usual_bpm: float  # the median
    slowest_bpm: float  # with `fastest_bpm`, the range of all but a twentieth at each end
    fastest_bpm: float

    @property
    def is_steady(self) -> bool:
        return self.fastest_bpm < _STEADY * self.slowest_bpm


def tempo_range(runs: list[Array], doubted_s: Array) -> TempoRange | None:
    """Over every eight beats in a row, leaving out those near notes in which no pulse was heard."""
    spans_s = []
    for run in (run for run in runs if len(run) > _BEATS):
        doubted = np.zeros(len(run), bool)
        doubted[nearest(run, doubted_s[(doubted_s >= run[0]) & (doubted_s <= run[-1])])] = True
        sure = sliding_window_view(doubted, _BEATS + 1).mean(axis=1) < 0.5
        spans_s += (run[_BEATS:] - run[:-_BEATS])[sure].tolist()
    if len(spans_s) < _FEWEST_SPANS:
        return None
    return TempoRange(*np.percentile(60 * _BEATS / np.array(spans_s), [50, 5, 95]).tolist())


def even_tempo_range(onsets_s: Array, hits_a_beat: int) -> TempoRange | None:
    """From the hits themselves, if nearly every gap is like the one before it."""
    changes = np.abs(np.diff(np.log(np.diff(onsets_s)))) > np.log(_ALIKE)
    if np.mean(~changes) < _EVEN_SHARE:
        return None
    return tempo_range([run[::hits_a_beat] for run in np.split(onsets_s, np.flatnonzero(changes) + 2)], np.array([]))
