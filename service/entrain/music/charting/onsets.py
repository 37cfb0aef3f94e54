"""Where sounds start in a song, how strongly, and how deep they are."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from entrain.base.arrays import Array
from entrain.music.charting import RATE_HZ
from entrain.music.formats.audio import Sound

FRAME_S = 0.01
_HOP, _SIZE = round(FRAME_S * RATE_HZ), 1024
_CHUNK = 2048  # frames
_CENTRES_HZ = 700 * (np.geomspace(1 + 30 / 700, 1 + 15_000 / 700, 82) - 1)  # even in mels
_DEEP, _MIDDLE = _CENTRES_HZ[1:-1] < 135, (_CENTRES_HZ[1:-1] > 170) & (_CENTRES_HZ[1:-1] < 5000)
_LEAST_GAP = 5  # frames
_KNEE = 0.02  # of the song's loud level: what is much softer counts by its size, and no longer by its ratio
_THRESHOLD = 0.07


class Onsets(NamedTuple):
    times_s: Array
    strengths: Array  # about 1 for a strong one
    depths: Array  # the logarithm of how much more the bass rose than the middle
    curve: Array  # the strength at each frame


def find_onsets(sound: Sound, progress: Callable[[float], object] = bool) -> Onsets:
    bands = _mel_bands(sound, progress)
    loud = np.percentile(bands.mean(axis=1), 98) + 1e-9
    levels = np.log1p(bands / (_KNEE * loud + 0.3 * np.median(bands, axis=0)))
    # A band is compared with its neighbours too, so that a vibrato is no onset.
    before = maximum_filter1d(np.maximum(levels[1:-2], levels[:-3]), 3, axis=1)
    before[:, :8] = np.maximum(levels[1:-2, :8], levels[:-3, :8])
    rise = np.maximum(levels[3:] - before, 0)
    flux = rise.mean(axis=1) + 0.25 * rise[:, _DEEP].mean(axis=1)
    flux /= np.percentile(flux, 99) + 0.02
    peaks = (flux == maximum_filter1d(flux, 2 * _LEAST_GAP - 1)) & (flux > uniform_filter1d(flux, 21) + _THRESHOLD)
    frames = np.flatnonzero(peaks)
    frames = frames[np.diff(frames, prepend=-_LEAST_GAP) >= _LEAST_GAP]

    after = bands[(frames[:, None] + np.arange(3, 8)).clip(max=len(bands) - 1)].max(axis=1)
    gain = np.maximum(after - bands[frames], 0) ** 2
    deep, middle = gain[:, _DEEP].sum(axis=1), gain[:, _MIDDLE].sum(axis=1)
    weight = np.sqrt(deep + middle)
    usual = np.percentile(weight, 85) if len(frames) else 1
    strengths = 0.4 * flux[frames].clip(max=1.3) + 0.6 * (weight / (usual + 1e-9)).clip(max=1.3)
    floor = (0.05 * usual) ** 2 + 1e-12
    body = np.maximum(np.sqrt(bands[3:]) - np.sqrt(bands[:-3]), 0)[:, _DEEP | _MIDDLE] @ (
        1 + 4.0 * _DEEP[_DEEP | _MIDDLE]
    )
    curve = 0.4 * flux + 0.6 * body / (np.percentile(body, 99) + 1e-9)
    return Onsets(frames * FRAME_S, strengths, np.log((deep + floor) / (middle + 3 * floor)), curve)


def _mel_bands(sound: Sound, progress: Callable[[float], object]) -> Array:
    """Magnitudes by frame. The first three frames lie before the song."""
    hertz = fft.rfftfreq(_SIZE, 1 / RATE_HZ)
    bank = np.array([np.interp(hertz, _CENTRES_HZ[band : band + 3], [0, 1, 0]) for band in range(80)], np.float32).T
    padded = np.pad(sound, (_SIZE // 2 + 3 * _HOP, _SIZE))
    frames = np.lib.stride_tricks.sliding_window_view(padded, _SIZE)[::_HOP]
    window, pieces = np.hanning(_SIZE).astype(np.float32), []
    for start in range(0, len(frames), _CHUNK):
        pieces.append(np.sqrt(np.abs(fft.rfft(frames[start : start + _CHUNK] * window)) ** 2 @ bank))
        progress(start / len(frames))
    return np.concatenate(pieces)
