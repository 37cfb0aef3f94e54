"""Carries triggers to a mode, in the same way live and in replay."""

from typing import NamedTuple

from entrain.base.settings.schema import Settings
from entrain.devices.pads.finder import HitFinder, Revision
from entrain.devices.pads.gate import FloodGate
from entrain.devices.pads.seating import SeatMerge
from entrain.devices.pads.taps import NoteRole, TapFilter
from entrain.devices.pads.trigger import SUSTAIN, Pad, Source, Trigger
from entrain.records.amendments import KeyHeld, Reseating
from entrain.records.ledger import HitLedger
from entrain_core.events import Event, Hit, Note
from entrain_core.mode import Mode


class Struck(NamedTuple):
    time_us: int
    trigger: Trigger
    hit: Hit
    is_tap: bool
    answer: Note | None  # its sound


class Revised(NamedTuple):
    time_us: int
    revision: Revision


Arrival = Struck | Revised | Trigger  # a bare trigger is a key that has come up, or the sustain pedal
Entry = Event | KeyHeld | Reseating  # of a take


class HitFeed:
    """It serves one take, in two halves.

    `receive` and `strike` are quick and give each hit its sound. `deliver` may then run in another thread: it tells the
    mode, and says what to record.
    """

    def __init__(self, mode: Mode, settings: Settings, finder: HitFinder) -> None:
        self._mode, self._finder = mode, finder
        players = settings.each_player()
        finder.seating.keyboards = {seat for seat, own in enumerate(players) if own.own_pitches}
        self._flood, self._taps = FloodGate(), TapFilter(players)
        self._ledger = HitLedger()
        self._ringing: dict[Pad, Hit] = {}  # as the mode was told of them
        self._sustained: dict[Source, set[Pad]] = {}  # while a pedal is down: the keys that only it is holding

    def receive(self, trigger: Trigger) -> list[Arrival]:
        if not trigger.velocity or trigger.pad.note == SUSTAIN:
            return [trigger]
        player = self._finder.player(trigger, self._mode.hearing.pads_apart)
        arrivals = self.revisions(trigger.time_us)
        if player is not None and self._flood.admits(trigger.pad.source, player, trigger.time_us):
            arrivals += self.strike(trigger, player)
        return arrivals

    def revisions(self, now_us: int) -> list[Arrival]:
        return [Revised(now_us, revision) for revision in self._finder.revisions()]

    def strike(self, trigger: Trigger, player: int) -> list[Arrival]:
        """For a trigger whose player is known."""
        hit, hearing = Hit(trigger.time_us, player, trigger.velocity, trigger.pad.note), self._mode.hearing
        role = self._taps.role(hit, hearing, self._mode.person(hit))
        if role is NoteRole.IGNORED:
            return []
        answer = self._mode.answer(hit) if role is NoteRole.TAP or hearing.extras_sound else None
        return [Struck(hit.time_us, trigger, hit, role is NoteRole.TAP, answer)]

    def deliver(self, arrival: Arrival, now_us: int) -> tuple[list[Entry], list[Event]]:
        """What there is to record of the players, and what the mode plays. `now_us` never goes back."""
        mode = self._mode
        if isinstance(arrival, Struck):
            hit = self._ringing[arrival.trigger.pad] = arrival.hit._replace(time_us=now_us)
            self._sustained.get(arrival.trigger.pad.source, set()).discard(arrival.trigger.pad)
            self._ledger.record(arrival.trigger, hit._replace(player=(person := mode.person(hit))))
            own: list[Entry] = [hit, arrival.answer] if arrival.answer else [hit]
            if person != hit.player:  # as an amendment, so that a replay can still tell one hand from the other
                own.append(Reseating(now_us, hit.player, person, hit.pad))
            return own, mode.hear(hit) if arrival.is_tap else mode.hear_extra(hit)
        if isinstance(arrival, Revised):
            return [*self._revise(arrival.revision, now_us)], []
        ended = [self._ringing.pop(pad) for pad in self._let_go(arrival) if pad in self._ringing]
        played = [event for hit in ended for event in mode.release(hit._replace(time_us=now_us))]
        return [*self._ledger.lift(arrival)], played

    def _revise(self, revision: Revision, now_us: int) -> list[Reseating]:
        def person(seat: int) -> int:
            return self._mode.person(Hit(now_us, seat, 1))

        if isinstance(revision, SeatMerge):
            # A seat that the mode records as another cannot be told from that other afterwards.
            own = person(revision.player) == revision.player != person(revision.into)
            return self._ledger.revise(revision._replace(into=person(revision.into)), now_us) if own else []
        player = None if revision.player is None else person(revision.player)
        return self._ledger.revise(revision._replace(player=player), now_us)

    def _let_go(self, trigger: Trigger) -> list[Pad]:
        """The keys whose sound ends now."""
        source = trigger.pad.source
        if trigger.pad.note == SUSTAIN:
            if not trigger.velocity:
                return sorted(self._sustained.pop(source, ()))
            self._sustained.setdefault(source, set())
        elif source in self._sustained:
            self._sustained[source].add(trigger.pad)
        else:
            return [trigger.pad]
        return []
