"""Where sounds start in a song, how strongly, and how deep they are."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from entrain.base.arrays import Array
from entrain.music.charting.onset_features import (
    BANDS_HZ,
    EARLY,
    FRAME_S,
    levels_of,
    mel_bands,
    onset_features,
    rises_of,
)
from entrain.music.charting.onset_weights import LAYERS
from entrain.music.formats.audio import Sound
from entrain_core.song.classifier import Classifier

_DEEP, _MIDDLE = BANDS_HZ < 135, (BANDS_HZ > 170) & (BANDS_HZ < 5000)
_LEAST_GAP, _SLOW_GAP = 5, 10  # frames, within which a sharp attack and a slow one must be the likeliest
_LIKELY, _SLOW_LIKELY = 0.4, 0.45
_SHARP = 0.7  # a song whose onsets commonly have this chance in one frame has sharp attacks
_RIPPLE, _SURE = 0.03, 0.9  # a ripple's share of the song's strong flux, and the chance that outweighs being one
_ATTACK = 0.2  # of flux over its surroundings, which held notes and their vibrato seldom reach


class Onsets(NamedTuple):
    times_s: Array
    strengths: Array  # about 1 for a strong one
    depths: Array  # the logarithm of how much more the bass rose than the middle
    chances: Array  # that each is real
    curve: Array  # the strength at each frame
    slack_s: float  # how far from a beat an onset may be found, and still belong to it


def find_onsets(sound: Sound, progress: Callable[[float], object] = bool) -> Onsets:
    bands = mel_bands(sound)
    return _described(bands, Classifier(LAYERS)(onset_features(sound, bands, progress))[:, 0])


def _chosen(chance: Array, flux: Array) -> tuple[Array, Array, float]:
    """The onsets' frames, the chance of an onset about each frame, and how slow the song's attacks are, from 0 to 1.

    A sharp attack makes three frames likely. A slow one spreads as much chance over many more.
    """
    sharp, spread = uniform_filter1d(chance, 3), 3 * uniform_filter1d(chance, 9)
    peaks = (sharp > _LIKELY) & (sharp == maximum_filter1d(sharp, 2 * _LEAST_GAP - 1))
    peaks |= (spread > _SLOW_LIKELY) & (sharp == maximum_filter1d(sharp, 2 * _SLOW_GAP + 1))
    slowness = float(np.clip(2 - 2 * np.median(sharp[peaks]) / _SHARP, 0, 1)) if peaks.any() else 0.0
    if not slowness:
        # A ripple in what rings on is then no onset. A plain attack is one, however strange its sound to the network.
        height = maximum_filter1d(flux, 5) - uniform_filter1d(flux, 21)
        peaks &= (height > _RIPPLE * np.percentile(flux, 99)) | (sharp > _SURE)
        attacks = (flux == maximum_filter1d(flux, 2 * _LEAST_GAP - 1)) & (height > _ATTACK)
        missed = attacks & ~maximum_filter1d(peaks, 2 * _LEAST_GAP - 3)
        peaks = missed | (peaks & ~maximum_filter1d(missed, 2 * _LEAST_GAP - 1))
        spread = np.maximum(spread, maximum_filter1d(attacks, 5))
    frames = np.flatnonzero(peaks)
    return frames[np.diff(frames, prepend=-_LEAST_GAP) >= _LEAST_GAP], spread.clip(max=1), slowness


def _described(bands: Array, chance: Array) -> Onsets:
    rise = rises_of(levels_of(bands))
    flux = rise.mean(axis=1) + 0.25 * rise[:, _DEEP].mean(axis=1)
    frames, spread, slowness = _chosen(chance, flux)
    flux /= np.percentile(flux, 99) + 0.02

    after = bands[(frames[:, None] + np.arange(EARLY, EARLY + 5)).clip(max=len(bands) - 1)].max(axis=1)
    gain = np.maximum(after - bands[frames], 0) ** 2
    deep, middle = gain[:, _DEEP].sum(axis=1), gain[:, _MIDDLE].sum(axis=1)
    weight = np.sqrt(deep + middle)
    usual = np.percentile(weight, 85) if len(frames) else 1
    force = 0.4 * maximum_filter1d(flux, 3)[frames].clip(max=1.3) + 0.6 * (weight / (usual + 1e-9)).clip(max=1.3)
    # Where attacks are slow, a note's first moments say little of its force.
    strengths = spread[frames] * (force + slowness * (1 - force))
    floor = (0.05 * usual) ** 2 + 1e-12

    body = np.maximum(np.sqrt(bands[EARLY:]) - np.sqrt(bands[:-EARLY]), 0) @ (5.0 * _DEEP + _MIDDLE)
    curve = 0.4 * flux + 0.6 * body / (np.percentile(body, 99) + 1e-9)
    curve = (1 - slowness) * curve * spread + slowness * uniform_filter1d(chance, 3)
    depths = np.log((deep + floor) / (middle + 3 * floor))
    return Onsets(frames * FRAME_S, strengths, depths, spread[frames], curve, 0.05 + 0.04 * slowness)
