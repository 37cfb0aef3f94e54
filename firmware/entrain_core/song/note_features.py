"""What the note detector sees of each semitone: the recent strength of it, of its neighbours and of its overtones."""

import numpy as np
from numpy.typing import NDArray

from entrain_core.mode import Tones

FRAME_S = 0.02
LOWEST, SEMITONES = 21, 88  # a piano's keys
LAGS = np.array([0, 1, 2, 3, 4, 6, 8, 10, 13, 17, 23])  # the frames that are looked at, counted back from the newest
LOUDEST_MEMORY = 0.995  # from one frame to the next
QUIETEST = 2e-4  # of full scale: anything softer is not turned up further
_FLOOR = 1e-3  # of the loudest recent semitone
_CLOSELY = (-1, 0, 1, 12, 19, 24)  # semitones from the note, which are seen at every lag
_BROADLY = (-19, -12, -2, 2, 7, 28, 31)  # and those that are seen at a few
_FEW_LAGS = (0, 3, 6, 9)  # as indices into `LAGS`


def _sources() -> NDArray[np.intp]:
    """Where each feature of each semitone lies in the table that `features` builds, row by row."""
    width, semitones = SEMITONES + 2, np.arange(SEMITONES)
    mean, outside, ramp = SEMITONES, SEMITONES + 1, len(LAGS) * width
    seen = [(step, range(len(LAGS))) for step in _CLOSELY] + [(step, _FEW_LAGS) for step in _BROADLY]
    columns = [
        lag * width + np.where((semitones + step >= 0) & (semitones + step < SEMITONES), semitones + step, outside)
        for step, lags in seen
        for lag in lags
    ]
    columns += [np.full(SEMITONES, lag * width + mean) for lag in range(len(LAGS))]
    return np.array([*columns, ramp + semitones]).T


_SOURCES = _sources()
_HEIGHTS = np.linspace(0, 4, SEMITONES, dtype=np.float32)


def features(recent: Tones, loudest: Tones) -> Tones:
    """By frame, semitone and feature. A frame of `recent` holds the tones back to the last lag, newest first."""
    table = np.zeros((len(recent), len(LAGS) + 1, SEMITONES + 2), np.float32)
    levels = table[:, :-1, :SEMITONES]
    np.log1p(recent[:, LAGS] / (_FLOOR * loudest[:, None, None]), out=levels)
    table[:, :-1, SEMITONES] = levels.sum(axis=2) / SEMITONES
    table[:, -1, :SEMITONES] = _HEIGHTS
    return table.reshape(len(recent), -1).take(_SOURCES, axis=1)


def histories(tones: Tones) -> tuple[Tones, Tones]:
    """What `features` needs for every frame of a whole recording, as if it had been heard live."""
    loudest, so_far = tones.max(axis=1), QUIETEST
    for frame, peak in enumerate(loudest.tolist()):
        loudest[frame] = so_far = max(peak, so_far * LOUDEST_MEMORY, QUIETEST)
    padded = np.pad(tones, ((LAGS[-1], 0), (0, 0)), "edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, LAGS[-1] + 1, axis=0)
    return windows.transpose(0, 2, 1)[:, ::-1], loudest
