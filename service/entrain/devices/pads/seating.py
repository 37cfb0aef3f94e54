"""Which player a pad belongs to. Seats go in the order of playing, so a device that lies idle changes nothing."""

from collections import Counter, deque
from collections.abc import Collection
from typing import Literal, NamedTuple

from entrain.base.settings.schema import PadSettings, Seat
from entrain.devices.pads.links import is_faint
from entrain.devices.pads.trigger import Pad, Source, Trigger
from entrain_core.events import MAX_PLAYERS, MS

Layout = Literal["one", "each"]  # a device is one person, or each of its pads is one

_MOST_ASSIGNED = 64
_KIT_PADS = 5  # so many pads on one source are one person's instrument, unless they are ever struck at once
_AT_ONCE_US = 50 * MS
_HI_HAT_PEDAL = 44  # it comes with the hi-hat's own note, so that one drummer's four limbs can send five
_CHORD_KEYS = 3
_HIGHEST_PAD_NOTE = 51  # a grid of 16 pads sends 36 to 51, often on a keyboard's channel
_SETTLED_HITS = 8  # a pad that has had these is a person, whoever else joins
_LAYOUTS: dict[str, Layout] = {"devices": "one", "pads": "each"}


class SeatMerge(NamedTuple):
    """All that was taken for `player` so far was played by `into`."""

    player: int
    into: int


