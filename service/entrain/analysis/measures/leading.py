"""Who adapts to whom. Playing earlier is not the same as leading."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from entrain.analysis.measures.intervals import Expectations
from entrain.base.arrays import Array

_FEWEST = 16
_TREND_BEATS = 9
_BEYOND_CHANCE = 2.58  # standard errors: one time in a hundred


class Correlation(NamedTuple):
    r: float
    pairs: int

    @property
    def is_clear(self) -> bool:
        """Beyond chance, and large enough to matter."""
        return abs(self.r) > max(0.15, _BEYOND_CHANCE / self.pairs**0.5)


def following(leader_s: Array, follower_s: Array) -> Correlation | None:
    """How far the follower's interval repeats the leader's previous one (Heggli et al., 2019).

    Both hold a time or NaN for each beat. Their shared trend is taken out first, since speeding up together would
    look like following.
    """
    intervals_s = np.diff([leader_s, follower_s])
    if intervals_s.shape[1] < _FEWEST:
        return None
    known = ~np.isnan(intervals_s)
    sums_s, counts = (
        uniform_filter1d(part.sum(axis=0, dtype=float), _TREND_BEATS) for part in (np.nan_to_num(intervals_s), known)
    )
    leads_s, follows_s = intervals_s - sums_s / np.maximum(counts, 1e-9)
    return _correlate(leads_s[:-1], follows_s[1:])


def response(expectations: Expectations, players: Array, first: int, second: int) -> Correlation | None:
    """For players who take turns: how the second's timing error goes with the first's just before (Laghetto, 4.9).

    Positive is imitating and negative correcting. `players` says who ended each interval. A player's errors in a row
    count as their mean.
    """
    errors_ms, players = expectations.errors_ms[~expectations.collapsed], players[~expectations.collapsed]
    if len(players) < _FEWEST:
        return None
    starts = np.flatnonzero(np.diff(players, prepend=-9))
    turns_ms, owners = np.add.reduceat(errors_ms, starts) / np.diff(starts, append=len(players)), players[starts]
    handed_over = (owners[:-1] == first) & (owners[1:] == second)
    return _correlate(turns_ms[:-1][handed_over] / 1000, turns_ms[1:][handed_over] / 1000)


def _correlate(before_s: Array, after_s: Array) -> Correlation | None:
    both = ~np.isnan(before_s + after_s)
    if both.sum() < _FEWEST or min(before_s[both].std(), after_s[both].std()) < 1e-4:  # a machine varies in nothing
        return None
    return Correlation(float(np.corrcoef(before_s[both], after_s[both])[0, 1]), int(both.sum()))
