"""The path of a live hit: it sounds in the thread that brought it, and mode and recorder hear of it afterwards."""

import secrets
import threading
from collections import deque
from collections.abc import Callable
from importlib.metadata import version

from entrain.modes import MODES
from entrain.pads.gate import Gate
from entrain.pads.seating import Seating
from entrain.settings.schema import Settings
from entrain.sound.speaker import Speaker
from entrain.takes.recorder import Recorder
from entrain.takes.take import Origin
from entrain.takes.writer import Writer
from entrain_core.events import MS, SECOND, Event, Hit, Note

SETTLE_US = 5 * MS  # the mode runs this far behind the clock, so that a hit on its way is not overtaken
_NEW_GROUP_US = 300 * SECOND  # after this much silence, the next to strike is the first player again
_MOST_WAITING = 256
_RELEASE = version("entrain")


class Stage:
    """`strike` may be called from any thread, and the rest from one.

    Each take has a new mode with a new seed, so that its hits, settings and seed are enough to play it again.
    """

    def __init__(
        self, mode: str, settings: Settings, speaker: Speaker, writer: Writer, wake: Callable[[], None]
    ) -> None:
        self.hits = 0
        self._settings, self._speaker, self._writer, self._wake = settings, speaker, writer, wake
        self._seating, self._gate = Seating(settings.pads), Gate(settings.pads.double_trigger_ms)
        self._lock = threading.RLock()
        self._waiting: deque[tuple[Hit, Note]] = deque(maxlen=_MOST_WAITING)
        self._struck_us = self._heard_us = self._mode_us = 0
        self._recorder: Recorder | None = None
        self.begin(mode)

    def begin(self, mode: str) -> None:
        """End the take, if there is one, and wait for the next in this mode."""
        with self._lock:
            self.end_take()
            self._name, self._seed = mode, secrets.randbits(32)
            self.mode = MODES[mode](self._settings, self._seed)
            self._waiting.clear()
            self._speaker.select(self.mode.patches)

    def end_take(self) -> None:
        if self._recorder:
            self._recorder.pass_on(self._mode_us, self.mode.status(self._mode_us).score, ending=True)
            self._recorder = None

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
            answer = self.mode.answer(hit)
            self._speaker.strike(answer)
            self._waiting.append((hit, answer))
        self._wake()

    def advance(self, now_us: int) -> None:
        for hit, answer in sorted(self._waiting.popleft() for _ in range(len(self._waiting))):
            self._mode_us = self._heard_us = max(self._mode_us, hit.time_us)
            self._hear(hit._replace(time_us=self._mode_us), answer)
        self._mode_us = max(self._mode_us, now_us - SETTLE_US)
        self._play(self.mode.advance(self._mode_us))
        if self._recorder:
            status = self.mode.status(now_us)
            self._recorder.pass_on(now_us, status.score)
            silent = not status.playing and now_us - self._heard_us > self._settings.takes.silence_s * SECOND
            if silent or self._recorder.is_full(now_us):
                with self._lock:
                    if not self._waiting:
                        self.begin(self._name)

    def _hear(self, hit: Hit, answer: Note) -> None:
        self.hits += 1
        if self._recorder is None:
            keep = self._writer.keep if self._settings.takes.record else lambda passage: None
            self._recorder = Recorder(self._origin(), hit.time_us, keep)
        self._recorder.hit(hit)
        self._recorder.event(answer)
        self._play(self.mode.hear(hit))

    def _origin(self) -> Origin:
        started, sure = self._writer.calendar()
        return Origin(
            started=started,
            date_sure=sure,
            mode=self._name,
            release=_RELEASE,
            seed=self._seed,
            settings=self._settings.model_dump(),
            patches=self.mode.patches,
        )

    def _play(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Note):
                self._speaker.schedule(event)
            if self._recorder:
                self._recorder.event(event)