class Seating:
    def __init__(self, settings: PadSettings) -> None:
        self.assigned: list[Seat] = []  # by hitting them; these come before the settings
        self.layouts: dict[str, Layout] = {}  # by device, as chosen in the console
        self.coded: Collection[int] = ()  # the seats that have a code, which no guess may give to someone else
        self.keyboards: Collection[int] = ()  # the seats whose keys keep their pitches
        self.merges: list[SeatMerge] = []  # for the caller to take away
        self._settings = settings
        self._connected: Collection[str] = ()
        self._unasked: Collection[str] = ()
        self._seats: dict[Source, dict[int, int]] = {}  # by note, in the order first struck
        self._hits: Counter[Pad] = Counter()
        self._guesses: dict[Source, Layout] = {}
        self._keys: set[Source] = set()  # that have played a chord
        self._broken: set[Source] = set()  # that have sent more than any group could play
        self._recent: dict[Source, deque[Trigger]] = {}
        self._sharers: Counter[int] = Counter()  # how many more than one sit in each seat

    @property
    def shared(self) -> list[int]:
        return sorted(self._sharers)

    @property
    def is_in_use(self) -> bool:
        return bool(self._seats)

    def hears_the_room(self, source: Source) -> bool:
        """Whether it is a device that nobody asked for, in a room that has others."""
        return source.device in self._unasked and any(name not in self._unasked for name in self._connected)

    def connect(self, devices: Collection[str], unasked: Collection[str] = ()) -> None:
        """`unasked` are those that may only be hearing the room, as a microphone that nobody has set up."""
        self._connected, self._unasked = devices, unasked

    def start_afresh(self) -> None:
        """Forget the last group's pads."""
        for memory in (self._seats, self._hits, self._guesses, self._keys, self._broken, self._recent, self._sharers):
            memory.clear()

    def seat_of(self, pad: Pad) -> int | None:
        """None until it has been taken for a player's pad."""
        return self._seats.get(pad.source, {}).get(pad.note)

    def given_seat(self, pad: Pad) -> int | None:
        """As a therapist or a technician has said."""
        for seat in self.assigned:
            if seat.device in (pad.source.device, pad.source.name) and (not seat.notes or pad.note in seat.notes):
                return seat.player - 1
        for seat in self._settings.seats:
            if _names(seat.device, pad.source.name) and (not seat.notes or pad.note in seat.notes):
                return seat.player - 1
        return None

    def has_played(self, source: Source) -> bool:
        return source in self._seats

    def hits_of(self, pad: Pad) -> int:
        return self._hits[pad]

    def players_on(self, device: str | None = None) -> list[int]:
        """The seats of this device, or of all: those that have played, and those that were given and are plugged in."""
        sources = [source for source in self._seats if device in (None, source.device)]
        seats = {seat for source in sources for seat in self._seats[source].values()}
        for name in self._connected if device is None else [device]:
            seats |= {seat.player - 1 for seat in self.assigned if _is_on(seat, name)}
            seats |= {s.player - 1 for s in self._settings.seats if _names(s.device.partition(" channel ")[0], name)}
        return sorted(seats)

    def is_one_person(self, source: Source) -> bool:
        return (self._chosen(source) or self._guesses.get(source)) == "one"

    def notice(self, trigger: Trigger) -> None:
        """Learn from how many pads of a source are struck at once: three make a chord, and five take several people."""
        source = trigger.pad.source
        recent = self._recent.setdefault(source, deque(maxlen=MAX_PLAYERS))
        recent.append(trigger)
        at_once = [each for each in recent if trigger.time_us - each.time_us <= _AT_ONCE_US]
        if len(at_once) < _CHORD_KEYS or source in self._keys or source in self._broken or self._chosen(source):
            return
        loudest = max(each.velocity for each in at_once)
        notes = {each.pad.note for each in at_once if not is_faint(each.velocity, loudest)}
        if source.may_be_keys and len(notes) >= _CHORD_KEYS and max(notes) > _HIGHEST_PAD_NOTE:
            self._keys.add(source)
            self._unite(source)
        elif (
            len(notes - {_HI_HAT_PEDAL}) >= _KIT_PADS and not source.may_be_keys and self._guesses.get(source) != "each"
        ):
            if self.is_one_person(source):
                self._split(source)
            self._guesses[source] = "each"

    def confine(self, source: Source) -> None:
        """A source that floods is kept to one seat, so that it leaves the others to people."""
        if source not in self._broken:
            self._broken.add(source)
            self._guesses.pop(source, None)
            self._unite(source)
            if len(self.players_on()) < MAX_PLAYERS:
                self._sharers.clear()

    def player(self, pad: Pad, guess: bool = True) -> int:
        """Count a hit of this pad, and seat it if it is new. Without `guess`, no other pad is moved on its account."""
        if (seat := self.seat_of(pad)) is None:
            if guess:
                self._reconsider(pad.source)
            seat = self._first_seat(pad)
            self._seats.setdefault(pad.source, {})[pad.note] = seat
        self._hits[pad] += 1
        return seat

    def join(self, pad: Pad, host: Pad) -> None:
        """A pad that had a seat has turned out to be a part of `host`."""
        seat, into = self.seat_of(pad), self.seat_of(host)
        if seat is not None and into is not None and seat not in self.coded and self.given_seat(pad) is None:
            self._move(pad.source, [pad.note], into)

    def assign(self, pad: Pad, player: int) -> bool:
        """Give this pad to a player, who loses any that were only guessed. Returns whether any had played as another.

        A keyboard goes whole, and so does a device that was chosen to be one person.
        """
        source, before = pad.source, {source: dict(seats) for source, seats in self._seats.items()}
        if self.layouts.get(source.device) == "one":
            new = Seat(player=player + 1, device=source.device)
        else:
            whole = source in self._keys or self._chosen(source) == "one"
            new = Seat(player=player + 1, device=source.name, notes=[] if whole else [pad.note])
        replaced = [old for old in self.assigned if _is_on(old, new.device) and new.notes in ([], old.notes)]
        self.assigned = [new, *(old for old in self.assigned if old not in replaced)][:_MOST_ASSIGNED]
        for other, seats in before.items():
            follows = other == source and self.is_one_person(source)
            for note, seat in seats.items():
                given = self.given_seat(Pad(other, note))
                if given is not None:
                    self._seats[other][note] = given
                elif follows and len(self._given_on(source)) == 1:
                    self._seats[other][note] = player
                elif seat == player and not follows:
                    self._unseat(Pad(other, note))
        self._sharers.pop(player, None)
        return before != self._seats

    def choose(self, device: str, layout: Layout | None) -> bool:
        """Say how a device is played, or leave it to the guess. Returns whether pads that had played were parted."""
        self.layouts = {name: old for name, old in self.layouts.items() if name != device}
        sources = [source for source in self._seats if source.device == device]
        if layout:
            self.layouts[device] = layout
        if layout == "one":
            seats = self.players_on(device)
            into = min(seats, key=lambda seat: (seat not in self.coded, seat), default=None)
            was_given = any(_is_on(seat, device) for seat in self.assigned)
            self.assigned = [seat for seat in self.assigned if not _is_on(seat, device)]
            if into is not None:
                self.assigned = [Seat(player=into + 1, device=device)] * was_given + self.assigned
                for source in sources:
                    self._move(source, list(self._seats[source]), into)
        elif layout == "each":
            self.assigned = [seat for seat in self.assigned if seat.notes or not _is_on(seat, device)]
            return any([self._split(source) for source in sources])  # noqa: C419 - every source is split
        return False

    def _chosen(self, source: Source) -> Layout | None:
        return self.layouts.get(source.device) or _LAYOUTS.get(self._settings.players)

    def _given_on(self, source: Source) -> list[int]:
        names = (source.device, source.name)
        return list(dict.fromkeys(seat.player - 1 for seat in self.assigned if seat.device in names))

    def _reconsider(self, source: Source) -> None:
        """Bring the guesses up to date, now that a new pad of this source is about to be seated."""
        own = self._seats.get(source, {})
        others = [other for other in self._seats if other != source and other.device not in self._unasked]
        if not own and source.device not in self._unasked:
            for other in others:  # with a second instrument in the room, each is likely to be one person's
                self._unite(other, unless_settled=True)
        has_own_pitches = source.may_be_keys and next(iter(own.values()), None) in self.keyboards
        beside_others = others and len(set(own.values())) < 2
        if len(own) + 1 >= _KIT_PADS or has_own_pitches or beside_others:
            self._unite(source)

    def _unite(self, source: Source, unless_settled: bool = False) -> None:
        """Guess that this source is one person, unless that would put one person's playing under another's code."""
        if source.channel is None or source in self._guesses or self._chosen(source):
            return
        own = self._seats.get(source, {})
        seats = list(dict.fromkeys([*self._given_on(source), *own.values()]))
        guessed = [note for note in own if self.given_seat(Pad(source, note)) is None]
        moving = [note for note in guessed if own[note] != seats[0]]
        settled = any(self._hits[Pad(source, note)] >= _SETTLED_HITS for note in moving)
        if len(self._given_on(source)) > 1 or any(own[note] in self.coded for note in moving):
            return
        if settled and (unless_settled or seats[0] in self.coded):
            return
        self._guesses[source] = "one"
        if moving:
            self._move(source, moving, seats[0])

    def _move(self, source: Source, notes: list[int], into: int) -> None:
        left = {self._seats[source][note] for note in notes} - {into}
        self._seats[source].update(dict.fromkeys(notes, into))
        left -= {seat for seats in self._seats.values() for seat in seats.values()}
        self.merges += [SeatMerge(seat, into) for seat in sorted(left)]
        for seat in left:
            self._sharers.pop(seat, None)

    def _split(self, source: Source) -> bool:
        """In each seat, the pad that was struck first stays. The others are seated anew when they are next struck."""
        seats = self._seats.get(source, {})
        firsts = {seat: note for note, seat in reversed(seats.items())}.values()
        leaving = [Pad(source, note) for note in seats if note not in firsts]
        for pad in leaving:
            self._unseat(pad)
        return bool(leaving)

    def _unseat(self, pad: Pad) -> None:
        del self._seats[pad.source][pad.note]
        if not self._seats[pad.source]:
            del self._seats[pad.source]

    def _first_seat(self, pad: Pad) -> int:
        source = pad.source
        if (given := self.given_seat(pad)) is not None:
            return given
        if self.is_one_person(source):
            kin = [other for other in self._seats if other.device == source.device]
            kin = kin if self.layouts.get(source.device) == "one" else [other for other in kin if other == source]
            pads = (Pad(other, note) for other in kin for note in self._seats[other])
            guessed = next((each for each in pads if self.given_seat(each) is None), None)
            if guessed:
                return self._seats[guessed.source][guessed.note]
            if given_seats := self._given_on(source):
                return given_seats[0]
        taken = self.players_on()
        free = [seat for seat in range(MAX_PLAYERS) if seat not in taken]
        if not free:
            seat = min(range(MAX_PLAYERS), key=lambda seat: (seat in self.coded, self._sharers[seat]))
            self._sharers[seat] += 1
            return seat
        return free[-1] if self.hears_the_room(source) else free[0]


def _is_on(seat: Seat, name: str) -> bool:
    return seat.device == name or seat.device.startswith(f"{name} channel ")


def _names(part: str, name: str) -> bool:
    """Whether `part` is in the name, where "channel 1" is not in "channel 10"."""
    part, name = part.casefold(), name.casefold()
    return name.endswith(part) if "channel " in part and part[-1].isdigit() else part in name
