"""Choose each difficulty's notes from a song's onsets, and give them lanes by their sound."""

from bisect import bisect, insort

import numpy as np

from entrain.base.arrays import Array, nearest
from entrain.music.charting.onsets import Onsets
from entrain_core.events import SECOND
from entrain_core.game.song import LANE_GAP_US, LEAST_GAPS_US, Target

_DIVISIONS = (1, 1, 2, None)  # of the beat, on which each difficulty's notes lie; the hardest takes any
_WEAKEST = (0.3, 0.2, 0.2, 0.15)


def lanes_of(onsets: Onsets) -> Array:
    """The deep sounds go left and the bright ones right, split where the strong ones part most clearly."""
    order = np.argsort(onsets.depths)
    depths, weights = onsets.depths[order], onsets.strengths[order] ** 2
    below, sums = np.cumsum(weights)[:-1], np.cumsum(weights * depths)[:-1]
    above = weights.sum() - below
    apart = sums / below - (weights @ depths - sums) / above
    return np.asarray(onsets.depths <= depths[np.argmax(below * above * apart**2)], int)


def make_charts(onsets: Onsets, beats_s: Array) -> list[list[Target]]:
    """Without beats, each difficulty takes the strongest onsets wherever they lie."""
    lanes = lanes_of(onsets)
    notes = [Target(round(t * SECOND), lane) for t, lane in zip(onsets.times_s.tolist(), lanes.tolist(), strict=True)]
    charts = []
    for gap_us, division, weakest in zip(LEAST_GAPS_US, _DIVISIONS, _WEAKEST, strict=True):
        worth = np.where(onsets.strengths >= weakest, onsets.strengths, 0)
        if division and len(beats_s) > 1:
            worth = _on_the_grid(onsets, worth, beats_s, division, gap_us / SECOND)
        chart = _spaced([notes[index] for index in np.argsort(-worth) if worth[index]], gap_us)
        # A sparse chart may hold only the bass drum. Then the lanes take turns, so that a second player has a part.
        if gap_us >= LANE_GAP_US and not 0.2 * len(chart) <= sum(note.lane for note in chart) <= 0.8 * len(chart):
            chart = [note._replace(lane=number % 2) for number, note in enumerate(chart)]
        charts.append(chart)
    return charts


def _on_the_grid(onsets: Onsets, worth: Array, beats_s: Array, division: int, gap_s: float) -> Array:
    """Where not every beat can be a note, the same ones of each bar come first, for a steady pulse."""
    grid_s = np.interp(np.arange((len(beats_s) - 1) * division + 1) / division, range(len(beats_s)), beats_s)
    slots = nearest(grid_s, onsets.times_s)
    worth = np.where(np.abs(grid_s[slots] - onsets.times_s) <= onsets.slack_s, worth, 0)
    step_s = float(np.median(np.diff(grid_s)))
    strides = [stride for stride in (1, 2, 3, 4, 6) if stride * step_s > gap_s * 1.02][:2] or [8]
    # Every third beat suits a waltz, but would cut across any other song.
    totals = {stride: np.bincount(slots % stride, worth, stride) * stride for stride in strides}
    stride = max(
        strides, key=lambda s: totals[s].max() * (0.8 if s % 3 == 0 else 1) * (1.3 if s == strides[0] and s % 3 else 1)
    )
    return np.asarray(worth + 2 * ((worth > 0) & (slots % stride == totals[stride].argmax())))


def _spaced(best_first: list[Target], gap_us: int) -> list[Target]:
    chosen: list[Target] = []
    for note in best_first:
        at = bisect(chosen, note)
        near = chosen[max(0, at - 3) : at + 3]
        if all(abs(o.time_us - note.time_us) >= max(gap_us, LANE_GAP_US * (o.lane == note.lane)) for o in near):
            insort(chosen, note)
    return chosen
