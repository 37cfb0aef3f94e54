"""Takes the box's own sound out of what the microphone hears.

The room is a long filter in partitions, learnt by a Kalman filter in the frequency domain,
which slows down by itself while someone plays. A loop on the phase of what is left follows the two clocks' drift.
"""

from math import exp, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from entrain.devices.microphone import BLOCK

Signal = NDArray[Any]

_PARTITIONS = 64  # half a second of delay and room
_BINS = BLOCK + 1
_TURNS = np.pi * np.arange(_BINS) / BLOCK  # of each bin's phase, for one sample of delay
_SINC = 8  # taps to either side
_STEPS = 1024  # of a sample, at which what was played can be read
_PLACES = np.arange(-_SINC, _SINC + 1) - np.linspace(-0.5, 0.5, _STEPS + 1)[:, None]
_TAPS = (np.sinc(_PLACES) * np.cos(np.pi * _PLACES / (2 * _SINC + 2)) ** 2).astype(np.float32)
NEEDED = BLOCK + _SINC + 1  # samples of what was played, to clean one block
_MOST_BACKLOG = 1 << 15
_SILENCE = 1e-9  # a block's power: under the dither of 16 bits
_DEAF, _GAUGING = 40, 100  # blocks of sound after a start: in which nothing is known, and the echo's level is measured
_FIRST_DOUBT = 8.0  # against that level
_LOOK_BACK = 12  # partitions, over which a sound is compared with itself
_SURENESS = 0.35  # how quickly doubt goes
_EARLY, _EARLY_BLOCKS = 25, 300  # how much more the room is taken to wander at first, and for how long
_FIRST_CAUTION, _LASTING_CAUTION, _CAUTIOUS_BLOCKS = 4.0, 0.02, 255  # how much of the doubt is taken for echo
_STRONG = 10  # the rank of a strong bin
_WANDER = 2e-4  # of the room, in one block
_MOST_DRIFT = 5e-4 * BLOCK  # samples in one block
_PHASE_GAIN, _DRIFT_GAIN = 0.9, 0.012


class Cleaned(NamedTuple):
    samples: Signal
    echo: Signal  # what was taken out
    outlines: tuple[Signal, Signal]  # the power of the echo and of its direct part, by bin, foreseen without phase
    doubt: Signal  # and the power of it that may be left


