"""Keeps measuring the audio clock against ours, since the two drift and audio loses time at every dropout."""

from collections import deque

from entrain_core.events import MS

_READINGS = 24
_STALL_US = 500 * MS


class AudioClock:
    def __init__(self, now_us: int) -> None:
        self._offsets_us: deque[int] = deque(maxlen=_READINGS)
        self._audio_us = 0
        self._moved_us = now_us
        self._jumped_back = False

    def read(self, audio_us: int, now_us: int) -> None:
        self._jumped_back |= audio_us < self._audio_us
        if audio_us != self._audio_us:
            self._moved_us = now_us
        self._audio_us = audio_us
        self._offsets_us.append(audio_us - now_us)

    def is_lost(self, now_us: int) -> bool:
        return self._jumped_back or now_us - self._moved_us > _STALL_US

    def to_audio_us(self, time_us: int) -> int:
        # Audio is rendered in bursts; the readings taken just after one are the true ones.
        return time_us + max(self._offsets_us)
