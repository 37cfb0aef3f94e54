"""How far apart players strike the same places in the beat, after Rasch (1979) and Clayton et al. (2020).

A player's times are one array with an entry for each place, and NaN where they did not play.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from entrain.analysis.measures import FEWEST
from entrain.base.arrays import Array, nearest


class Asynchrony(NamedTuple):
    mean_ms: float  # negative where the first player is ahead
    absolute_ms: float
    spread_ms: float  # the standard deviation, which the sources call asynchronization


def on_grid(times_s: Array, grid_s: Array, reach_s: float) -> Array:
    """For each place of the grid, the closest of the hits to which it is nearest, if one is within reach."""
    placed_s = np.full(len(grid_s), np.nan)
    if len(grid_s):
        places = nearest(grid_s, times_s)
        distances_s = np.abs(times_s - grid_s[places])
        order = np.argsort(-distances_s)
        order = order[distances_s[order] <= reach_s]
        placed_s[places[order]] = times_s[order]
    return placed_s


def pairwise_asynchrony(a_s: Array, b_s: Array, fewest: int = FEWEST) -> Asynchrony | None:
    """Of a minus b, over the places that both played (Rasch, 1979; Clayton et al., 2020)."""
    apart_ms = (a_s - b_s)[~np.isnan(a_s - b_s)] * 1000
    if len(apart_ms) < fewest:
        return None
    return Asynchrony(float(apart_ms.mean()), float(np.abs(apart_ms).mean()), float(apart_ms.std(ddof=1)))


def group_asynchrony_ms(players_s: list[Array], fewest: int = FEWEST) -> float | None:
    """The root mean square of every pair's spread (Rasch, 1979; Clayton et al., 2020)."""
    pairs = [pair for a_s, b_s in combinations(players_s, 2) if (pair := pairwise_asynchrony(a_s, b_s, fewest))]
    return float(np.sqrt(np.mean([pair.spread_ms**2 for pair in pairs]))) if pairs else None


def relative_asynchrony_ms(players_s: list[Array], index: int, fewest: int = FEWEST) -> float | None:
    """One player's mean distance from the group's mean, where someone else played too (Clayton et al., 2020)."""
    table_s = np.array(players_s)
    shared_s = table_s[:, ~np.isnan(table_s[index]) & ((~np.isnan(table_s)).sum(axis=0) > 1)]
    if shared_s.shape[1] < fewest:
        return None
    return float(np.mean(shared_s[index] - np.nanmean(shared_s, axis=0)) * 1000)
