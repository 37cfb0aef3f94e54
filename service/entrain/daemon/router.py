"""The path of a live hit: it sounds in the thread that brought it, and mode and recorder hear of it afterwards."""

import logging
import secrets
import threading
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from importlib.metadata import version

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import Settings
from entrain.devices.midi_out.sender import MidiSender
from entrain.devices.pads import keys
from entrain.devices.pads.finder import HitFinder
from entrain.devices.pads.muting import Muting
from entrain.devices.pads.seating import Layout
from entrain.devices.pads.trigger import PEDAL, SUSTAIN, Pad, Source, Trigger
from entrain.devices.sound.speaker import Speaker
from entrain.music.library.library import Library
from entrain.playing.feed import Arrival, Entry, HitFeed, Struck
from entrain.playing.modes import MODES, ModeSetup
from entrain.records.amendments import Amendment, Reseating
from entrain.records.recorder import Recorder
from entrain.records.take import Labels, Origin, Profile
from entrain.records.writer import TakeWriter
from entrain_core.events import MAX_PLAYERS, MS, PLAYER_CHANNELS, SECOND, Beat, Event, Hit, Note, Order, Release
from entrain_core.mode import CUE, OrderError, Tones

log = logging.getLogger(__name__)

_SETTLE_US = 5 * MS  # the mode runs this far behind the clock, so that a hit on its way is not overtaken
_NEW_GROUP_US = 300 * SECOND  # after this much silence with no codes, the next to strike is the first player again
_MOST_WAITING = 512
_FIRM = 64  # the velocity with which a microphone that hears the whole room can be given to a player
_RELEASE = version("entrain")


@dataclass(frozen=True)
class RouterParts:
    """Where the router sends notes and takes, and where it finds the music for a mode."""

    speaker: Speaker
    midi_out: MidiSender
    writer: TakeWriter
    library: Library
    post: Callable[[Callable[[], object] | None], None]  # wakes the loop, with a task for it or without


def _labels(profiles: list[Profile | None]) -> Labels:
    return Labels(codes={seat: profile.code for seat, profile in enumerate(profiles, 1) if profile})


