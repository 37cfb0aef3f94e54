"""Whether a figure has changed over therapy sessions, or differs between two conditions, and how sure that is."""

from collections.abc import Sequence
from math import copysign, inf, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from entrain.analysis.catalogue import Scale
from entrain.base.arrays import Array

FEWEST_FOR_A_TREND = 6
FEWEST_IN_A_CONDITION = 3
FALSE_CHANGES = 0.02  # of the reports on clients who have not changed, the share that may claim a change
_LONGEST_SPELLS = 0.5  # as a correlation of one session with the next: any more is taken for a change that bends
_NOTHING = 1e-9


class Contrast(NamedTuple):
    value: float
    error: float  # its standard error
    freedom: float  # the degrees of freedom of Student's t

    def p(self, direction: float) -> float:
        """The chance of a value so far in this direction, if the true one is 0."""
        if abs(self.value) < _NOTHING:
            return 0.5
        t = self.value / self.error if self.error else copysign(inf, self.value)
        return float(stdtr(self.freedom, -t * copysign(1, direction)))

    @property
    def interval(self) -> tuple[float, float]:
        """With 95% confidence."""
        margin = float(stdtrit(self.freedom, 0.975)) * self.error
        return self.value - margin, self.value + margin


def rescaled(values: Sequence[float], scale: Scale) -> Array:
    """So that figures near a floor or a ceiling scatter as much as those in the middle."""
    plain = np.array(values, float)
    match scale:
        case "log":
            return np.asarray(np.arcsinh(plain))
        case "share":
            return np.asarray(np.arcsin(np.sqrt(np.clip(plain / 100, 0, 1))))
        case "resultant":  # the logarithm of the circular variance, negated
            return np.asarray(-np.log(-np.log(np.clip(plain, 0.1, 0.999))))
    return plain


def trend(values: Array) -> Contrast | None:
    """The least-squares slope, for each session.

    Good and bad spells can last for weeks, and then look like a trend. So the error is widened by the correlation of
    each residual with the next, as for a first-order autoregression, and by the 2/n that fitting a line takes off it.
    """
    if (count := len(values)) < FEWEST_FOR_A_TREND:
        return None
    places = np.arange(count) - (count - 1) / 2
    slope = float(places @ values / (places @ places))
    residuals = values - values.mean() - slope * places
    squares = float(residuals @ residuals)
    spells = np.clip(residuals[1:] @ residuals[:-1] / (squares + _NOTHING**2) + 2 / count, 0, _LONGEST_SPELLS)
    return Contrast(slope, sqrt(squares / (count - 2) / (places @ places) * (1 + spells) / (1 - spells)), count - 2)


def difference(first: Array, second: Array, paired: bool = False) -> Contrast | None:
    """The second mean less the first: by Welch's method, or from the differences if the values come in pairs."""
    if (fewer := min(len(first), len(second))) < FEWEST_IN_A_CONDITION:
        return None
    apart = float(second.mean() - first.mean())
    if paired:
        return Contrast(apart, float(np.std(second - first, ddof=1)) / sqrt(fewer), fewer - 1)
    variances = np.array([np.var(group, ddof=1) / len(group) for group in (first, second)])
    if not variances.any():
        return Contrast(apart, 0, fewer - 1)
    freedom = variances.sum() ** 2 / np.sum(variances**2 / [len(first) - 1, len(second) - 1])
    return Contrast(apart, sqrt(variances.sum()), float(freedom))


def effect_size(first: Array, second: Array) -> Contrast | None:
    """Hedges' g: the difference in pooled standard deviations, with an approximate error."""
    if min(len(first), len(second)) < FEWEST_IN_A_CONDITION:
        return None
    freedom = len(first) + len(second) - 2
    pooled = sqrt(sum(np.var(group) * len(group) for group in (first, second)) / freedom)
    if pooled < _NOTHING:
        return None
    g = float((second.mean() - first.mean()) / pooled * (1 - 3 / (4 * freedom - 1)))
    return Contrast(g, sqrt(1 / len(first) + 1 / len(second) + g**2 / (2 * freedom + 4)), freedom)


def borne_out_p(found: Contrast, witnesses: Sequence[tuple[Contrast | None, int]]) -> float:
    """The p of a change either way, or that of the weakest witness to it, whichever is larger (Berger, 1982).

    Each witness comes with the sign of its tie to the figure. One that could not be measured has no say.
    """
    return max([2 * found.p(found.value), *(own.p(sign * found.value) for own, sign in witnesses if own)])


def beyond_chance(p_values: Sequence[float]) -> list[bool]:
    """Which of several tests hold, so that any false claim among them is as rare as `FALSE_CHANGES` (Holm, 1979)."""
    order = np.argsort(p_values)
    passes = np.array(p_values)[order] < FALSE_CHANGES / np.arange(len(order), 0, -1)
    return [bool(holds) for holds in np.logical_and.accumulate(passes)[np.argsort(order)]]
