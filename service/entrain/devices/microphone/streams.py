"""The two live streams: what the microphone hears, and a copy of what the box plays."""

import fcntl
import os
import select
import subprocess
import sys
import termios
from collections import deque
from contextlib import suppress

import numpy as np

from entrain.base.clock import monotonic_us
from entrain.base.errors import EntrainError
from entrain.devices.microphone import BLOCK, RATE_HZ
from entrain.devices.microphone.canceller import NEEDED, Canceller, Signal
from entrain_core.events import SECOND

CARD_HZ = 48_000
_FACTOR = CARD_HZ // RATE_HZ
_PLACES = np.arange(-36, 37)
_LOW_PASS = np.sinc(_PLACES * 0.88 / _FACTOR) * np.kaiser(len(_PLACES), 6) * 0.88 / _FACTOR
_WATCHED = 250  # blocks: two seconds
_MOST_SURPLUS = RATE_HZ * 8 // 1000
_PATIENCE_S = 0.1


class Decimator:
    def __init__(self) -> None:
        self._kept = np.zeros(len(_LOW_PASS) - 1)

    def __call__(self, samples: Signal) -> Signal:
        self._kept = np.concatenate([self._kept, samples])
        if (count := (len(self._kept) - len(_LOW_PASS)) // _FACTOR + 1) <= 0:
            return np.zeros(0)
        step = self._kept.itemsize
        windows: Signal = np.ndarray((count, len(_LOW_PASS)), float, self._kept, strides=(_FACTOR * step, step))
        self._kept = self._kept[count * _FACTOR :]
        return np.asarray(windows.dot(_LOW_PASS))


class Capture:
    """Through `arecord`, which takes the same names as the output, and needs no compiler on a box."""

    def __init__(self, device: str, channels: int) -> None:
        self._device, self._decimators = device, [Decimator() for _ in range(channels)]
        form = ["-traw", "-fS16_LE", f"-c{channels}", f"-r{CARD_HZ}", "--period-size=192", "--buffer-size=19200"]
        try:
            self._process = subprocess.Popen(
                ["arecord", "-q", f"--device={device}", *form],
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,
            )
        except OSError:
            raise EntrainError("arecord is missing: install the package alsa-utils") from None
        self._samples, self._unread = 0, b""
        self._block_bytes = 2 * _FACTOR * BLOCK * channels
        self._zeros_us: deque[int] = deque(maxlen=_WATCHED)

    @property
    def backlog(self) -> int:
        """The samples that have been recorded, and not yet been read."""
        waiting = fcntl.ioctl(self._process.stdout or 0, termios.FIONREAD, bytes(4))
        return (len(self._unread) + int.from_bytes(waiting, sys.byteorder)) * BLOCK // self._block_bytes

    def read(self) -> list[Signal]:
        """The next block of each channel."""
        while len(self._unread) < self._block_bytes:
            if not self._process.stdout or not (more := self._process.stdout.read(1 << 16)):
                raise EntrainError(f"{self._device} gives no sound: plug the microphone in again")
            self._unread += more
            self._zeros_us.append(monotonic_us() - (self._samples + self.backlog) * SECOND // RATE_HZ)
        data, self._unread = self._unread[: self._block_bytes], self._unread[self._block_bytes :]
        self._samples += BLOCK
        channels = np.frombuffer(data, np.int16).reshape(-1, len(self._decimators)).T / 32768
        return [decimate(channel) for decimate, channel in zip(self._decimators, channels, strict=True)]

    def time_us(self, sample: int | None = None) -> int:
        """By default of the newest. Sound reaches us late but never early, so the earliest estimate is the best."""
        return min(self._zeros_us) + (self._samples if sample is None else sample) * SECOND // RATE_HZ

    def close(self) -> None:
        self._process.terminate()
        self._process.communicate()


class Echo:
    """Keeps the cancellers supplied with the newest of what was played, since its echo is only milliseconds behind."""

    def __init__(self, pipe: int, period_frames: int, cancellers: list[Canceller]) -> None:
        self._pipe, self._cancellers = pipe, cancellers
        self._period = period_frames // _FACTOR  # it comes so many samples at a time
        self._decimate, self._rest = Decimator(), b""
        self._surpluses: deque[int] = deque(maxlen=_WATCHED)
        self._arrears: deque[int] = deque(maxlen=_WATCHED // 4)
        self._flowing = False

    def supply(self, unheard: int) -> None:
        """Enough for one block, behind which `unheard` samples of the microphone are waiting."""
        arrived = self._take()
        if arrived and not self._flowing:
            self._line_up(NEEDED + unheard)
        self._surpluses.append(self._backlog - NEEDED - unheard)
        self._arrears.append(unheard)
        while self._flowing and self._backlog < NEEDED:
            self._flowing = bool(select.select([self._pipe], [], [], _PATIENCE_S)[0]) and self._take()
        if len(self._surpluses) == _WATCHED and (least := min(self._surpluses)) > _MOST_SURPLUS:
            self._line_up(self._backlog - least)  # the microphone lost samples, or the clocks drifted in a silence
        elif len(self._arrears) == self._arrears.maxlen and (late := min(self._arrears) - self._period) > _MOST_SURPLUS:
            self._line_up(self._backlog + late)  # the speaker stumbled, and every hit would be that much late

    @property
    def _backlog(self) -> int:
        return min(canceller.backlog for canceller in self._cancellers)

    def _line_up(self, backlog: int) -> None:
        for canceller in self._cancellers:
            canceller.set_backlog(backlog)
        self._surpluses.clear()
        self._arrears.clear()
        self._flowing = True

    def _take(self) -> bool:
        data = b""
        with suppress(BlockingIOError):
            data = os.read(self._pipe, 1 << 20)
        if data:
            data = self._rest + data
            whole = len(data) // 4 * 4
            self._rest = data[whole:]
            played = self._decimate(np.frombuffer(data[:whole], np.int16).reshape(-1, 2).mean(axis=1) / 32768)
            for canceller in self._cancellers:
                canceller.play(played)
        return bool(data)
