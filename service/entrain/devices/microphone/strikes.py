"""Finds strikes in what the canceller leaves: a rise over the last moment, the noise and any echo that is left."""

from collections import deque
from typing import NamedTuple

import numpy as np

from entrain.devices.microphone import BLOCK
from entrain.devices.microphone.canceller import Cleaned, Signal

_EDGES = np.array([1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 31, 38, 46, 56, 68, 82, 98, 118])  # in bins of 62.5 Hz
BANDS = len(_EDGES) - 1
_WIDTHS = np.diff(_EDGES)
_WEIGHTS = np.sqrt(_WIDTHS) / np.sqrt(_WIDTHS).sum()
_NEWEST = np.concatenate([np.hanning(384)[:192], np.hanning(128)[64:]])  # a window that leans to the present
_ATTACK = np.concatenate([np.hanning(48)[:24], np.ones(104), np.hanning(256)[128:]])  # and one for a strike's start
_BEFORE = 24  # of its samples lie ahead of the strike
_LEAST_GAP = 7  # blocks: 56 ms
_RISE = 0.28  # the mean rise over the bands that makes a strike, in natural logarithms
_MARGIN, _ECHO_MARGIN = 2.2, 1.5
_SPILL = 1e-3  # of the echo's power, which a speaker that clips may put into any band
_UNDER_THE_ECHO = 0.1  # of its recent peak: nothing softer can be told from what is left of it
_KEPT = 6 * BLOCK


class Strike(NamedTuple):
    sample: int  # counted from the start of listening
    peak: float
    bands: Signal  # the power of its first 15 ms
    masked: Signal  # how much of that may be something else's


def _bands(powers: Signal) -> Signal:
    return np.asarray(np.add.reduceat(powers[..., : _EDGES[-1]], _EDGES[:-1], axis=-1))


class StrikeFinder:
    def __init__(self, softest: float) -> None:
        self._softest = softest
        self._samples, self._echo = np.zeros(_KEPT), np.zeros(2 * BLOCK)
        self._count, self._echo_peak = 0, 0.0
        self._levels: deque[Signal] = deque([np.zeros(BANDS)] * 6, maxlen=6)
        self._noise = np.full(BANDS, 1.0)
        self._tail, self._ringing, self._direct = np.zeros((3, BANDS))
        self._leak = np.full(BANDS, 0.3)  # what is left of the echo, against what was taken out
        # A new note is cancelled far less well than one that rings on, so its leak is learnt apart.
        self._fresh, self._fresh_leak = np.zeros(BANDS), np.ones(BANDS)
        self._rests = 30  # blocks: a microphone starts with a click
        self._begun: tuple[int, Signal] | None = None

    def hear(self, cleaned: Cleaned) -> Strike | None:
        self._samples = np.concatenate([self._samples[BLOCK:], cleaned.samples])
        self._echo = np.concatenate([self._echo[BLOCK:], cleaned.echo])
        self._echo_peak = max(float(np.abs(cleaned.echo).max()), 0.97 * self._echo_peak)
        self._count += BLOCK
        powers = np.square(np.abs(np.fft.rfft(np.array([self._samples[-2 * BLOCK :], self._echo]) * _NEWEST)))
        level, echo, outline, direct, doubt = _bands(np.array([*powers, *cleaned.outlines, cleaned.doubt]))
        echo = np.maximum(echo, 0.5 * outline)
        echo += _SPILL * echo.sum()
        self._fresh = np.maximum(np.maximum(echo - 1.5 * self._ringing, direct - 2 * self._direct), 0.6 * self._fresh)
        self._direct = np.maximum(direct, 0.8 * self._direct)
        self._ringing = np.maximum(echo, 0.75 * self._ringing)
        self._tail = np.maximum(self._levels[-2], 0.82 * self._tail)
        echo_left = np.maximum(self._leak * self._ringing, doubt)
        echo_left = np.maximum(echo_left, self._fresh_leak * self._fresh)
        expected = _MARGIN * (self._tail + self._noise) + _ECHO_MARGIN * echo_left
        rise = float(_WEIGHTS @ np.log(np.maximum(level / expected, 1)))
        self._rests -= 1
        if rise > _RISE and self._rests <= 0 and np.abs(self._samples[-2 * BLOCK :]).max() > 0.5 * self._softest:
            self._rests = _LEAST_GAP
            self._begun = self._start(level / expected), self._levels[-3] + self._noise + echo_left
        self._levels.append(level)
        self._learn(level, level - expected + _ECHO_MARGIN * echo_left)
        return self._finished()

    def _learn(self, level: Signal, new: Signal) -> None:
        """The leaks move by steps toward a quantile, so that a strike, however loud, shifts them only a little."""
        starting = self._fresh > np.maximum(0.3 * self._ringing, 4 * self._noise)
        steps = np.where(starting, np.where(new > self._fresh_leak * self._fresh, 2.0, 0.94), 1.0)
        self._fresh_leak = np.minimum(np.maximum(self._fresh_leak * steps, 0.01), 3.0)
        self._noise = np.minimum(self._noise * 1.01, 0.8 * self._noise + 0.4 * level) + 1e-12
        telling = self._ringing > 4 * self._noise
        above = level - 2 * self._noise > self._leak * self._ringing
        steps = np.where(telling, np.where(above, 1.025, 0.975), 1.0)
        self._leak = np.minimum(np.maximum(self._leak * steps, 4e-3), 2.0)

    def _start(self, rises: Signal) -> int:
        """The sample at which the bands that rose first stand out."""
        recent = self._samples[-3 * BLOCK :]
        bins = np.interp(np.arange(3 * BLOCK // 2 + 1) / 1.5, _EDGES[:-1] + _WIDTHS / 2, 1 - 1 / np.maximum(rises, 1))
        risen = np.abs(np.fft.irfft(np.fft.rfft(recent) * bins))[BLOCK:]
        return self._count - 2 * BLOCK + int(np.argmax(risen > 0.35 * risen.max()))

    def _finished(self) -> Strike | None:
        if not self._begun or (waited := self._count - self._begun[0] + _BEFORE) < 2 * BLOCK:
            return None
        (sample, masked), self._begun = self._begun, None
        attack = self._samples[-waited:][: 2 * BLOCK]
        peak = float(np.abs(attack).max())
        return (
            Strike(sample, peak, _bands(np.abs(np.fft.rfft(attack * _ATTACK)) ** 2), masked)
            if peak > self._softest + _UNDER_THE_ECHO * self._echo_peak
            else None
        )
