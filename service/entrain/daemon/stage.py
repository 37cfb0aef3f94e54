"""The path of a live hit: it sounds in the thread that brought it, and mode and recorder hear of it afterwards."""

import secrets
import threading
from collections import deque
from collections.abc import Callable
from importlib.metadata import version

from entrain.errors import EntrainError
from entrain.modes import MODES
from entrain.pads.gate import Gate
from entrain.pads.seating import Seating
from entrain.settings.schema import Settings
from entrain.sound.speaker import Speaker
from entrain.takes.recorder import Recorder
from entrain.takes.take import Labels, Origin, Profile
from entrain.takes.writer import Writer
from entrain_core.events import MAX_PLAYERS, MS, SECOND, Event, Hit, Note

SETTLE_US = 5 * MS  # the mode runs this far behind the clock, so that a hit on its way is not overtaken
_NEW_GROUP_US = 300 * SECOND  # after this much silence, the next to strike is the first player again
_MOST_WAITING = 256
_RELEASE = version("entrain")


def _labels(profiles: list[Profile | None]) -> Labels:
    return Labels(codes={seat: profile.code for seat, profile in enumerate(profiles, 1) if profile})


class Stage:
    """`strike` may be called from any thread, and the rest from one.

    Each take has a new mode with a new seed, so that its hits, settings and seed are enough to play it again.
    """

    def __init__(
        self, mode: str, settings: Settings, speaker: Speaker, writer: Writer, wake: Callable[[], None]
    ) -> None:
        self.hits = 0
        self.profiles: list[Profile | None] = [None] * MAX_PLAYERS
        self.assigning: tuple[int, int] | None = None  # the player who gets the next pad struck, and until when
        self._room = settings
        self.settings, self._speaker, self._writer, self._wake = settings, speaker, writer, wake
        self.seating, self._gate = Seating(settings.pads), Gate(settings.pads.double_trigger_ms)
        self._lock = threading.RLock()
        self._waiting: deque[tuple[Hit, Note]] = deque(maxlen=_MOST_WAITING)
        self.struck_us = self._heard_us = self._mode_us = 0
        self._recorder: Recorder | None = None
        self.begin(mode)

    def begin(self, mode: str) -> None:
        """End the take, if there is one, and wait for the next in this mode."""
        with self._lock:
            self.end_take()
            self._name, self._seed = mode, secrets.randbits(32)
            self.mode = MODES[mode](self.settings, self._seed)
            self._waiting.clear()
            self._speaker.select(self.mode.patches)

    def end_take(self) -> None:
        if self._recorder:
            self._recorder.pass_on(self._mode_us, self.mode.status(self._mode_us).score, ending=True)
            self._recorder = None

    def seat(self, profiles: list[Profile | None]) -> None:
        """Naming a seat that had no code names it in this take. Any other change starts a new take."""
        labels, before = _labels(profiles), _labels(self.profiles)
        own = [
            profile.preferences if profile else usual
            for profile, usual in zip(profiles, self._room.each_player(), strict=True)
        ]
        same_people = before.codes.items() <= labels.codes.items()
        if same_people and self._recorder:
            self._recorder.labels = labels
        self.profiles = profiles
        if not same_people or own != self.settings.each_player():
            self.settings = self._room.model_copy(update={"players": own})
            self.begin(self._name)

    def mark(self, now_us: int) -> None:
        if not (self._recorder and self.recording):
            raise EntrainError("no take is being recorded, so there is nothing to mark")
        self._recorder.mark(now_us)

    @property
    def recording(self) -> bool:
        return self.settings.takes.record and self._recorder is not None and self._recorder.is_a_take

    def connect(self, devices: list[str]) -> None:
        with self._lock:
            self.seating.connect(devices)

    def strike(self, device: str, note: int, velocity: int, time_us: int) -> None:
        with self._lock:
            if time_us - self.struck_us > _NEW_GROUP_US:
                self.seating.start_afresh()
            self.struck_us = time_us
            if self.assigning and time_us < self.assigning[1]:
                self.seating.assign(device, note, self.assigning[0])
            self.assigning = None
            hit = Hit(time_us, self.seating.player(device, note), velocity, note)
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
            silent = not status.playing and now_us - self._heard_us > self.settings.takes.silence_s * SECOND
            if silent or self._recorder.is_full(now_us):
                with self._lock:
                    if not self._waiting:
                        self.begin(self._name)

    def _hear(self, hit: Hit, answer: Note) -> None:
        self.hits += 1
        if self._recorder is None:
            keep = self._writer.keep if self.settings.takes.record else lambda passage: None
            self._recorder = Recorder(self._origin(), _labels(self.profiles), hit.time_us, keep)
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
            settings=self.settings.model_dump(),
            patches=self.mode.patches,
        )

    def _play(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Note):
                self._speaker.schedule(event)
            if self._recorder:
                self._recorder.event(event)
