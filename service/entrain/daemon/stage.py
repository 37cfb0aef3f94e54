"""The path of a live hit: it sounds in the thread that brought it, and the mode hears of it afterwards."""

import threading
from collections import deque
from collections.abc import Callable

from entrain.pads.gate import Gate
from entrain.pads.seating import Seating
from entrain.settings.schema import PadSettings
from entrain.sound.speaker import Speaker
from entrain_core.events import MS, SECOND, Event, Hit, Note
from entrain_core.mode import Mode

SETTLE_US = 5 * MS  # the mode runs this far behind the clock, so that a hit on its way is not overtaken
_NEW_GROUP_US = 300 * SECOND  # after this much silence, the next to strike is the first player again
_MOST_WAITING = 256


class Stage:
    """`strike` may be called from any thread, and the rest from one."""

    def __init__(self, mode: Mode, speaker: Speaker, pads: PadSettings, wake: Callable[[], None]) -> None:
        self.hits = 0
        self._speaker, self._wake = speaker, wake
        self._seating, self._gate = Seating(pads), Gate(pads.double_trigger_ms)
        self._lock = threading.Lock()
        self._waiting: deque[Hit] = deque(maxlen=_MOST_WAITING)
        self._struck_us = self._mode_us = 0
        self.begin(mode)

    def begin(self, mode: Mode) -> None:
        with self._lock:
            self.mode = mode
            self._waiting.clear()
            self._speaker.select(mode.patches)

    def connect(self, devices: list[str]) -> None:
        with self._lock:
            self._seating.connect(devices)

    def strike(self, device: str, note: int, velocity: int, time_us: int) -> None:
        with self._lock:
            if time_us - self._struck_us > _NEW_GROUP_US:
                self._seating.start_afresh()
            self._struck_us = time_us
            hit = Hit(time_us, self._seating.player(device, note), velocity, note)
            if not self._gate.admits(hit):
                return
            self._speaker.strike(self.mode.answer(hit))
            self._waiting.append(hit)
        self._wake()

    def advance(self, now_us: int) -> None:
        for hit in sorted(self._waiting.popleft() for _ in range(len(self._waiting))):
            self.hits += 1
            self._mode_us = max(self._mode_us, hit.time_us)
            self._play(self.mode.hear(hit._replace(time_us=self._mode_us)))
        self._mode_us = max(self._mode_us, now_us - SETTLE_US)
        self._play(self.mode.advance(self._mode_us))

    def _play(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Note):
                self._speaker.schedule(event)
