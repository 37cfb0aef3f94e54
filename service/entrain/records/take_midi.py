"""A MIDI file as a take. Each track is a device, and its notes go the way that they would go live."""

import logging
import re
from collections.abc import Callable
from typing import NamedTuple

from entrain.base.errors import EntrainError
from entrain.base.files.midi_file import Keystroke, parse_midi_score
from entrain.base.settings.schema import PadSettings, Seat
from entrain.devices.pads.finder import HitFinder
from entrain.devices.pads.trigger import Pad, Source, Trigger
from entrain.records.amendments import amend_hits
from entrain.records.ledger import HitLedger
from entrain.records.take import MOST_HITS
from entrain_core.events import MAX_PLAYERS, Hit

log = logging.getLogger(__name__)

Choice = Callable[[Keystroke], bool]

_EXPORTED_TRACK = re.compile(rf"Player ([1-{MAX_PLAYERS}])")


class MidiTake(NamedTuple):
    strokes: list[Keystroke]
    seats: list[Seat]  # of the tracks that are named after a player, as in an export

    def finder(self, pads: PadSettings) -> HitFinder:
        finder = HitFinder(pads)
        finder.seating.assigned = self.seats
        finder.seating.connect({_source(stroke).device for stroke in self.strokes})
        return finder

    def triggers(self) -> list[Trigger]:
        """In order. A key comes up before anything else happens at that moment."""
        pads = [Pad(_source(stroke), stroke.note) for stroke in self.strokes]
        pairs = list(zip(self.strokes, pads, strict=True))
        ups = [Trigger(stroke.time_us + stroke.held_us, pad, 0) for stroke, pad in pairs if stroke.held_us]
        downs = [Trigger(stroke.time_us, pad, stroke.velocity) for stroke, pad in pairs]
        return sorted(ups + downs, key=lambda trigger: trigger.time_us)


def parse_midi_take(data: bytes) -> MidiTake:
    score = parse_midi_score(data, MOST_HITS)
    names = [_EXPORTED_TRACK.fullmatch(track.name.strip()) for track in score.tracks]
    seats = [Seat(player=int(name[1]), device=f"track {number}") for number, name in enumerate(names, 1) if name]
    return MidiTake(score.strokes, seats)


def hits_in(take: MidiTake, pads: PadSettings, first: Choice | None = None) -> list[Hit]:
    """`first` picks the notes of the first player. Each other channel of each track is then one more."""
    if first is None:
        return _found(take, pads)
    chosen = [Hit(s.time_us, 0, s.velocity, s.note, s.held_us) for s in take.strokes if first(s)]
    if not chosen:
        raise EntrainError("the reference has no notes: choose another track or channel")
    if pads.players == "auto":
        pads = pads.model_copy(update={"players": "devices"})
    others = _found(MidiTake([stroke for stroke in take.strokes if not first(stroke)], []), pads)
    if any(hit.player == MAX_PLAYERS - 1 for hit in others):
        warn_of_shared_seats()
    return sorted(chosen + [hit._replace(player=min(hit.player + 1, MAX_PLAYERS - 1)) for hit in others])


def warn_of_shared_seats() -> None:
    log.warning("a file has more than %d players, so some share a seat: remove tracks to keep them apart", MAX_PLAYERS)


def _found(take: MidiTake, pads: PadSettings) -> list[Hit]:
    finder, ledger, hits = take.finder(pads), HitLedger(), list[Hit]()
    for trigger in take.triggers():
        if not trigger.velocity:
            for held in ledger.lift(trigger):
                amend_hits(hits, [], held)
            continue
        player = finder.player(trigger)
        for revision in finder.revisions():
            for reseating in ledger.revise(revision, trigger.time_us):
                amend_hits(hits, [], reseating)
        if player is not None:
            ledger.record(trigger, hit := Hit(trigger.time_us, player, trigger.velocity, trigger.pad.note))
            hits.append(hit)
    if finder.seating.shared:
        warn_of_shared_seats()
    if take.seats or pads.seats:
        return hits
    numbers = _in_track_order(take, finder)
    return [hit._replace(player=numbers.get(hit.player, hit.player)) for hit in hits]


def _in_track_order(take: MidiTake, finder: HitFinder) -> dict[int, int]:
    """A number for each seat, so that the first track's player is the first, whoever begins."""
    firsts: dict[tuple[int, int, int], Keystroke] = {}
    for stroke in take.strokes:
        firsts.setdefault((stroke.track, stroke.channel, stroke.note), stroke)
    ordered = sorted(firsts.values(), key=lambda stroke: (stroke.track, stroke.channel))
    seats = dict.fromkeys(finder.seating.seat_of(Pad(_source(stroke), stroke.note)) for stroke in ordered)
    return {seat: number for number, seat in enumerate(seat for seat in seats if seat is not None)}


def _source(stroke: Keystroke) -> Source:
    return Source(f"track {stroke.track + 1}", stroke.channel)
