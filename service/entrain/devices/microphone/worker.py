"""The process that listens. It takes orders on its standard input, and tells what it hears as lines of JSON."""

import json
import os
import sys
from contextlib import closing, suppress
from pathlib import Path

from entrain.base.errors import EntrainError
from entrain.devices.microphone import BLOCK, RATE_HZ
from entrain.devices.microphone.detector import Tap, TapDetector
from entrain.devices.microphone.objects import keep_objects, kept_objects
from entrain.devices.microphone.streams import Capture, Echo
from entrain.devices.microphone.teaching import ObjectTeaching
from entrain.devices.microphone.tones import ToneMeter

_TELL_EVERY = 60  # blocks
# A noise gate sends zeros between hits, so a microphone that has given sound counts as silent only after this long.
_GATED_BLOCKS = 120 * RATE_HZ // BLOCK


def _tell(*words: object) -> None:
    print(json.dumps(words), flush=True)


class MicrophoneWorker:
    def __init__(self, capture: Capture, channels: int, softest_db: int, data: Path, echo: int, period: int) -> None:
        self._capture, self._data = capture, data
        self._listeners = [TapDetector(softest_db) for _ in range(channels)]
        self._echo = Echo(echo, period, [listener.canceller for listener in self._listeners])
        self._meter: ToneMeter | None = None
        self._lesson: ObjectTeaching | None = None
        self._step = ""
        try:
            self._listeners[0].objects = kept_objects(data) if channels == 1 else None
        except EntrainError:
            _tell("lesson", "failed", "the objects that were learnt cannot be read: teach them again")

    def run(self) -> None:
        """Until the daemon closes our input."""
        os.set_blocking(0, False)
        self._listen()
        self._tell_alive(silent=False)
        silent_blocks = _GATED_BLOCKS
        while True:
            for _ in range(_TELL_EVERY):
                silent_blocks = 0 if self._listen() else silent_blocks + 1
                with suppress(BlockingIOError):
                    if not (orders := os.read(0, 4096)):
                        return
                    for order in orders.decode().split():
                        self._obey(order)
            self._tell_alive(silent=silent_blocks >= _GATED_BLOCKS)

    def _tell_alive(self, *, silent: bool) -> None:
        _tell("alive", 2 if self._listeners[0].objects else len(self._listeners), silent)

    def _obey(self, order: str) -> None:
        if order in ("tones", "hits"):
            self._meter = ToneMeter() if order == "tones" else None
        elif len(self._listeners) > 1:
            _tell("lesson", "failed", "each channel is a player already: set microphone.channels to 1 to use objects")
        elif order == "teach":
            self._lesson = ObjectTeaching(self._capture.time_us())
        else:
            self._listeners[0].objects = self._lesson = None
            with suppress(OSError):
                keep_objects(self._data, None)
            _tell("lesson", "forgotten", "")

    def _listen(self) -> bool:
        """Hear one block, and say whether it held any sound at all."""
        blocks = self._capture.read()
        self._echo.supply(self._capture.backlog)
        for channel, (listener, block) in enumerate(zip(self._listeners, blocks, strict=True)):
            cleaned, tap = listener.hear(block, in_a_lesson=bool(self._lesson))
            if self._lesson:
                self._learn(self._lesson, tap)
            elif self._meter and not channel and (tones := self._meter.hear(cleaned)) is not None:
                _tell("tones", self._capture.time_us(), tones.tobytes().hex())
            elif tap and not self._meter:
                _tell("hit", self._capture.time_us(tap.strike.sample), channel + tap.which, tap.velocity)
        return any(block.any() for block in blocks)

    def _learn(self, lesson: ObjectTeaching, tap: Tap | None) -> None:
        now_us, trouble = self._capture.time_us(), ""
        try:
            if objects := lesson.hear(tap.strike if tap else None, now_us):
                keep_objects(self._data, objects)
                self._listeners[0].objects = objects
            step = "learnt" if objects else lesson.step(now_us)
        except EntrainError as error:
            step, trouble = "failed", str(error)
        if step != self._step:
            _tell("lesson", step, trouble)
        self._lesson, self._step = (None, "") if step in ("learnt", "failed") else (lesson, step)


def main(device: str, channels: str, softest_db: str, data: str, echo: str, period_frames: str) -> None:
    with suppress(BrokenPipeError, KeyboardInterrupt):
        try:
            with closing(Capture(device, int(channels))) as capture:
                MicrophoneWorker(
                    capture, int(channels), int(softest_db), Path(data), int(echo), int(period_frames)
                ).run()
        except EntrainError as error:
            _tell("trouble", str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
