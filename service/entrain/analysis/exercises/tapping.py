"""The assessment's formulas. Times are in seconds, and a negative asynchrony is early.

The tasks and their measures follow BAASTA (Dalla Bella et al., 2017). Each figure comes with its standard error, and
is None when there was not enough playing.
"""

from typing import NamedTuple

import numpy as np

from entrain.analysis.measures.chance import independent_count, resultant_p
from entrain.base.arrays import Array

FEWEST_TAPS = 8
_FEWEST_STEPS = 6
_CHANCE = 0.01  # of Rayleigh's test, under which taps count as tied to the click
_LEAST_STEP_S = 0.03


class Measured(NamedTuple):
    value: float
    error: float  # its standard error; where the field says "relative", as a share of the value


class Unpaced(NamedTuple):
    tempo_bpm: Measured  # relative
    variability_percent: Measured  # relative
    last_bpm: Measured  # relative; where the line through the intervals ends


class Paced(NamedTuple):
    consistency: Measured  # its error is relative to what it lacks of 1
    # Both are None unless the taps were tied to the click, since they would then describe nothing.
    asynchrony_ms: Measured | None
    spread_ms: Measured | None  # relative


def unpaced(taps_s: Array) -> Unpaced | None:
    """The mean tempo, and the coefficient of variation of the intervals about a straight line through them.

    The line keeps a steady drift from passing for unevenness. Intervals beyond Tukey's far fences, three interquartile
    ranges from the quartiles, are left out as missed or doubled taps.
    """
    if len(taps_s) <= FEWEST_TAPS:
        return None
    intervals_s = np.diff(taps_s)
    low_s, middle_s, high_s = np.percentile(intervals_s, [25, 50, 75])
    reach_s = max(3 * (high_s - low_s), 0.3 * middle_s)
    usual = (intervals_s >= low_s - reach_s) & (intervals_s <= high_s + reach_s)
    intervals_s, ends_s = intervals_s[usual], taps_s[1:][usual]
    line_s = np.polyval(np.polyfit(ends_s - ends_s[0], intervals_s, 1), ends_s - ends_s[0])
    mean_s, residuals_s = float(intervals_s.mean()), intervals_s - line_s
    spread = _spread(residuals_s, fitted=2)
    mean_error = error_of_mean(residuals_s) / mean_s
    return Unpaced(
        Measured(60 / mean_s, mean_error),
        Measured(100 * spread.value / mean_s, spread.error),
        Measured(60 / max(float(line_s[-1]), float(intervals_s.min())), 2 * mean_error),
    )


def paced(taps_s: Array, clicks_s: Array) -> Paced | None:
    """Circular statistics of each tap's phase between the clicks (Berens, 2009). No tap is left out.

    Consistency is the resultant length R. The asynchrony is the circular mean, and the spread is the standard deviation
    about it, so a player who is nearly half a beat late is not counted as early.
    """
    if len(taps_s) < FEWEST_TAPS:
        return None
    turns, periods_s = _phases(taps_s, clicks_s)
    phases = np.exp(2j * np.pi * turns)
    resultant = phases.mean()
    length, mean_turns = float(abs(resultant)), float(np.angle(resultant)) / (2 * np.pi)
    about_turns = (turns - mean_turns + 0.5) % 1 - 0.5
    about_s, cosines = about_turns * periods_s, np.cos(2 * np.pi * about_turns)
    spread = _spread(about_s, fitted=1)
    # For tight tapping, 1 - R grows as the variance does, so its relative error is twice that of the spread.
    least_error = 2 * spread.error * length
    consistency = Measured(length, max(least_error, error_of_mean(cosines) / max(1 - length, 1e-6)))
    if resultant_p(length, independent_count(phases)) >= _CHANCE:
        return Paced(consistency, None, None)
    asynchrony = Measured(1000 * mean_turns * float(periods_s.mean()), 1000 * error_of_mean(about_s))
    return Paced(consistency, asynchrony, Measured(1000 * spread.value, spread.error))


def correction_percent(taps_s: Array, clicks_s: Array) -> Measured | None:
    """The phase correction response to steps in tempo (Repp, 2005), as a share of the step.

    The first click of a new tempo comes a step away from where it was expected. The response is how much the player's
    next interval differs from the old period. The step is the box's doing, so their own noise does not bias it.
    """
    together = paced(taps_s, clicks_s)
    if not together or not together.asynchrony_ms:
        return None
    aimed_s, periods_s, responses = clicks_s + together.asynchrony_ms.value / 1000, np.diff(clicks_s), []
    for click in np.flatnonzero(np.abs(np.diff(periods_s[:-1])) > _LEAST_STEP_S) + 2:
        old_s, new_s = periods_s[click - 2], periods_s[click - 1]
        misses_s = np.abs(taps_s[:-1] - (aimed_s[click - 1] + old_s))
        tap = int(misses_s.argmin())
        response_s = taps_s[tap + 1] - taps_s[tap] - old_s
        if misses_s[tap] < 0.6 * old_s and abs(response_s) < old_s / 2:  # neither tap is missing
            responses.append(response_s / (new_s - old_s))
    if len(responses) < _FEWEST_STEPS:
        return None
    return Measured(100 * float(np.mean(responses)), 100 * float(np.std(responses, ddof=1)) / len(responses) ** 0.5)


def _phases(taps_s: Array, clicks_s: Array) -> tuple[Array, Array]:
    """In turns since the click before, with the length of that beat. The first and the last beat are carried on."""
    before = np.clip(np.searchsorted(clicks_s, taps_s) - 1, 0, len(clicks_s) - 2)
    periods_s = clicks_s[before + 1] - clicks_s[before]
    return (taps_s - clicks_s[before]) / periods_s, periods_s


def _carry_over(values: Array) -> float:
    """The lag-1 autocorrelation, corrected for its bias in short series, and never taken as negative."""
    centred = values - values.mean()
    plain = float(centred[1:] @ centred[:-1] / max(float(centred @ centred), 1e-18))
    return float(np.clip(plain + (1 + 3 * plain) / len(values), 0, 0.9))


def error_of_mean(values: Array) -> float:
    carry = _carry_over(values)
    return float(values.std(ddof=1) * np.sqrt((1 + carry) / (1 - carry) / len(values)))


def _spread(residuals: Array, fitted: int) -> Measured:
    """The standard deviation, with a relative error that allows for heavy tails and for runs."""
    variance = max(float(residuals @ residuals) / (len(residuals) - fitted), 1e-12)
    kurtosis, carry = max(3.0, float(np.mean(residuals**4)) / variance**2), _carry_over(residuals)
    runs = (1 + carry**2) / (1 - carry**2)
    return Measured(variance**0.5, float(np.sqrt((kurtosis - 1) / (4 * (len(residuals) - fitted)) * runs)))
