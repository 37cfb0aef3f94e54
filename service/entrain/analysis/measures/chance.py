"""What chance alone would give, for hits that are not independent of one another."""

from math import exp, log, sqrt

import numpy as np
from scipy.special import betainc, i0e

from entrain.base.arrays import Array

_NO_VARIANCE = 1e-4  # what a machine's rounding leaves, which would otherwise pass for a slow drift


def independent_count(values: Array) -> float:
    """How many independent values these are worth: their number over their autocorrelation time.

    The autocorrelations are summed in pairs for as long as the pairs are positive (Geyer, 1992). The values may be
    complex. A slow drift, or a burst of like hits, then counts as the few observations that it is.
    """
    count = len(values)
    products = np.fft.ifft(np.abs(np.fft.fft(values - values.mean(), 2 * count)) ** 2).real[: count - count % 2]
    pairs = products.reshape(-1, 2).sum(axis=1) / (products[0] + _NO_VARIANCE * count)
    time = 2 * pairs[np.logical_and.accumulate(pairs > 0)].sum() - 1
    return float(count / max(1, time))


def resultant_p(resultant: float, count: float) -> float:
    """The chance that `count` independent, uniform phases have so large a resultant length.

    This is Rayleigh's test as a likelihood ratio of the von Mises distribution, which holds for a few tight phases as
    well as for many loose ones. One observation is given up, as the first phase can be anywhere.
    """
    length = min(resultant, 0.9999)
    concentration = length * (2 - length**2) / (1 - length**2)
    return min(1.0, exp(-(count - 1) * (concentration * (length - 1) - log(i0e(concentration)))))


def share_p(successes: Array, chance: float) -> float:
    """The binomial chance of so large a share of successes, allowing for their coming in runs."""
    count, share = independent_count(successes.astype(float)), float(successes.mean())
    if share <= chance:
        return 1.0
    return float(betainc(share * count, (1 - share) * count + 1, chance))


def correlation_error(first: Array, second: Array) -> float:
    """The standard error of the correlation of two unrelated series, which may hold NaN (Bartlett, 1935).

    A late hit lengthens one interval and shortens the next, so intervals agree by chance more often than their number
    suggests.
    """
    count = int(np.sum(~np.isnan(first + second)))
    shared = sum(_autocorrelation(first, lag) * _autocorrelation(second, lag) for lag in range(1, 9))
    return sqrt(max(1, 1 + 2 * shared) / (count - 3))


def _autocorrelation(values: Array, lag: int) -> float:
    centred = np.nan_to_num(values - np.nanmean(values))
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred))
