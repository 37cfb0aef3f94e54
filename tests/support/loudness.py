"""Loudness of rendered notes, weighted and gated after ITU-R BS.1770."""

import numpy as np
from scipy.signal import sosfilt

from entrain.base.settings.schema import SoundSettings
from entrain.devices.sound.render import render
from entrain.devices.sound.synth import RATE_HZ

_K_WEIGHTING = [
    [1.53512486, -2.69169619, 1.19839281, 1, -1.69065929, 0.73248077],
    [1, -2, 1, 1, -1.99004745, 0.99007225],
]


def apart(notes, patches):
    """The players' sound and the band's, at the highest ceiling."""
    return np.concatenate(list(render(notes, patches, SoundSettings(stereo="split", ceiling=0.7)))).T / 32768


def loudness_db(samples):
    tenths = (
        (sosfilt(_K_WEIGHTING, samples)[: len(samples) // 4800 * 4800] ** 2).reshape(-1, RATE_HZ // 10).mean(axis=1)
    )
    blocks = np.convolve(tenths, np.ones(4) / 4, "valid")
    return 10 * np.log10(blocks[blocks > blocks.mean() / 10].mean())
