"""The beats of a song, by dynamic programming over its onset strength."""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.signal import savgol_filter

from entrain.base.arrays import Array, nearest
from entrain.music.charting.onset_features import FRAME_S
from entrain.music.charting.onsets import Onsets

_PERIODS = np.arange(32, 110)  # in frames: 188 to 55 bpm
_USUAL_PERIOD = 56
_STIFFNESS = 60
_FEWEST_BEATS = 5
_LEAST_CHANCE, _FEWEST_MET = 0.6, 0.3
_LEAST_FITS = (0.9, 0.45)  # of the onsets to the beats or their parts: where no beat has an onset, and where all have


def find_beats(curve: Array) -> Array:
    curve = gaussian_filter1d(curve, 1.5)
    curve = (curve - curve.mean()) / (curve.std() + 1e-9)
    period = _period(curve)
    steps = np.arange(period * 2 // 3, period * 3 // 2)
    costs = _STIFFNESS * np.log(steps / period) ** 2 * 4
    scores, came_from = np.zeros(len(curve) + steps[-1]), np.zeros(len(curve), int)
    for start in range(0, len(curve), steps[0]):
        now = np.arange(start, min(start + steps[0], len(curve)))
        ways = scores[now[:, None] - steps] - costs  # before the song, the index wraps into the zeros at the end
        scores[now], came_from[now] = curve[now] + ways.max(axis=1), now - steps[ways.argmax(axis=1)]
    tail = max(0, len(curve) - period)
    beats = [tail + int(scores[tail : len(curve)].argmax())]
    while came_from[beats[-1]] >= 0:
        beats.append(int(came_from[beats[-1]]))
    return np.asarray(np.array(beats[::-1]) * FRAME_S)


def is_clear(onsets: Onsets, beats_s: Array) -> bool:
    """Whether the onsets are to be trusted, and keep to the beats better than random ones would.

    Beats can be bent to meet any few onsets. So the fewer of the beats have an onset, the closer the fit must be.
    """
    if len(beats_s) < _FEWEST_BEATS or onsets.chances.mean() < _LEAST_CHANCE:
        return False
    met = np.mean(np.abs(onsets.times_s[nearest(onsets.times_s, beats_s)] - beats_s) <= onsets.slack_s)
    places, weights = np.interp(onsets.times_s, beats_s, np.arange(len(beats_s))), onsets.strengths**2
    fit = max(np.average(np.cos(2 * np.pi * parts * places), weights=weights) for parts in (1, 2, 3, 4))
    return bool(met >= _FEWEST_MET and fit >= np.interp(met, (0, 1), _LEAST_FITS))


def evened(beats_s: Array) -> Array:
    """The beats less the jitter of finding them, with the song's own changes of tempo left in."""
    return np.asarray(savgol_filter(beats_s, min(len(beats_s), 9), 2)).clip(min=0)


def _period(curve: Array) -> int:
    """The one at which the song best repeats itself: a beat, half a beat and some bars on."""
    size = fft.next_fast_len(len(curve) + 1000)
    alike = fft.irfft(np.abs(fft.rfft(curve, size)) ** 2, size)[:1000]
    wide = maximum_filter1d(alike, 5)
    bars = np.maximum(wide[2 * _PERIODS] + wide[4 * _PERIODS], wide[3 * _PERIODS] + wide[6 * _PERIODS])
    fit = alike[_PERIODS] + bars + 0.5 * np.maximum(wide[_PERIODS // 2], 0.5 * wide[_PERIODS // 3])
    return int(_PERIODS[np.argmax(fit * np.exp(-0.5 * np.log2(_PERIODS / _USUAL_PERIOD) ** 2))])
