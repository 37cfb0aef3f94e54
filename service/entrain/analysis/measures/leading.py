"""Who adapts to whom. Playing earlier is not the same as leading."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtr

from entrain.analysis.measures.chance import correlation_error
from entrain.analysis.measures.intervals import Expectations
from entrain.base.arrays import Array

_FEWEST = 16
_TREND_BEATS = 15
_LEAST_R = 0.15
_HELD = 0.5  # of one interval's weight, for the interval before it


class Correlation(NamedTuple):
    r: float
    pairs: int


class Adaptation(NamedTuple):
    r: float  # of the follower's interval with the leader's previous one
    p: float  # the chance of so much agreement from a player who does not adapt


def following(leader_s: Array, follower_s: Array) -> Adaptation | None:
    """How far the follower's interval repeats the leader's previous one (Heggli et al., 2019).

    Both hold a time or NaN for each beat. A correction is spread over several beats, so the test takes in the interval
    before that one too. Two players who speed up or sway together agree as well in the same interval as in the next,
    so each player's trend is taken out, and only the agreement beyond that in the same interval counts.
    """
    if len(leader_s) <= _FEWEST + 2:
        return None
    leads_s, follows_s = _without_trend(np.diff(leader_s)), _without_trend(np.diff(follower_s))
    heard_s = leads_s[:-1] + _HELD * np.nan_to_num(np.append(0, leads_s[:-2]))
    last, lately, same = (_correlate(before_s, follows_s[1:]) for before_s in (leads_s[:-1], heard_s, leads_s[1:]))
    if not (last and lately and same):
        return None
    error = correlation_error(heard_s, follows_s[1:])
    is_delayed = lately.r > max(_LEAST_R, same.r + error)
    return Adaptation(last.r, float(ndtr(-np.arctanh(min(lately.r, 0.999)) / error)) if is_delayed else 1.0)


def _without_trend(intervals_s: Array) -> Array:
    known = ~np.isnan(intervals_s)
    sums_s, counts = (uniform_filter1d(part, _TREND_BEATS) for part in (np.nan_to_num(intervals_s), 1.0 * known))
    return np.asarray(intervals_s - sums_s / np.maximum(counts, 1e-9))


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
