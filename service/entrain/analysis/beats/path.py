"""The best run of beats through one stretch of playing: Viterbi's algorithm over beat time and period."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from entrain.base.arrays import Array

FRAME_S = 0.01
_PERIODS = np.arange(28, 161)  # in frames: 214 to 37 bpm
_LONGEST = int(_PERIODS[-1])
_LOG_PERIODS = np.log(_PERIODS)
_BLUR_S = 0.03  # how far a note may lie from its beat
_USUAL_PERIOD_S = 0.51
_SUBDIVISIONS = 0.12  # the worth of notes on the half or the thirds, against one on the beat
_SKIPPING = 0.4  # the cost of passing over a beat that the live tracker heard
_SECOND = 100  # frames
_LAGS = 2 * 3 * _LONGEST


class Manner(NamedTuple):
    """How a kind of playing keeps time."""

    stiffness: float  # the cost of changing the period, for each unit of its logarithm
    leap: float  # the most that any change costs
    usualness: float  # how much the usual period is preferred
    recurrence: float  # the worth of a period at which the playing around repeats itself
    opening: float  # the worth of a beat on the first note
    trust: float  # the worth of a beat where the live tracker heard one


def best_path(times_s: Array, weights: Array, heard_s: Array, manner: Manner) -> Array:
    """The times of the beats, to the nearest frame."""
    frames = np.round((times_s - times_s[0]) / FRAME_S).astype(int) + _LONGEST
    curve = _curve(frames, weights, frames[-1] + 2 * _LONGEST)
    heard = np.round((heard_s[(heard_s >= times_s[0]) & (heard_s <= times_s[-1])] - times_s[0]) / FRAME_S).astype(int)
    trusted = _curve(heard + _LONGEST, np.full(len(heard), manner.trust), len(curve))
    on_beat = curve + trusted
    on_beat[: _LONGEST + 8] *= 1 + manner.opening
    by_period = (
        manner.recurrence * _recurrence(curve) - manner.usualness * np.log2(_PERIODS * FRAME_S / _USUAL_PERIOD_S) ** 2
    )
    slope = (manner.stiffness * _LOG_PERIODS).astype(np.float32)

    # arriving[t, p] is the best score of a beat at t that closes a period p; leaving[t, p], of one that opens it.
    arriving = _gains(curve, on_beat, trusted)
    leaving = np.zeros_like(arriving)
    block = np.arange(_PERIODS[0])[:, None]  # of frames, none of which can follow another
    openings = (block - _PERIODS) * len(_PERIODS) + np.arange(len(_PERIODS))
    for start in range(_LONGEST, len(curve), len(block)):
        scores = arriving[start : start + len(block)]
        now = start + block[: len(scores)]
        # Only the part of a beat that lies within the playing counts, so that all paths are judged on the same time.
        inside = np.maximum(np.minimum(now, frames[-1]) - np.maximum(now - _PERIODS, _LONGEST), 0)
        scores += leaving.take(openings[: len(scores)] + start * len(_PERIODS))
        scores += by_period[start // _SECOND] / 50 * inside
        longer = np.maximum.accumulate(scores + slope, axis=1) - slope
        shorter = np.maximum.accumulate((scores - slope)[:, ::-1], axis=1)[:, ::-1] + slope
        leapt = scores.max(axis=1, keepdims=True) - manner.leap
        leaving[start : start + len(block)] = np.maximum(np.maximum(longer, shorter), leapt)

    ends = arriving[frames[-1] :][:_LONGEST]
    ends = np.where(np.arange(_LONGEST)[:, None] < _PERIODS, ends, -np.inf)
    late, column = np.unravel_index(ends.argmax(), ends.shape)
    beats = [int(frames[-1] + late)]
    while (frame := beats[-1] - int(_PERIODS[column])) >= _LONGEST - 5:
        beats.append(frame)
        column = (arriving[frame] - np.minimum(np.abs(slope - slope[column]), manner.leap)).argmax()
    return np.asarray(times_s[0] + (np.array(beats[::-1]) - _LONGEST) * FRAME_S)


def _gains(curve: Array, on_beat: Array, trusted: Array) -> Array:
    """What a beat at each frame is worth, for each period that it may close."""

    def back(values: Array, frames: float) -> Array:
        return values[_LONGEST - round(frames) : len(values) - round(frames)]

    gains = np.zeros((len(_PERIODS), len(curve)), np.float32)
    for gain, period in zip(gains, _PERIODS.tolist(), strict=True):
        straight = back(curve, period / 2) + 0.5 * (back(curve, period * 3 / 4) + back(curve, period / 4))
        between = np.maximum(straight, back(curve, period / 3) + 0.5 * back(curve, period * 2 / 3))
        skipped = back(trusted, period / 2)
        gain[_LONGEST:] = (on_beat[_LONGEST:] + _SUBDIVISIONS * between - _SKIPPING * skipped) * (period / 50)
    return np.ascontiguousarray(gains.T)


def _curve(frames: Array, weights: Array, length: int) -> Array:
    """Each event as a bell, without adding up where they overlap."""
    curve = np.zeros(length, np.float32)
    reach = round(3 * _BLUR_S / FRAME_S)
    for offset in range(-reach, reach + 1):
        bell = np.exp(-0.5 * (offset * FRAME_S / _BLUR_S) ** 2)
        curve[frames + offset] = np.maximum(curve[frames + offset], weights * bell)
    return curve


def _recurrence(curve: Array) -> Array:
    """For each second and period, how alike the playing around it is to itself a period, a half and some bars on."""
    width = 12 * _SECOND
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(curve, width // 2, "constant", constant_values=curve.mean()), width
    )[::_SECOND]
    spectra = np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * np.hanning(width), 2048 + 256)
    alike = np.fft.irfft(np.abs(spectra) ** 2)[:, :_LAGS]
    alike /= alike[:, :1] + 1e-9
    wide = maximum_filter1d(alike, 5, axis=1)
    divided = np.maximum(alike[:, _PERIODS // 2], alike[:, _PERIODS // 3])
    return np.asarray(
        alike[:, _PERIODS]
        + 0.5 * divided
        + np.maximum(
            wide[:, 2 * _PERIODS] + wide[:, 4 * _PERIODS], wide[:, 3 * _PERIODS] + 0.5 * wide[:, 6 * _PERIODS - 1]
        )
    )