class HitRouter:
    """`receive`, `strike`, `retract` and `listen` may be called from any thread, and the rest from one.

    Each take has a new mode with a new seed, so that its hits, settings and seed are enough to play it again.
    """

    def __init__(self, mode: str, settings: Settings, parts: RouterParts) -> None:
        self.hits = 0
        self.profiles: list[Profile | None] = [None] * MAX_PLAYERS
        self.assigning: tuple[int, int] | None = None  # the player who gets the next pad struck, and until when
        self.room = self.settings = settings  # as in the file; and with the console's choices and profiles
        self._finder, self.muting = HitFinder(settings.pads, unwired=[keys.DEVICE]), Muting()
        self.seating = self._finder.seating
        self.devices: list[str] = []
        self.hushed = False
        self.struck_us = self._heard_us = self._mode_us = self._waits_us = 0
        self._parts, self.library = parts, parts.library
        self._lock = threading.RLock()
        self._waiting: deque[Arrival] = deque(maxlen=_MOST_WAITING)
        self._recorder: Recorder | None = None
        self._name = mode
        self.begin()

    @property
    def _settle_us(self) -> int:
        return _SETTLE_US + self._setup.waits_us

    @property
    def due_us(self) -> int | None:
        """When `advance` next has something to play."""
        mode_us = self.mode.due_us
        return None if mode_us is None else mode_us + self._settle_us

    def begin(self, mode: str | None = None) -> None:
        """End the take, if there is one, and wait for the next, by default in the same mode."""
        self._name, self.trouble = mode or self._name, ""
        code = self.profiles[0].code if self.profiles[0] else ""
        setup = ModeSetup(self.settings, secrets.randbits(32), self._parts.library, code, self._waits_us)
        try:
            made = MODES[self._name](setup)
        except EntrainError as error:  # its style, song or piece is gone or damaged, but the box must play
            log.warning("%s", error, extra={"EVENT": "library"})
            setup, self.trouble = setup.with_what_ships(), str(error)
            made = MODES[self._name](setup)
        with self._lock:
            self.end_take()
            self.mode, self._setup = made, setup
            self._feed = HitFeed(made, setup.settings, self._finder)
            self._waiting.clear()
            self._parts.speaker.select(made.patches)
            self._parts.midi_out.select(made.patches)

    def end_take(self) -> None:
        if self._recorder:
            self._recorder.pass_on(self._mode_us, self.mode.status(self._mode_us).score, ending=True)
            self._recorder = None

    def adopt(self, settings: Settings) -> None:
        """Begin anew with these, if what they name can be played."""
        MODES[self._name](replace(self._setup, settings=settings, library=self._parts.library, code=""))
        self.settings = settings
        self.begin()

    def seat(self, profiles: list[Profile | None]) -> None:
        """Naming a seat that had no code names it in this take. Any other change starts a new take."""
        labels, before = _labels(profiles), _labels(self.profiles)
        own = [
            profile.preferences if profile else usual
            for profile, usual in zip(profiles, self.room.each_player(), strict=True)
        ]
        same_people = before.codes.items() <= labels.codes.items()
        if same_people and self._recorder:
            self._recorder.labels = labels
        self.profiles = profiles
        self.seating.coded = {seat - 1 for seat in labels.codes}
        if not (same_people and self._recorder) or own != self.settings.each_player():
            self.settings = self.settings.model_copy(update={"players": own})
            self.begin()

    def mark(self, now_us: int) -> None:
        if not (self._recorder and self.recording):
            raise EntrainError("no take is being recorded, so there is nothing to mark")
        self._recorder.mark(now_us)

    @property
    def recording(self) -> bool:
        return self.settings.takes.record and self._recorder is not None and self._recorder.is_a_take

    def connect(self, devices: list[str], waits_us: int, unasked: Collection[str] = ()) -> None:
        """`waits_us` is how late their hits may come. A take that is under way is not broken off for it."""
        with self._lock:
            self.devices = devices
            self.seating.connect(devices, unasked)
        self._waits_us = max(waits_us, keys.REPEAT_US * (keys.DEVICE in devices))
        if self._waits_us != self._setup.waits_us and not self._recorder:
            self.begin()

    def seats_by_device(self) -> dict[str, list[int]]:
        with self._lock:
            return {device: self.seating.players_on(device) for device in self.devices}

    def choose_layout(self, device: str, layout: Layout | None, now_us: int) -> None:
        """Joining a device's pads mends the take under way. Parting them starts a new one."""
        with self._lock:
            parted = self.seating.choose(device, layout)
            self._waiting += self._feed.revisions(now_us)
        if parted and self._recorder:
            self.begin()

    def strike(self, device: str, note: int, velocity: int, time_us: int) -> None:
        """For a device that is not MIDI, and never tells when a pad is let go."""
        self.receive(Trigger(time_us, Pad(Source(device), note), velocity))

    def receive(self, trigger: Trigger) -> None:
        time_us, pad, velocity = trigger
        is_note = pad.note not in (PEDAL, SUSTAIN)
        if velocity and not is_note:
            self._parts.post(lambda: self.direct(CUE, None, time_us))
        if pad.note == PEDAL or (velocity and is_note and self._parts.midi_out.is_echo(trigger)):
            return
        with self._lock:
            if velocity and is_note:
                self._assign(trigger)
                if self.muting.silences(trigger):
                    return
                self._forget_last_group(time_us)
                self.struck_us = time_us
            arrivals = self._feed.receive(trigger)
            for arrival in arrivals:
                if isinstance(arrival, Struck) and arrival.answer:
                    self._parts.speaker.strike(arrival.answer)
            self._waiting += arrivals
        if arrivals and (velocity or pad.source.may_be_keys):  # a drum's note-off can wait for the next turn
            self._parts.post(None)

    def retract(self, trigger: Trigger) -> None:
        """It has sounded, but was no hit after all. Nothing happens if the mode has heard of it already."""
        with self._lock:
            for arrival in [each for each in self._waiting if isinstance(each, Struck) and each.trigger == trigger]:
                self._waiting.remove(arrival)

    def listen(self, tones: Tones, time_us: int) -> None:
        self._parts.post(lambda: self._play(self.mode.listen(tones, self._catch_up(time_us))))

    def direct(self, order: str, value: int | None, now_us: int) -> None:
        with self._lock:  # an order may change what `answer` reads
            self._hear_waiting()
            self._play(self.mode.advance(self._catch_up(now_us - self._settle_us)))
            try:
                self._play(self.mode.direct(order, value, self._mode_us))
            except OrderError as error:
                raise EntrainError(str(error)) from None
            if self._recorder:
                self._recorder.event(Order(self._mode_us, order, value))

    def advance(self, now_us: int) -> None:
        with self._lock:
            self._forget_last_group(now_us)
        self._hear_waiting(now_us - self._setup.waits_us if keys.DEVICE in self.devices else None)
        self._play(self.mode.advance(self._catch_up(now_us - self._settle_us)))
        if self._recorder:
            status = self.mode.status(now_us)
            self._recorder.pass_on(now_us, status.score)
            silent = not status.playing and now_us - self._heard_us > self.settings.takes.silence_s * SECOND
            if (status.over or silent or self._recorder.is_full(now_us)) and not self._waiting:
                self.begin()

    def _catch_up(self, time_us: int) -> int:
        self._mode_us = max(self._mode_us, time_us)
        return self._mode_us

    def _assign(self, trigger: Trigger) -> None:
        if not self.assigning or (self.seating.hears_the_room(trigger.pad.source) and trigger.velocity < _FIRM):
            return
        (player, until_us), self.assigning = self.assigning, None
        if trigger.time_us < until_us:
            self.muting.unmute(trigger.pad)
            if self.seating.assign(trigger.pad, player) and self._recorder:
                self._parts.post(self.begin)  # or one seat of this take would hold two people's playing

    def _forget_last_group(self, now_us: int) -> None:
        """Never while a seat has a code, which would pass to whoever happened to strike first."""
        if now_us - self.struck_us > _NEW_GROUP_US and not any(self.profiles) and self.seating.is_in_use:
            self._finder.start_afresh()

    def _hear_waiting(self, until_us: int | None = None) -> None:
        """Later arrivals than `until_us` are left, since they may yet be retracted."""
        with self._lock:
            self._waiting = deque(sorted(self._waiting, key=lambda arrival: arrival.time_us), _MOST_WAITING)
            due = sum(until_us is None or arrival.time_us <= until_us for arrival in self._waiting)
        for _ in range(due):
            with self._lock:
                if not self._waiting:
                    return
                arrival = self._waiting.popleft()
            # Hearing a hit is slow, so the notes that fell due before it go out first.
            self._play(self.mode.advance(self._catch_up(arrival.time_us)))
            own, played = self._feed.deliver(arrival, self._mode_us)
            for entry in own:
                self._record(entry)
            self._play(played)

    def _play(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Release) and event.channel in PLAYER_CHANNELS:
                self._release_key(event)
            elif isinstance(event, Note | Release):
                self._parts.speaker.schedule(event)
            if isinstance(event, Release) or (isinstance(event, Note) and not self.hushed):
                self._parts.midi_out.send(event)
            elif isinstance(event, Beat) and self._parts.midi_out.port:
                self._parts.midi_out.send(event, self.mode.status(self._mode_us).period_us or SECOND)
            self._record(event)

    def _release_key(self, release: Release) -> None:
        """A player's note is not sent ahead as the band's are. If it has been struck again meanwhile, it rings on."""
        with self._lock:
            answers = [arrival.answer for arrival in self._waiting if isinstance(arrival, Struck) and arrival.answer]
            if not any((note.channel, note.pitch) == release[1:] for note in answers):
                self._parts.speaker.schedule(release._replace(time_us=release.time_us + self.room.sound.delay_ms * MS))

    def _record(self, entry: Entry) -> None:
        if self._recorder is None and isinstance(entry, Amendment):
            return
        if isinstance(entry, Hit) or self._recorder is None:
            self.hits, self._heard_us = self.hits + isinstance(entry, Hit), self._mode_us
        self.hits -= isinstance(entry, Reseating) and entry.into is None
        if self._recorder is None:
            keep = self._parts.writer.keep if self.settings.takes.record else lambda passage: None
            self._recorder = Recorder(self._origin(), _labels(self.profiles), self._mode_us, keep)
        self._recorder.event(entry)

    def _origin(self) -> Origin:
        started, sure = self._parts.writer.calendar()
        return Origin(
            started=started,
            date_sure=sure,
            mode=self._name,
            release=_RELEASE,
            seed=self._setup.seed,
            settings=self._setup.settings.model_dump(),
            patches=self.mode.patches,
        )
