"""What the accompaniment needs to know of a piece's chords, whether they are composed or given."""

from typing import NamedTuple, Protocol

from entrain_core.band.harmony import Chord


class Cadence(NamedTuple):
    """The three chords that close a piece."""

    away: Chord
    dominant: Chord
    home: Chord


class ChordSource(Protocol):
    chord: Chord
    coming: Chord  # the next beat's
    cadence: Cadence
    bar: int  # from 0
    verse_bars: int

    def step(self, in_bar: int, meter: int) -> None:
        """Move on to the next beat."""

    def lasts_until(self, in_bar: int, meter: int) -> int:
        """The last beat of the bar that has this beat's chord."""

    def from_the_top(self) -> None: ...
