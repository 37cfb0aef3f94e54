"""Fixed-point arithmetic. A name that ends in `_q16` holds its value times 2**16, and so on.

A product has the fraction bits of both factors, so `(a_q16 * b_us) >> 16` is in microseconds. The tables are
built from integers too, so every machine gets the same bits.
"""

from itertools import accumulate
from math import isqrt
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Whole = TypeVar("Whole", int, Ints)

ONE_Q8 = 1 << 8
ONE_Q12 = 1 << 12
ONE_Q16 = 1 << 16
HALF_Q16 = 1 << 15
FRACTION_Q16 = ONE_Q16 - 1

_STEPS = 16  # of the logarithm's table, to an octave
_ROOT_Q30 = isqrt(isqrt(isqrt(isqrt(2 << (30 * _STEPS)))))  # the sixteenth root of 2
_OCTAVE_Q30 = list(accumulate(range(_STEPS - 1), lambda step, _: (step * _ROOT_Q30) >> 30, initial=1 << 30))
# 2 to the power of each sixteenth, rounded up.
_POWERS = np.array([(((step << octave) - 1) >> 30) + 1 for octave in range(60) for step in _OCTAVE_Q30])
_THRESHOLDS = _POWERS[1:]
_HALVINGS_TO_ZERO = 17


def log2_q4(values: Ints) -> Ints:
    """The binary logarithm in sixteenths, rounded down; 0 for anything under 2."""
    return _THRESHOLDS.searchsorted(values, "right")


def square_root(values: Ints) -> Ints:
    """To within 5% from 100 on, and never under 1."""
    return _POWERS.take((log2_q4(values) + 1) >> 1)


def half_life_q16(elapsed: int, half_life: int) -> int:
    """What is left of something after `elapsed`, if it halves every `half_life`."""
    halvings, rest_q8 = divmod(min(elapsed, _HALVINGS_TO_ZERO * half_life) * ONE_Q8 // half_life, ONE_Q8)
    # The parabola 1 - (172 x - 44 x²) / 256 goes through 1, 1/√2 and 1/2, and is within 0.3% of the true curve.
    within_q16 = ONE_Q16 - 172 * rest_q8 + ((44 * rest_q8 * rest_q8) >> 8)
    return within_q16 >> halvings


def cosine_q8(turns_q16: int) -> int:
    """Bhaskara's rational approximation, within 1%."""
    angle = abs(signed_fraction_q16(turns_q16))
    sign, angle = (1, angle) if angle <= ONE_Q16 // 4 else (-1, HALF_Q16 - angle)
    return sign * (ONE_Q8 * (HALF_Q16**2 - 4 * angle**2) // (HALF_Q16**2 + angle**2))


def signed_fraction_q16(value_q16: Whole) -> Whole:
    """The distance from the nearest whole number, from -1/2 to just under 1/2."""
    return ((value_q16 + HALF_Q16) & FRACTION_Q16) - HALF_Q16


def rounded(value_q16: Whole) -> Whole:
    """The nearest whole number. A half goes up."""
    return (value_q16 + HALF_Q16) >> 16


def clamp(value: int, low: int, high: int) -> int:
    return max(low, min(high, value))
