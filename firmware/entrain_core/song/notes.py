"""Tells which notes have just begun and which are sounding, whatever the instrument, the room and the microphone.

One small network judges every semitone by itself. It was fitted to random music on many instruments, in simulated
rooms, through coloured microphones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from entrain_core.mode import Tones
from entrain_core.song.classifier import Classifier
from entrain_core.song.note_features import LAGS, LOUDEST_MEMORY, QUIETEST, SEMITONES, features, histories
from entrain_core.song.note_weights import LAYERS

BEGUN_S = (0.04, 0.1)  # how long ago a note began, if it counts as just begun
SETTLED_S = (0.18, 0.24)  # the same, for the later and surer judgement
_BATCH = 22  # semitones in one product: a larger one would wake the threads of the linear algebra library
_CHUNK = 128  # frames
_NETWORK = Classifier(LAYERS)


class NoteChances(NamedTuple):
    """For each semitone, from 0 to 1."""

    begun: Tones
    settled: Tones  # that it began a fifth of a second ago, which a slow attack has had time to show
    sounding: Tones


class NoteDetector:
    def __init__(self) -> None:
        self._recent = np.zeros((0, SEMITONES), np.float32)  # the newest first
        self._loudest = QUIETEST

    def hear(self, tones: Tones) -> NoteChances:
        before = self._recent[:-1] if len(self._recent) else np.tile(tones, (LAGS[-1], 1))
        self._recent = np.concatenate([tones[None], before])
        self._loudest = max(float(tones.max()), self._loudest * LOUDEST_MEMORY, QUIETEST)
        return NoteChances(*_judge(self._recent[None], np.array([self._loudest], np.float32))[0].T)


def judge_whole(tones: Tones, progress: Callable[[float], object] = bool) -> NoteChances:
    """By frame and semitone, what a `NoteDetector` would say of all the frames of a recording."""
    (recent, loudest), parts = histories(tones), []
    for start in range(0, len(tones), _CHUNK):
        parts.append(_judge(recent[start : start + _CHUNK], loudest[start : start + _CHUNK]))
        progress(start / len(tones))
    return NoteChances(*np.concatenate(parts).transpose(2, 0, 1))


def _judge(recent: Tones, loudest: Tones) -> Tones:
    batches = features(recent, loudest).reshape(len(recent) * SEMITONES // _BATCH, _BATCH, -1)
    return _NETWORK(batches).reshape(len(recent), SEMITONES, -1)
