"""The one way from a trigger to a player's hit: live, in replay, and when a MIDI file is read."""

from collections import deque
from collections.abc import Collection
from typing import NamedTuple

from entrain.base.settings.schema import PadSettings
from entrain.devices.pads.gate import FloodGate, TriggerGate
from entrain.devices.pads.links import COPY_US, NEAR_US, Link, is_faint, is_ghost
from entrain.devices.pads.seating import Seating, SeatMerge
from entrain.devices.pads.trigger import Pad, Source, Trigger

_MOST_RECENT = 24
_MOST_LINKS = 512
_MOST_DOUBTED = 32  # for each pad

_Side = Pad | Source  # of a link: pads where both are on one source, and otherwise the sources


class Attribution(NamedTuple):
    """Whose hit an earlier trigger has turned out to be."""

    trigger: Trigger
    player: int | None  # None for a shadow, which was no hit at all


Revision = Attribution | SeatMerge


class _Heard(NamedTuple):
    trigger: Trigger
    owner: Pad  # the pad whose seat it took: its own, or the one that it seemed to shadow
    partners: set[_Side]  # that have been matched with it, each of which can be so only once


class HitFinder:
    """Finds each trigger's player, and leaves out shadows: notes that one stroke sends besides its own.

    A trigger cannot wait to be understood. So a new pad that comes together with another is in doubt: it sounds, as
    that other's player. It gets a seat once it does something that wiring would not, and is left out once it has
    kept step for long enough. Either way, `revisions` then says what its earlier triggers were.
    """

    def __init__(self, settings: PadSettings, unwired: Collection[str] = ()) -> None:
        """`unwired` are the devices whose pads cannot shadow one another."""
        self.seating = Seating(settings)
        self._settings, self._unwired = settings, unwired
        self._attributions: list[Revision] = []
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forget the last group."""
        self.seating.start_afresh()
        self._gate, self._flood = TriggerGate(self._settings.double_trigger_ms), FloodGate()
        self._recent: deque[_Heard] = deque(maxlen=_MOST_RECENT)
        self._partners: set[_Side] = set()  # of the trigger that is being judged
        self._links: dict[tuple[_Side, _Side], Link] = {}
        self._hosts: dict[_Side, tuple[Pad, Link]] = {}  # of those that have no seat of their own
        self._unanswered: set[_Side] = set()  # that came first last time, and their host did not follow
        self._doubted: dict[_Side, deque[Trigger]] = {}
        self._usual: dict[Pad, int] = {}  # the velocity of each player's pad, lately

    def revisions(self) -> list[Revision]:
        """What has been learnt about earlier hits since the last call."""
        revisions = [*self.seating.merges, *self._attributions]
        self.seating.merges, self._attributions = [], []
        return revisions

    def player(self, trigger: Trigger, pads_apart: bool = False) -> int | None:
        """None if this trigger is no hit. With `pads_apart`, nothing is a shadow and no seats are merged."""
        if not self._gate.admits(trigger):
            return None
        if not self._flood.admits(trigger.pad.source, None, trigger.time_us):
            self.seating.confine(trigger.pad.source)
            return None
        self._partners = set()
        if pads_apart or trigger.pad.source.device in self._unwired:
            return self._own_seat(trigger, guess=not pads_apart)
        self.seating.notice(trigger)
        met = self._meet(trigger)
        return self._judge_new(trigger, met) if self._is_new(trigger.pad) else self._judge_known(trigger, met)

    def _is_new(self, pad: Pad) -> bool:
        seating = self.seating
        if seating.seat_of(pad) is not None or seating.given_seat(pad) is not None:
            return False
        return not (seating.has_played(pad.source) and seating.is_one_person(pad.source))

    def _meet(self, trigger: Trigger) -> list[tuple[_Heard, _Side, Link]]:
        """Add this trigger to its link with each pad or source that has just triggered, the earliest first."""
        pad, leaders = trigger.pad, dict[_Side, _Heard]()
        one_person = self.seating.is_one_person(pad.source)
        for heard in self._recent:
            other = heard.trigger
            same_note = other.pad.note == pad.note
            reach_us = COPY_US if same_note and other.velocity == trigger.velocity else NEAR_US
            if abs(trigger.time_us - other.time_us) > reach_us or other.pad == pad:
                continue
            theirs, ours = _sides(other.pad, pad)
            if ours in heard.partners or (one_person and other.pad.source == pad.source):
                continue
            if theirs not in leaders or same_note:
                leaders[theirs] = heard
        met = []
        for heard in leaders.values():
            theirs, ours = _sides(heard.trigger.pad, pad)
            heard.partners.add(ours)
            self._partners.add(theirs)
            if link := self._links.get((ours, theirs)):
                link.add(trigger, heard.trigger)
            else:
                if len(self._links) >= _MOST_LINKS:
                    del self._links[next(iter(self._links))]
                link = self._links.setdefault((theirs, ours), Link(one_source=ours == pad))
                link.add(heard.trigger, trigger)
            met.append((heard, ours, link))
        return met

    def _judge_new(self, trigger: Trigger, met: list[tuple[_Heard, _Side, Link]]) -> int | None:
        pad = trigger.pad
        for heard, ours, link in met:
            # A source that has a player on it is no other source's copy.
            if (ours == pad or not self.seating.has_played(pad.source)) and link.may_be_one:
                self._hosts[ours] = heard.owner, link
                self._unanswered.discard(ours)
                return self._shadow(trigger, heard, ours, link.is_one)
        for ours in (pad, pad.source):
            if ours in self._hosts and self._stands_in(ours, trigger.velocity):
                host = self._hosts[ours][0]
                if (seat := self.seating.seat_of(host)) is not None:
                    self._unanswered.add(ours)
                    self._recent.append(_Heard(trigger, host, self._partners))
                    if not self._hosts[ours][1].is_one:
                        self._doubt(ours, trigger)
                    return seat
        return self._own_seat(trigger)

    def _stands_in(self, side: _Side, velocity: int) -> bool:
        """Whether a shadow that comes before its host, or without it, is still the host's player."""
        host, link = self._hosts[side]
        if link.first_is_crosstalk or (link.is_one and not link.is_crosstalk):
            return True  # a rim without its head is the same drum
        if link.is_crosstalk and not is_faint(velocity, self._usual.get(host, 0)):
            return False  # it was only shaken until now, and this is a stroke
        return link.may_be_one and link.may_swap and side not in self._unanswered

    def _judge_known(self, trigger: Trigger, met: list[tuple[_Heard, _Side, Link]]) -> int | None:
        seating, pad = self.seating, trigger.pad
        for heard, ours, link in met:
            theirs, leader = _sides(heard.trigger.pad, pad)[0], heard.trigger.pad
            if theirs in self._unanswered and self._hosts[theirs][1] is link:
                if link.may_be_one:  # its own shadow came first, and has been taken for the stroke
                    self._unanswered.discard(theirs)
                    if link.is_one:
                        self._drop_doubted(theirs, but=heard.trigger)
                        return self._shadow(trigger, heard, ours, sure=True)
            elif is_ghost(trigger, heard.trigger, self._usual.get(pad, 0)):
                return None
            elif heard.owner == leader and link.binds_players and not self._is_given_apart(pad, leader):
                for shadow, host in ((pad, leader), (leader, pad)):
                    if seating.hits_of(shadow) <= link.count and seating.seat_of(shadow) != seating.seat_of(host):
                        seating.join(shadow, host)
                return self._shadow(trigger, heard, ours, sure=True)
        return self._own_seat(trigger)

    def _is_given_apart(self, pad: Pad, leader: Pad) -> bool:
        return self.seating.given_seat(pad) not in (None, self.seating.seat_of(leader))

    def _shadow(self, trigger: Trigger, leader: _Heard, side: _Side, sure: bool) -> int | None:
        self._recent.append(_Heard(trigger, leader.owner, self._partners))
        seat = self.seating.seat_of(leader.owner)
        if not sure:
            self._doubt(side, trigger)
        elif is_faint(leader.trigger.velocity, trigger.velocity):  # the crosstalk came first, and this is the stroke
            self._doubted.pop(side, None)
            self._attributions.append(Attribution(leader.trigger, None))
        else:
            self._drop_doubted(side)
            return None
        return seat

    def _drop_doubted(self, side: _Side, but: Trigger | None = None) -> None:
        self._attributions += [Attribution(each, None) for each in self._doubted.pop(side, ()) if each != but]

    def _doubt(self, side: _Side, trigger: Trigger) -> None:
        self._doubted.setdefault(side, deque(maxlen=_MOST_DOUBTED)).append(trigger)

    def _own_seat(self, trigger: Trigger, guess: bool = True) -> int:
        pad = trigger.pad
        seat = self.seating.player(pad, guess)
        self._recent.append(_Heard(trigger, pad, self._partners))
        self._usual[pad] = (3 * self._usual.get(pad, trigger.velocity) + trigger.velocity + 2) // 4
        for side in (pad, pad.source):
            self._hosts.pop(side, None)
            self._unanswered.discard(side)
            self._attributions += [Attribution(earlier, seat) for earlier in self._doubted.pop(side, ())]
        return seat


def _sides(one: Pad, other: Pad) -> tuple[_Side, _Side]:
    return (one, other) if one.source == other.source else (one.source, other.source)
