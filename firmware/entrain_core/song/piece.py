"""A piece as it is written, with its repeats played out."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from entrain_core.band.harmony import NO_CHORD
from entrain_core.events import MS, Beat

SOLO = 0  # the number of the player's part


class Written(NamedTuple):
    time_us: int
    duration_us: int
    pitch: int
    velocity: int
    part: int


class BarStart(NamedTuple):
    time_us: int
    number: int  # as printed, so it comes again in a repeat


class ChordChange(NamedTuple):
    time_us: int
    numeral: str


class Lyric(NamedTuple):
    time_us: int
    text: str  # a syllable or some words, with the space that follows; a line break opens a new line


class LeadSheet(NamedTuple):
    """The chords and the words of a piece, each in the order of their times. Either may be missing."""

    tonic: int = 0  # in semitones above C
    minor: bool = False
    chords: tuple[ChordChange, ...] = ()
    words: tuple[Lyric, ...] = ()

    def numeral_at(self, time_us: int) -> str:
        passed = bisect_right(self.chords, time_us + MS, key=lambda change: change.time_us)
        return self.chords[passed - 1].numeral if passed else NO_CHORD


@dataclass(frozen=True)
class Piece:
    title: str
    notes: tuple[Written, ...]  # in the order of their times
    programs: tuple[int, ...]  # by part
    bars: tuple[BarStart, ...]
    beats: tuple[Beat, ...]
    cues_us: tuple[int, ...] = ()  # where the box waits for a cue, besides the start
    couplings: tuple[tuple[int, float], ...] = ()  # from each of these times on
    sheet: LeadSheet = LeadSheet()  # noqa: RUF009
    volumes: Mapping[int, int] = field(default_factory=dict)  # by part, where a style gives them

    @property
    def has_tune(self) -> bool:
        return any(note.part == SOLO for note in self.notes)

    @property
    def end_us(self) -> int:
        """That of the last note, or without notes that of the last beat."""
        if not self.notes:
            return 2 * self.beats[-1].time_us - self.beats[-2].time_us
        return max(note.time_us + note.duration_us for note in self.notes)

    def bar_at(self, time_us: int) -> int:
        return self.bars[max(0, bisect_right(self.bars, (time_us + MS,)) - 1)].number

    def span_us(self, first: int, last: int) -> tuple[int, int] | None:
        """From where bar `first` is first played, to the end of the next bar `last`."""
        numbers = [bar.number for bar in self.bars]
        if first not in numbers or last not in numbers[(start := numbers.index(first)) :]:
            return None
        after = numbers.index(last, start) + 1
        return self.bars[start].time_us, self.bars[after].time_us if after < len(numbers) else self.end_us
