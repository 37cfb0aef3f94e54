"""Feed hits to a mode as the daemon would, but without waiting."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from heapq import merge
from typing import Any

from entrain.base.settings.schema import Settings
from entrain.devices.pads.finder import HitFinder
from entrain.devices.pads.gate import FloodGate, TriggerGate
from entrain.devices.pads.trigger import Pad, Source, Trigger
from entrain.devices.strips.renderer import FrameRenderer
from entrain.playing.feed import Arrival, Entry, HitFeed, Struck
from entrain.playing.modes import ModeSetup, jam
from entrain.records.amendments import KeyHeld, Reseating, amend_hits, as_heard, shorten
from entrain.records.take import Playing
from entrain.records.take_midi import MidiTake, warn_of_shared_seats
from entrain_core.events import (
    PLAYER_CHANNELS,
    SECOND,
    Attempt,
    Beat,
    Event,
    Hit,
    LevelChange,
    Note,
    Order,
    Patch,
    Place,
    Release,
)
from entrain_core.lights.safety import Frame
from entrain_core.mode import Mode, OrderError, Status
from entrain_core.tracking.timeline import MINUTE_US

_AFTERGLOW_US = 4 * SECOND
_LONGEST_RUN_ON_US = 3700 * SECOND  # after the last hit; the longest cue lasts an hour
_SOURCE = Source("take")


@dataclass
class Performance:
    patches: dict[int, Patch]
    hits: list[Hit] = field(default_factory=list)
    answers: list[Note] = field(default_factory=list)  # the sound of each hit
    band: list[Note] = field(default_factory=list)
    beats: list[Beat] = field(default_factory=list)
    levels: list[LevelChange] = field(default_factory=list)
    attempts: list[Attempt] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    frames: list[tuple[int, Frame]] = field(default_factory=list)
    at_last_hit: Status = field(default_factory=Status)
    score: int = 0

    @property
    def tempo_bpm(self) -> float | None:
        return round(MINUTE_US / self.at_last_hit.period_us, 2) if self.at_last_hit.period_us else None

    def take_in(self, events: list[Event]) -> None:
        lists: dict[type, list[Any]] = {
            Note: self.band,
            Beat: self.beats,
            LevelChange: self.levels,
            Attempt: self.attempts,
            Place: self.places,
        }
        for event in events:
            if isinstance(event, Release):
                shorten(self.answers if event.channel in PLAYER_CHANNELS else self.band, event)
            else:
                lists.get(type(event), []).append(event)

    def record(self, entries: list[Entry]) -> None:
        """What the players did, as opposed to what the mode played."""
        for entry in entries:
            if isinstance(entry, Hit):
                self.hits.append(entry)
            elif isinstance(entry, Note):
                self.answers.append(entry)
            elif isinstance(entry, KeyHeld | Reseating):
                amend_hits(self.hits, [], entry)

    def as_json(self) -> dict[str, Any]:
        return {
            "tempo_bpm": self.tempo_bpm,
            "meter": self.at_last_hit.meter,
            "beats": [{"time": beat.time_us / SECOND, "count": beat.in_bar} for beat in self.beats],
            "levels": [{"time": change.time_us / SECOND, "level": change.level} for change in self.levels],
            "score": self.score,
            "band": [
                {
                    "time": note.time_us / SECOND,
                    "pitch": note.pitch,
                    "velocity": note.velocity,
                    "seconds": note.duration_us / SECOND,
                }
                for note in self.band
            ],
            "players": len({hit.player for hit in self.hits}),
        }


def perform(
    hits: list[Hit], settings: Settings, seed: int = 0, frame_us: int | None = None, mode: Mode | None = None
) -> Performance:
    """Play on until the mode, by default a jam, has stopped. With `frame_us`, also keep a light frame that often."""
    gate, flood = TriggerGate(settings.pads.double_trigger_ms), FloodGate()
    admitted = [
        hit
        for hit in hits
        if gate.admits(Trigger(hit.time_us, _pad(hit), hit.velocity))
        and flood.admits(_SOURCE._replace(channel=0 if hit.held_us else None), hit.player, hit.time_us)
    ]
    return _Replay(mode or jam(ModeSetup(settings, seed)), settings, frame_us).of_hits(admitted, ())


def perform_recorded(playing: Playing, settings: Settings, frame_us: int | None, mode: Mode) -> Performance:
    """A take of the box's own, in its own mode: the hits come as they were heard then, and so do the orders."""
    performance = _Replay(mode, settings, frame_us).of_hits(as_heard(playing.hits, playing.misheard), playing.orders)
    performance.hits = playing.hits
    return performance


def perform_midi(take: MidiTake, settings: Settings, frame_us: int | None, mode: Mode) -> Performance:
    """Each note finds its player as it would live."""
    replay = _Replay(mode, settings, frame_us, finder := take.finder(settings.pads))
    performance = replay.of_triggers(take.triggers())
    if finder.seating.shared:
        warn_of_shared_seats()
    return performance


def _pad(hit: Hit) -> Pad:
    return Pad(_SOURCE._replace(channel=hit.player), hit.pad)


class _Replay:
    def __init__(self, mode: Mode, settings: Settings, frame_us: int | None, finder: HitFinder | None = None) -> None:
        self._mode, self._frame_us = mode, frame_us
        self._feed = HitFeed(mode, settings, finder or HitFinder(settings.pads))
        self._renderer = FrameRenderer(settings.lights)
        self._performance = Performance(mode.patches)
        self._now_us = 0

    def of_triggers(self, triggers: Iterable[Trigger]) -> Performance:
        for trigger in triggers:
            self._advance(trigger.time_us)
            self._deliver(self._feed.receive(trigger))
        return self._finish()

    def of_hits(self, hits: list[Hit], orders: Sequence[Order]) -> Performance:
        ups = sorted(Trigger(hit.time_us + hit.held_us, _pad(hit), 0) for hit in hits if hit.held_us)
        events: Iterable[Trigger | Hit | Order] = merge(ups, hits, orders, key=lambda event: event.time_us)
        for event in events:
            self._advance(event.time_us)
            if isinstance(event, Hit):
                self._deliver(self._feed.strike(Trigger(event.time_us, _pad(event), event.velocity), event.player))
            elif isinstance(event, Order):
                with suppress(OrderError):  # other settings may have made it pointless
                    self._performance.take_in(self._mode.direct(event.name, event.value, event.time_us))
            else:
                self._deliver([event])
        return self._finish()

    def _deliver(self, arrivals: list[Arrival]) -> None:
        for arrival in arrivals:
            own, played = self._feed.deliver(arrival, self._now_us)
            self._performance.record(own)
            self._performance.take_in(played)
            if isinstance(arrival, Struck):
                self._performance.at_last_hit = self._mode.status(self._now_us)

    def _advance(self, until_us: int) -> None:
        mode, performance = self._mode, self._performance
        while self._frame_us and (paint_us := len(performance.frames) * self._frame_us) < until_us:
            performance.take_in(mode.advance(paint_us))
            performance.frames.append((paint_us, self._renderer.frame(mode.paint, paint_us)))
        performance.take_in(mode.advance(until_us))
        self._now_us = until_us

    def _finish(self) -> Performance:
        latest_us = self._now_us + _LONGEST_RUN_ON_US
        while (due_us := self._mode.due_us) is not None and due_us < latest_us:
            self._advance(due_us)
        stopped_us = self._now_us
        self._advance(stopped_us + _AFTERGLOW_US)
        self._performance.score = self._mode.status(stopped_us).score
        return self._performance
