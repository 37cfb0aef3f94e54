"""What is learnt about a take's events after they were recorded: when a key came up, or whose hit it really was."""

from bisect import bisect_left, insort
from typing import Annotated, NamedTuple

from pydantic import BaseModel, Field

from entrain_core.events import MAX_PLAYERS, SECOND, Hit, Note, Release

_LONGEST_NOTE_US = 60 * SECOND

_Player = Annotated[int, Field(ge=0, lt=MAX_PLAYERS)]


class KeyHeld(NamedTuple):
    time_us: int  # of the hit
    pad: int
    held_us: int


class Reseating(NamedTuple):
    """With `pad`, it is about that pad's hit at this time. Without, it is about all of the player's hits so far."""

    time_us: int
    player: int
    into: int | None  # None if it was no hit at all
    pad: int | None = None


class Misheard(NamedTuple):
    """A hit as the mode heard it, and whose it has turned out to be."""

    time_us: Annotated[int, Field(ge=0, le=86_400 * SECOND)]
    player: _Player
    velocity: Annotated[int, Field(ge=1, le=127)]
    pad: Annotated[int, Field(ge=0, le=127)]
    into: _Player | None


Amendment = Release | KeyHeld | Reseating


class Amendments(BaseModel):
    """In a passage, these are for the passages before it, which have been written already."""

    releases: list[Release] = Field(default_factory=list)
    held: list[KeyHeld] = Field(default_factory=list)
    reseatings: list[Reseating] = Field(default_factory=list)

    @property
    def dropped_hits(self) -> int:
        return sum(each.into is None for each in self.reseatings)

    @property
    def vacated(self) -> set[int]:
        """The players who are left with no earlier hit."""
        return {each.player for each in self.reseatings if each.pad is None}

    def keep(self, amendment: Amendment) -> None:
        if isinstance(amendment, Release):
            self.releases.append(amendment)
        elif isinstance(amendment, KeyHeld):
            self.held.append(amendment)
        else:
            self.reseatings.append(amendment)

    def each(self) -> list[Amendment]:
        return [*self.releases, *self.held, *self.reseatings]


def shorten(notes: list[Note], release: Release) -> bool:
    """End the latest note that the release is about. Returns whether there was one, ringing or not."""
    for index in range(len(notes) - 1, -1, -1):
        note = notes[index]
        if note.time_us < release.time_us - _LONGEST_NOTE_US:
            break
        if (note.channel, note.pitch) == (release.channel, release.pitch) and note.time_us < release.time_us:
            notes[index] = note._replace(duration_us=min(note.duration_us, release.time_us - note.time_us))
            return True
    return False


def amend_hits(hits: list[Hit], misheard: list[Misheard], amendment: KeyHeld | Reseating) -> bool:
    """Returns whether that is the end of it, so that no earlier passage is concerned."""
    if isinstance(amendment, KeyHeld):
        unknown = [index for index in _find(hits, amendment.time_us, amendment.pad) if not hits[index].held_us]
        for index in unknown[:1]:
            hits[index] = hits[index]._replace(held_us=amendment.held_us)
        return bool(unknown)
    found = range(len(hits)) if amendment.pad is None else _find(hits, amendment.time_us, amendment.pad)
    own = [index for index in found if hits[index].player == amendment.player]
    for index in reversed(own if amendment.pad is None else own[-1:]):
        hit = hits[index]
        misheard.append(Misheard(hit.time_us, hit.player, hit.velocity, hit.pad, amendment.into))
        hits[index : index + 1] = [] if amendment.into is None else [hit._replace(player=amendment.into)]
    return bool(own) and amendment.pad is not None


def as_heard(hits: list[Hit], misheard: list[Misheard]) -> list[Hit]:
    """The hits as the mode was given them at the time, which is what makes it play the same notes again."""
    heard = list(hits)
    for time_us, player, velocity, pad, into in reversed(misheard):
        if into is None:
            insort(heard, Hit(time_us, player, velocity, pad), key=lambda hit: hit.time_us)
        for index in [index for index in _find(heard, time_us, pad) if heard[index].player == into][-1:]:
            heard[index] = heard[index]._replace(player=player)
    return heard


def _find(hits: list[Hit], time_us: int, pad: int) -> list[int]:
    first, end = (bisect_left(hits, at_us, key=lambda hit: hit.time_us) for at_us in (time_us, time_us + 1))
    return [index for index in range(first, end) if hits[index].pad == pad]
