"""The two live streams: what the microphone hears, and a copy of what the box plays."""

import os
import select
import subprocess
from collections import deque
from contextlib import suppress

import numpy as np

from entrain.clock import monotonic_us
from entrain.errors import EntrainError
from entrain.microphone import BLOCK, RATE_HZ
from entrain.microphone.canceller import NEEDED, Canceller, Signal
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
        lowered = np.convolve(self._kept, _LOW_PASS, "valid")[::_FACTOR]
        self._kept = self._kept[count * _FACTOR :]
        return lowered


class Capture:
    """Through `arecord`, which takes the same names as the output, and needs no compiler on a box."""

    def __init__(self, device: str, channels: int) -> None:
        self._device, self._decimators = device, [Decimator() for _ in range(channels)]
        form = ["-traw", "-fS16_LE", f"-c{channels}", f"-r{CARD_HZ}", "--period-size=192", "--buffer-size=19200"]
        try:
            self._process = subprocess.Popen(
                ["arecord", "-q", f"--device={device}", *form], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        except OSError:
            raise EntrainError("arecord is missing: run `sudo apt install alsa-utils`") from None
        self._samples = 0
        self._zeros_us: deque[int] = deque(maxlen=_WATCHED)

    def read(self) -> list[Signal]:
        """The next block of each channel."""
        size = 2 * _FACTOR * BLOCK * len(self._decimators)
        if not self._process.stdout or len(data := self._process.stdout.read(size)) < size:
            raise EntrainError(f"the microphone {self._device} gives no sound: plug it in, or check microphone.device")
        self._samples += BLOCK
        self._zeros_us.append(monotonic_us() - self._samples * SECOND // RATE_HZ)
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

    def __init__(self, pipe: int, cancellers: list[Canceller]) -> None:
        self._pipe, self._cancellers = pipe, cancellers
        self._decimate, self._rest = Decimator(), b""
        self._surpluses: deque[int] = deque(maxlen=_WATCHED)
        self._flowing = False

    def supply(self) -> None:
        """Enough for one block. It waits for that only briefly, and not at all once the speaker has gone."""
        arrived = self._take()
        if arrived and not self._flowing:
            self._line_up(NEEDED)
        self._surpluses.append(self._backlog - NEEDED)
        while self._flowing and self._backlog < NEEDED:
            self._flowing = bool(select.select([self._pipe], [], [], _PATIENCE_S)[0]) and self._take()
        if len(self._surpluses) == _WATCHED and self._flowing:
            least, most = min(self._surpluses), max(self._surpluses)
            if least > _MOST_SURPLUS or most < -_MOST_SURPLUS:  # samples were lost, or the clocks drifted in a silence
                self._line_up(max(NEEDED, self._backlog - (least if least > 0 else most)))

    @property
    def _backlog(self) -> int:
        return min(canceller.backlog for canceller in self._cancellers)

    def _line_up(self, backlog: int) -> None:
        for canceller in self._cancellers:
            canceller.set_backlog(backlog)
        self._surpluses.clear()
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
