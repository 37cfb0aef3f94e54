"""What the onset detector sees of each moment: how the spectrum rises around it, and whether a note begins."""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import resample_poly

from entrain.base.arrays import Array
from entrain.devices import microphone
from entrain.devices.microphone.tones import tones_of
from entrain.music.charting import RATE_HZ
from entrain.music.formats.audio import Sound
from entrain_core.song import note_features
from entrain_core.song.notes import SETTLED_S, judge_whole

FRAME_S = 0.01
EARLY = 3  # frames of the bands that lie before the song
_HOP, _SIZE = round(FRAME_S * RATE_HZ), 1024
_CHUNK = 2048  # frames
_EDGES_HZ = 700 * (np.geomspace(1 + 30 / 700, 1 + 15_000 / 700, 82) - 1)  # even in mels
BANDS_HZ = _EDGES_HZ[1:-1]
_GROUPS = np.array([0, 3, 8, 16, 28, 42, 56, 68, 80])  # of bands
_LOW_BANDS = 8


def mel_bands(sound: Sound) -> Array:
    """Magnitudes by frame."""
    hertz = fft.rfftfreq(_SIZE, 1 / RATE_HZ)
    bank = np.array([np.interp(hertz, _EDGES_HZ[band : band + 3], [0, 1, 0]) for band in range(80)], np.float32).T
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(sound, (_SIZE // 2 + EARLY * _HOP, _SIZE)), _SIZE)[::_HOP]
    window, chunks = np.hanning(_SIZE).astype(np.float32), range(0, len(frames), _CHUNK)
    return np.concatenate([np.sqrt(np.abs(fft.rfft(frames[at : at + _CHUNK] * window)) ** 2 @ bank) for at in chunks])


def levels_of(bands: Array, knee: float = 0.02) -> Array:
    """A band that is much softer than `knee` times the song's loud level counts by its size, and others by ratio."""
    loud = np.percentile(bands.mean(axis=1), 98) + 1e-9
    return np.asarray(np.log1p(bands / (knee * (loud + 15 * np.median(bands, axis=0)))), np.float32)


def rises_of(levels: Array) -> Array:
    """By frame of the song. A band is compared with its neighbours too, so that a vibrato is no rise."""
    before = np.maximum(levels[1:-2], levels[:-3])
    before[:, _LOW_BANDS:] = maximum_filter1d(before, 3, axis=1)[:, _LOW_BANDS:]
    return np.asarray(np.maximum(levels[EARLY:] - before, 0))


def onset_features(sound: Sound, bands: Array, progress: Callable[[float], object] = bool) -> Array:
    """By frame and feature."""
    soft = levels_of(bands, 0.002)
    rises, soft_rises, levels = map(_grouped, (rises_of(levels_of(bands)), rises_of(soft), soft[EARLY:]))
    rises, soft_rises = np.sqrt(rises + 0.01), np.sqrt(soft_rises + 0.01)
    notes = _notes(sound, len(rises), progress)
    summary = np.column_stack([rises.mean(axis=1), notes])
    return np.hstack(
        [
            *_around(rises, range(-4, 5)),
            *_around(soft_rises, range(-2, 3)),
            *_around(levels / 4, (-8, -3, 0, 3, 8)),
            *_around(summary, (-20, -14, -9, -6, 6, 9, 14, 20)),
            *_around(notes, (-4, -2, 0, 2, 4)),
            *(uniform_filter1d(summary, frames, axis=0) for frames in (41, 201)),
            maximum_filter1d(summary, 101, axis=0),
        ],
        dtype=np.float32,
    )


def _notes(sound: Sound, frames: int, progress: Callable[[float], object]) -> Array:
    """How sure the note detector is that one note begins in each frame, and how many it thinks do."""
    settled = judge_whole(tones_of(resample_poly(sound, microphone.RATE_HZ, RATE_HZ)), progress).settled
    surest, times_s = settled.max(axis=1), np.arange(len(settled)) * note_features.FRAME_S - sum(SETTLED_S) / 2
    curves = np.log((surest + 0.01) / (1.002 - surest)) / 5, np.log1p((settled**2).sum(axis=1))
    return np.column_stack([np.interp(np.arange(frames) * FRAME_S, times_s, own, right=own.min()) for own in curves])


def _grouped(bands: Array) -> Array:
    return np.asarray(np.add.reduceat(bands, _GROUPS[:-1], axis=1) / np.diff(_GROUPS), np.float32)


def _around(columns: Array, offsets: range | tuple[int, ...]) -> list[Array]:
    """Before the song and after it, each column is at its least."""
    reach = max(map(abs, offsets))
    margin = np.tile(columns.min(axis=0), (reach, 1))
    padded = np.concatenate([margin, columns, margin])
    return [padded[reach + offset :][: len(columns)] for offset in offsets]
