"""Brings every stored song to one loudness, measured after ITU-R BS.1770."""

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d
from scipy.signal import bilinear, lfilter

from entrain.music.charting import RATE_HZ
from entrain.music.formats.audio import Sound

LOUDNESS_LUFS = -17.0
_PEAK = 0.97
_MOST_LIMITING = 10 ** (9 / 20)  # a song whose peaks need more than 9 dB taken off stays softer instead
_STEP = RATE_HZ // 1000  # samples that share one value of the limiter's gain
_LIMITER_STEPS = 21
_TENTH = RATE_HZ // 10
_CHUNK = 100 * _TENTH


def loudness_lufs(sound: Sound) -> float:
    """The gated loudness of one channel that lasts 0.4 s or more."""
    top, bottom = _k_weighting()
    state, tenths = np.zeros(len(bottom) - 1), []
    whole = sound[: len(sound) // _TENTH * _TENTH]
    for start in range(0, len(whole), _CHUNK):
        weighted, state = lfilter(top, bottom, whole[start : start + _CHUNK], zi=state)
        tenths.append(np.square(weighted).reshape(-1, _TENTH).mean(axis=1))
    blocks = np.convolve(np.concatenate(tenths), np.ones(4) / 4, "valid") + 1e-20
    blocks = blocks[blocks > blocks.max() * 1e-6]  # the standard's gate for silence, but at any level of recording
    return float(10 * np.log10(blocks[blocks > blocks.mean() / 10].mean()) - 0.691)


def levelled(sound: Sound) -> Sound:
    """The sound at `LOUDNESS_LUFS`. Peaks that would then clip are turned down smoothly, for some 40 ms each."""
    steps = np.pad(sound, (0, -len(sound) % _STEP)).reshape(-1, _STEP)
    peaks = np.maximum(steps.max(axis=1), -steps.min(axis=1)) + 1e-12
    gain = min(10 ** ((LOUDNESS_LUFS - loudness_lufs(sound)) / 20), _MOST_LIMITING * _PEAK / peaks.max())
    allowed = minimum_filter1d(np.minimum(gain, _PEAK / peaks), _LIMITER_STEPS + 2)
    gains = uniform_filter1d(allowed, _LIMITER_STEPS)
    ramp = np.arange(_STEP, dtype=np.float32) / _STEP
    for start in range(0, len(steps), _CHUNK // _STEP):
        part = slice(start, start + _CHUNK // _STEP)
        steps[part] *= gains[part, None] + np.diff(gains, append=gains[-1])[part, None] * ramp
    return steps.reshape(-1)[: len(sound)]


def _k_weighting() -> tuple[Sound, Sound]:
    """The standard's shelf and high pass, from analogue filters that match its coefficients for 48 kHz."""
    shelf, low = (2 * RATE_HZ * np.tan(np.pi * hertz / RATE_HZ) for hertz in (1681.97, 38.135))
    lift = 10 ** (4 / 20)
    top = np.polymul([lift, lift**0.5 * shelf / 0.7072, shelf**2], [1.005, 0, 0])
    bottom = np.polymul([1, shelf / 0.7072, shelf**2], [1, low / 0.5003, low**2])
    top, bottom = bilinear(top, bottom, RATE_HZ)
    return top, bottom
