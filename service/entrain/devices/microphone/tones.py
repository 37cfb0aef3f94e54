"""The strength of each semitone, for following a piece by ear."""

import numpy as np

from entrain.devices.microphone import RATE_HZ
from entrain.devices.microphone.canceller import Signal
from entrain_core.mode import Tones
from entrain_core.song.note_features import FRAME_S, LOWEST, SEMITONES

_HOP, _SIZE = round(FRAME_S * RATE_HZ), 2048
_CHUNK = 256  # frames
_WINDOW = np.concatenate([np.hanning(2816)[:1408], np.hanning(1280)[640:]]) / (_SIZE / 4)  # it leans to the present


def _bank() -> Signal:
    hertz = np.arange(1, _SIZE // 2 + 1) * RATE_HZ / _SIZE
    away = 69 + 12 * np.log2(hertz / 440) - (LOWEST + np.arange(SEMITONES))[:, None]
    reach = np.maximum(1, 12 * np.log2(1 + hertz[0] / hertz))  # a low semitone is narrower than a bin
    return np.asarray(np.maximum(0, 1 - np.abs(away) / reach) / reach, np.float32)


class ToneMeter:
    def __init__(self) -> None:
        self._bank = _bank()
        self._samples = np.zeros(_SIZE)
        self._owed = 0

    def hear(self, samples: Signal) -> Tones | None:
        """Tones once for each of the follower's frames."""
        self._samples = np.concatenate([self._samples[len(samples) :], samples])
        self._owed += len(samples)
        if self._owed < _HOP:
            return None
        self._owed -= _HOP
        return _measure(self._samples, self._bank)


def tones_of(sound: Signal) -> Tones:
    """The frames of a whole recording. Frame n ends n times `FRAME_S` into it."""
    frames, bank = np.lib.stride_tricks.sliding_window_view(np.pad(sound, (_SIZE, 0)), _SIZE)[::_HOP], _bank()
    return np.concatenate([_measure(frames[start : start + _CHUNK], bank) for start in range(0, len(frames), _CHUNK)])


def _measure(frames: Signal, bank: Signal) -> Tones:
    powers = np.abs(np.fft.rfft(frames * _WINDOW)[..., 1:]).astype(np.float32) ** 2
    return np.asarray(np.sqrt(powers @ bank.T))
