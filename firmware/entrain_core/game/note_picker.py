"""Takes the notes from a song's charts, one at a time, at a difficulty that can follow the player."""

from bisect import bisect_left

from entrain_core.game.song import LANE_GAP_US, LEAST_GAPS_US, ChartedSong, Target

_ROUND = 12  # notes that are weighed together
_MISSES_TO_RISE, _MISSES_TO_FALL = 1, 6
_STRAYS_TO_RISE = 6  # someone who rolls all the time hits every note, but has not mastered them


class NotePicker:
    def __init__(self, song: ChartedSong, difficulty: int, adapts: bool) -> None:
        self.difficulty = difficulty
        self._charts, self._adapts = song.charts, adapts
        self._notes = self._misses = self._strays = 0
        self.coming = next(iter(self._charts[difficulty]), None)

    def deal(self) -> None:
        """Move on from the coming note."""
        if last := self.coming:
            chart, gap_us = self._charts[self.difficulty], LEAST_GAPS_US[self.difficulty]
            later = chart[(first := bisect_left(chart, (last.time_us + gap_us,))) : first + 4]
            self.coming = next((note for note in later if _is_clear_of(last, note)), None)

    def stray(self) -> None:
        self._strays += 1

    def weigh(self, hit: bool) -> None:
        self._notes, self._misses = self._notes + 1, self._misses + (not hit)
        if self._notes < _ROUND and self._misses < _MISSES_TO_FALL:
            return
        if self._adapts:
            rise = self._misses <= _MISSES_TO_RISE and self._strays <= _STRAYS_TO_RISE
            step = rise - (self._misses >= _MISSES_TO_FALL)
            self.difficulty = max(0, min(len(self._charts) - 1, self.difficulty + step))
        self._notes = self._misses = self._strays = 0


def _is_clear_of(last: Target, note: Target) -> bool:
    return note.lane != last.lane or note.time_us - last.time_us >= LANE_GAP_US
