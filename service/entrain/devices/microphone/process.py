"""The daemon's side of the microphone: it starts the listening process whenever there is one to listen to."""

import fcntl
import json
import logging
import os
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from entrain.base.settings.schema import Settings
from entrain_core.events import MS
from entrain_core.mode import Tones

log = logging.getLogger(__name__)

WAITS_US = 35 * MS  # within which a hit is reported
_PIPE_BYTES = 1 << 20  # five seconds of sound. The audio thread would stop at a full pipe, so it is never left unread.
_POLL_S, _LOOK_S, _RETRY_S = 0.25, 1, 30
_SLOW_S, _HUNG_S = 2, 60  # without a word from the process


class MicrophoneReceiver(Protocol):
    def strike(self, device: str, note: int, velocity: int, time_us: int) -> None: ...

    def listen(self, tones: Tones, time_us: int) -> None: ...


class MicrophoneProcess:
    def __init__(self, settings: Settings, data: Path, choose: Callable[[], str | None] | None = None) -> None:
        """`choose` names the ALSA device to listen to just now. Without it, only one named in the settings is used."""
        named = settings.microphone.device
        self._choose = choose or (lambda: None if named in ("auto", "none") else named)
        self.device: str | None = None
        self.players: list[str] = []  # a name for each channel or object, as if it were a device with one pad
        self.trouble = self.lesson = ""
        self.wants_tones = False
        self._settings, self._data = settings, data
        self._echo: tuple[int, int] | None = None
        self._orders: list[str] = []
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def open_echo(self) -> Path | None:
        """Where the speaker is to write a copy of all that it plays."""
        if self._settings.microphone.device == "none":
            return None
        self._echo = os.pipe()
        os.set_blocking(self._echo[0], False)
        try:
            fcntl.fcntl(self._echo[0], fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        except (OSError, AttributeError):
            return None
        return Path(f"/proc/self/fd/{self._echo[1]}")

    def start(self, receiver: MicrophoneReceiver, on_lesson: Callable[[str], None]) -> None:
        if self._echo:
            arguments = (self._echo[0], receiver, on_lesson)
            self._thread = threading.Thread(target=self._run, args=arguments, name="microphone", daemon=True)
            self._thread.start()

    def order(self, word: str) -> None:
        self._orders.append(word)

    def close(self) -> None:
        """After the speaker."""
        self._closing.set()
        if self._thread:
            self._thread.join(5)
        for end in self._echo or ():
            os.close(end)

    def _run(self, echo: int, receiver: MicrophoneReceiver, on_lesson: Callable[[str], None]) -> None:
        look_s = retry_s = 0.0
        tried = None
        while not self._closing.wait(_POLL_S):
            _drain(echo)
            if time.monotonic() < look_s:
                continue
            try:
                # Starting the process is dear, so one that failed is tried again soon only if the cards or the choice
                # have changed.
                if not (device := self._choose()):
                    self.trouble = ""
                elif tried != (tried := (_card_list(), device)) or time.monotonic() >= retry_s:
                    self._attend(device, echo, receiver, on_lesson)
                    retry_s = time.monotonic() + (0 if self.device else _RETRY_S)
            except Exception as error:  # were this thread to die, the pipe would fill and stop the audio thread
                if (trouble := f"listening failed: {error}: plug the microphone in again") != self.trouble:
                    log.exception("%s", trouble, extra={"EVENT": "microphone"})
                self.trouble = trouble
                retry_s = time.monotonic() + _RETRY_S
            self.device, self.players, self.lesson = None, [], ""
            look_s = time.monotonic() + _LOOK_S

    def _attend(self, device: str, echo: int, receiver: MicrophoneReceiver, on_lesson: Callable[[str], None]) -> None:
        own = self._settings.microphone
        arguments = map(
            str, (device, own.channels, own.softest_db, self._data, echo, self._settings.sound.period_frames)
        )
        try:
            worker = subprocess.Popen(
                [sys.executable, "-m", "entrain.devices.microphone.worker", *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
                pass_fds=[echo],
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # so that it can be ended together with its recorder
            )
        except OSError as error:
            self._report(f"listening cannot start: {error.strerror}: restart the box")
            return
        with worker, suppress(BrokenPipeError):
            try:
                self._converse(worker, device, echo, receiver, on_lesson)
            finally:
                if worker.stdin:
                    worker.stdin.close()
                try:
                    worker.wait(1)
                except subprocess.TimeoutExpired:
                    os.killpg(worker.pid, signal.SIGKILL)

    def _converse(
        self, worker: Any, device: str, echo: int, receiver: MicrophoneReceiver, on_lesson: Callable[[str], None]
    ) -> None:
        heard_s = looked_s = time.monotonic()
        rest, toning = b"", False
        self._orders.clear()
        while not self._closing.is_set():
            if (silent_s := time.monotonic() - heard_s) > _HUNG_S:
                self._report(f"the microphone {device} has stalled: plug it in again")
                return
            if time.monotonic() - looked_s > _LOOK_S:
                looked_s = time.monotonic()
                if self._choose() != device:
                    return
            if toning != self.wants_tones:
                self.order("tones" if (toning := self.wants_tones) else "hits")
            while self._orders:
                worker.stdin.write(f"{self._orders.pop(0)}\n".encode())
            if not self.device or silent_s > _SLOW_S:
                _drain(echo)
            if not select.select([worker.stdout], [], [], _POLL_S)[0]:
                continue
            if not (data := worker.stdout.read(1 << 16)):
                return
            heard_s = time.monotonic()
            *lines, rest = (rest + data).split(b"\n")
            for line in lines:
                self._take(json.loads(line), device, receiver, on_lesson)

    def _take(
        self, words: list[Any], device: str, receiver: MicrophoneReceiver, on_lesson: Callable[[str], None]
    ) -> None:
        match words:
            case ["hit", time_us, source, velocity] if source < len(self.players):
                receiver.strike(self.players[source], 0, velocity, time_us)
            case ["tones", time_us, tones]:
                receiver.listen(np.frombuffer(bytes.fromhex(tones), np.float32), time_us)
            case ["alive", sources, silent]:
                if not self.device:
                    log.info("microphone: %s", device, extra={"EVENT": "microphone"})
                self.device, self.players = device, [f"microphone {number + 1}" for number in range(sources)]
                self._report("the microphone is silent: unmute it, or turn it up with `alsamixer`" if silent else "")
            case ["lesson", step, trouble]:
                self.lesson = trouble or step
                on_lesson(step)
            case ["trouble", trouble]:
                self._report(trouble)

    def _report(self, trouble: str) -> None:
        if trouble and trouble != self.trouble:
            log.warning("%s", trouble, extra={"EVENT": "microphone"})
        self.trouble = trouble


def _card_list() -> list[Path]:
    return sorted(Path("/dev/snd").glob("pcm*c"))


def _drain(pipe: int) -> None:
    with suppress(BlockingIOError):
        os.read(pipe, _PIPE_BYTES)
