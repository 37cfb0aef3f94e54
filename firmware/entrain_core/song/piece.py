"""A piece as it is written, with its repeats played out."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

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


@dataclass(frozen=True)
class Piece:
    title: str
    notes: tuple[Written, ...]  # in the order of their times
    programs: tuple[int, ...]  # by part
    bars: tuple[BarStart, ...]
    beats: tuple[Beat, ...]
    cues_us: tuple[int, ...] = ()  # where the box waits for a cue, besides the start
    couplings: tuple[tuple[int, float], ...] = ()  # from each of these times on

    @property
    def end_us(self) -> int:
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