class Canceller:
    def __init__(self) -> None:
        self._played = np.zeros(_SINC, np.float32)  # from just before the reading place on
        self._fraction = self._drift = 0.0
        self._recent = np.zeros(2 * BLOCK, np.float32)
        self._padded = np.zeros((2, 2 * BLOCK))  # what is left and the echo, each after a block of silence
        # Each holds its partitions twice over, so that the newest-first view is always one slice.
        self._spectra = np.zeros((2 * _PARTITIONS, _BINS), np.complex64)
        self._powers = np.zeros((2 * _PARTITIONS, _BINS), np.float32)
        self._newest = 0
        self._silent = _PARTITIONS + 2
        decay = np.exp(-np.maximum(0, np.arange(_PARTITIONS) - 14) / 9, dtype=np.float32)
        self._prior = np.repeat(decay[:, None], _BINS, axis=1)
        self._level = 1.0  # by which the prior is scaled
        self._direct = 0  # the partition in which the sound arrives straight from the speaker
        self._products = [0.0] * 3  # of late: the powers of what is left and of the echo, and what they share
        self._start_over()
        self._noise = np.zeros(_BINS, np.float32)
        self._steepness = 0.0

    @property
    def backlog(self) -> int:
        """The samples that were played, and are still to be matched with the microphone's."""
        return len(self._played) - _SINC

    def play(self, samples: Signal) -> None:
        self._played = np.concatenate([self._played, samples.astype(np.float32)])[-_MOST_BACKLOG:]

    def set_backlog(self, samples: int) -> None:
        """Line the two streams up afresh. The room then has to be learnt again."""
        self._played = np.pad(self._played, (samples + _SINC, 0))[-samples - _SINC :]
        self._start_over()

    def clean(self, heard: Signal) -> Cleaned:
        block = self._next_block()
        self._silent = self._silent + 1 if block @ block < _SILENCE * BLOCK else 0
        if self._silent > _PARTITIONS + 2:
            return Cleaned(heard, np.zeros(BLOCK), (np.zeros(_BINS), np.zeros(_BINS)), np.zeros(_BINS))
        self._recent = np.concatenate([self._recent[BLOCK:], block])
        newest = self._newest = (self._newest - 1) % _PARTITIONS
        self._spectra[newest::_PARTITIONS] = spectrum = np.fft.rfft(self._recent)
        self._powers[newest::_PARTITIONS] = _power(spectrum)
        spectra, powers = (kept[newest : newest + _PARTITIONS] for kept in (self._spectra, self._powers))
        echo = np.fft.irfft((self._room * spectra).sum(axis=0))[BLOCK:]
        left = heard - echo
        self._padded[0, BLOCK:], self._padded[1, BLOCK:] = left, echo
        error, foreseen = np.fft.rfft(self._padded)
        if self._blocks < _GAUGING:
            self._gauge(heard, powers)
        doubts = self._doubt * powers
        doubt = doubts.sum(axis=0)
        self._noise = 0.5 * (self._noise + _power(error))
        weight = (1 / (doubt + 2 * self._noise + 1e-10)).astype(np.float32)
        self._room += self._doubt * spectra.conj() * (error * weight).astype(np.complex64)
        # A held tone shows the same side of the room over and over, so it takes away little of the doubt.
        sameness = _power((spectra[:_LOOK_BACK] * spectra[2 : _LOOK_BACK + 2].conj()).sum(axis=0))
        news = (1 - sameness / (powers[: _LOOK_BACK + 2].sum(axis=0) ** 2 + 1e-20)) ** 2
        self._doubt *= 1 - doubts * (_SURENESS * news * weight).astype(np.float32)
        self._follow_drift(error, foreseen, weight)
        self._blocks += 1
        if self._blocks % 2:  # each partition every eighth block is enough
            self._tidy(slice(self._blocks // 2 % 4, None, 4))
        self._watch_for_change(left, echo)
        near = slice(max(0, self._direct - 1), self._direct + 2)
        foreseeable = self._outline * powers
        outlines = foreseeable.sum(axis=0), foreseeable[near].sum(axis=0)
        caution = _LASTING_CAUTION + _FIRST_CAUTION * exp(-((self._blocks / _CAUTIOUS_BLOCKS) ** 4))
        return Cleaned(left, echo, outlines, caution * doubt + 1e3 * (self._blocks < _DEAF))

    def _gauge(self, heard: Signal, powers: Signal) -> None:
        """A microphone may hear the speaker faintly or very loudly, and the filter has to expect the right size."""
        self._gauged += (BLOCK * float(heard @ heard), float((self._prior * powers).sum()))
        level = _FIRST_DOUBT * self._gauged[0] / self._gauged[1]
        self._doubt *= level / self._level
        self._level = level

    def _next_block(self) -> Signal:
        """What was played, read at the microphone's rate. What has not arrived counts as silence."""
        self._fraction += self._drift
        whole, self._fraction = divmod(self._fraction + 0.5, 1)
        self._fraction -= 0.5
        if whole:
            self._played = self._played[1:] if whole > 0 else np.concatenate([self._played[:1], self._played])
        span = self._played[: BLOCK + 2 * _SINC]
        self._played = self._played[BLOCK:] if len(self._played) >= BLOCK + _SINC else np.zeros(_SINC, np.float32)
        if len(span) < BLOCK + 2 * _SINC:
            span = np.pad(span, (0, BLOCK + 2 * _SINC - len(span)))
        return np.correlate(span, _TAPS[round((self._fraction + 0.5) * _STEPS)])

    def _follow_drift(self, error: Signal, foreseen: Signal, weight: Signal) -> None:
        """An echo that comes a little early leaves an error a quarter turn ahead of it, the more so the higher."""
        turning = _TURNS * weight
        steepness = float((_TURNS * turning) @ _power(foreseen))
        self._steepness += 0.01 * (steepness - self._steepness)
        early = float(turning @ (error * foreseen.conj()).imag) / (max(self._steepness, steepness) + 20)
        early = max(-1.0, min(1.0, early))
        # The filter is turned, since a change to what is read now would show only once its echo arrives.
        self._room *= np.exp(1j * _PHASE_GAIN * early * _TURNS).astype(np.complex64)
        self._drift = max(-_MOST_DRIFT, min(_MOST_DRIFT, self._drift + _DRIFT_GAIN * early))

    def _tidy(self, turn: slice) -> None:
        self._room[turn] = np.fft.rfft(np.fft.irfft(self._room[turn])[:, :BLOCK], 2 * BLOCK)
        strength = _power(self._room[turn])
        # A pitch that has not been played yet is taken to come back as strongly as those that have.
        self._outline[turn] = 0.5 * (strength + np.partition(strength, -_STRONG)[:, -_STRONG, None])
        self._direct = int(self._outline.sum(axis=1).argmax())
        # At first it learns fastest where it has found most, which is where the direct sound arrives.
        wander = 8 * _WANDER * (1 + _EARLY * exp(-self._blocks / _EARLY_BLOCKS))
        self._doubt[turn] += 0.5 * wander * (strength + strength.sum(axis=1, keepdims=True) / _BINS)

    def _watch_for_change(self, left: Signal, echo: Signal) -> None:
        latest = left.dot(left), echo.dot(echo), left.dot(echo)
        self._products = [old + 0.06 * (float(new) - old) for old, new in zip(self._products, latest, strict=True)]
        left_power, echo_power, shared = self._products
        # A player's sound has nothing in common with the echo. If what is left has, the room or a volume has changed.
        telling = 0.45 if left_power < 4 * echo_power else 0.8
        changed = abs(shared) > telling * max(echo_power, sqrt(left_power * echo_power)) + _SILENCE
        if changed and self._blocks > 2 * _GAUGING:
            self._start_over()

    def _start_over(self) -> None:
        self._room = np.zeros((_PARTITIONS, _BINS), np.complex64)
        self._outline = np.zeros((_PARTITIONS, _BINS), np.float32)  # the room's power, without its phase
        self._doubt, self._level, self._blocks = self._prior.copy(), 1.0, 0
        self._gauged: Signal = np.full(2, 1e-6)  # the power heard, and the power played
        self._products = [0.0] * 3


def _power(spectrum: Signal) -> Signal:
    return np.asarray(np.square(np.abs(spectrum)))
