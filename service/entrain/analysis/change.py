"""Whether a figure has changed over takes, or differs between two conditions, and how sure that is."""

from typing import NamedTuple

import numpy as np
from scipy import stats

FEWEST_FOR_A_TREND = 6
FEWEST_IN_A_CONDITION = 3


class Estimate(NamedTuple):
    value: float
    low: float  # with `high`, the 95% confidence interval
    high: float

    @property
    def is_clear(self) -> bool:
        return self.low > 0 or self.high < 0


def trend(values: list[float | None]) -> Estimate | None:
    """The change from the first take to the last, along the Theil-Sen line, which one odd day does not move."""
    known = [(index, value) for index, value in enumerate(values) if value is not None]
    if len(known) < FEWEST_FOR_A_TREND:
        return None
    places, figures = np.array(known).T
    if not np.ptp(figures):
        return Estimate(0, 0, 0)
    line, span = stats.theilslopes(figures, places), np.ptp(places)
    bounds = np.nan_to_num([line.low_slope, line.high_slope])
    return Estimate(float(line.slope * span), *(float(bound * span) for bound in bounds))


def difference(first: list[float], second: list[float]) -> Estimate | None:
    """The second mean less the first, with Welch's interval."""
    if min(len(first), len(second)) < FEWEST_IN_A_CONDITION:
        return None
    errors = np.array([np.var(group, ddof=1) / len(group) for group in (first, second)])
    apart = float(np.mean(second) - np.mean(first))
    if not errors.any():
        return Estimate(apart, apart, apart)
    freedom = errors.sum() ** 2 / np.sum(errors**2 / [len(first) - 1, len(second) - 1])
    margin = float(stats.t.ppf(0.975, freedom) * np.sqrt(errors.sum()))
    return Estimate(apart, apart - margin, apart + margin)


def effect_size(first: list[float], second: list[float]) -> Estimate | None:
    """Hedges' g: that difference in pooled standard deviations, with an approximate interval."""
    if min(len(first), len(second)) < FEWEST_IN_A_CONDITION:
        return None
    freedom = len(first) + len(second) - 2
    pooled = np.sqrt(sum(np.var(group) * len(group) for group in (first, second)) / freedom)
    if pooled < 1e-9:
        return None
    g = float((np.mean(second) - np.mean(first)) / pooled * (1 - 3 / (4 * freedom - 1)))
    margin = float(stats.t.ppf(0.975, freedom) * np.sqrt(1 / len(first) + 1 / len(second) + g**2 / (2 * freedom + 4)))
    return Estimate(g, g - margin, g + margin)
