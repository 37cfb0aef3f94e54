"""Fixed-point arithmetic. A name that ends in `_q16` holds its value times 2**16, and so on.

The tables are built from integers too, so every machine gets the same bits.
"""

from itertools import accumulate
from math import isqrt

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

ONE_Q8 = 1 << 8
ONE_Q16 = 1 << 16
HALF_Q16 = 1 << 15
FRACTION_Q16 = ONE_Q16 - 1

_ROOT_Q30 = isqrt(isqrt(isqrt(isqrt(2 << 30 * 16))))  # the sixteenth root of 2
_OCTAVE_Q30 = list(accumulate(range(15), lambda step, _: step * _ROOT_Q30 >> 30, initial=1 << 30))
_POWERS = np.array([((step << octave) - 1 >> 30) + 1 for octave in range(60) for step in _OCTAVE_Q30])
_THRESHOLDS = _POWERS[1:]


def log2_q4(values: Ints) -> Ints:
    """The binary logarithm in sixteenths, rounded down; 0 for anything under 2."""
    return _THRESHOLDS.searchsorted(values, "right")


def square_root(values: Ints) -> Ints:
    """To within 5% from 100 on, and never under 1."""
    return _POWERS.take(log2_q4(values) + 1 >> 1)


def half_life_q16(elapsed: int, half_life: int) -> int:
    """What is left of something after `elapsed`, if it halves every `half_life`."""
    halvings, rest = divmod(min(elapsed, 17 * half_life) * 256 // half_life, 256)
    # A parabola through 1, 1/√2 and 1/2, within 0.3% of the true curve.
    return ONE_Q16 - rest * 172 + (rest * rest * 44 >> 8) >> halvings


def cosine_q8(turns_q16: int) -> int:
    """Bhaskara's rational approximation, within 1%."""
    angle = abs(signed_fraction_q16(turns_q16))
    sign, angle = (1, angle) if angle <= ONE_Q16 // 4 else (-1, HALF_Q16 - angle)
    return sign * (ONE_Q8 * (HALF_Q16**2 - 4 * angle**2) // (HALF_Q16**2 + angle**2))


def signed_fraction_q16(value_q16: int) -> int:
    """The distance from the nearest whole number, from -1/2 to just under 1/2."""
    return (value_q16 + HALF_Q16 & FRACTION_Q16) - HALF_Q16


def clamp(value: int, low: int, high: int) -> int:
    return max(low, min(high, value))
