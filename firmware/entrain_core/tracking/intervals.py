"""Which intervals recur between hits: a running autocorrelation, after Carnovalini, Rodà and Caneva (2022)."""

import numpy as np

from entrain_core.events import SECOND
from entrain_core.fixed import ONE_Q8, ONE_Q16, Ints, half_life_q16
from entrain_core.tracking.memory import TOGETHER_US, Memory
from entrain_core.tracking.network import UNIT

BIN_BITS = 13  # 8.2 ms
BINS = 800
HALF_LIFE_US = 5 * SECOND
_BLUR = np.array([2, 4, 7, 8, 7, 4, 2])
_FULL_SCALE = UNIT * ONE_Q16 // int(_BLUR.max())
_LONGEST_US = (BINS - 1) << BIN_BITS


class Intervals:
    def __init__(self) -> None:
        self._counts: Ints = np.zeros((2, BINS), np.int64)
        self._hits_q8 = 0
        self._curves: Ints = np.zeros((2, BINS), np.int64)

    def add(self, memory: Memory, ages_us: Ints, elapsed_us: int) -> None:
        """Count the interval from the newest hit back to each earlier one: plainly, and weighted by their accents."""
        left_q16 = half_life_q16(elapsed_us, HALF_LIFE_US)
        counts = self._counts
        counts *= left_q16
        counts >>= 16
        self._hits_q8 = ((self._hits_q8 * left_q16) >> 16) + ONE_Q8
        near = ((ages_us > TOGETHER_US) & (ages_us < _LONGEST_US)).nonzero()[0]
        bins = ages_us[near] >> BIN_BITS
        counts[0][bins] += ONE_Q8
        counts[1][bins] += memory.accent_q4[near] * memory.accent_q4[memory.newest]
        self._curves = np.correlate(counts.ravel(), _BLUR, "same").reshape(2, BINS)
        self._curves[:, -1] = 0

    def strength_q6(self, lags_us: Ints) -> Ints:
        """The plain and the accent curve at these lags, along a new first axis. 64 means that every hit recurs."""
        return (self._curves.take(lags_us >> BIN_BITS, axis=1, mode="clip") * (_FULL_SCALE // self._hits_q8)) >> 16
