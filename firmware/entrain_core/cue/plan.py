"""What a therapist asks of the cue, and the beats that follow from it."""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from statistics import fmean, median

from entrain_core.events import MS, SECOND
from entrain_core.fixed import clamp

SHORTEST_US, LONGEST_US = 250 * MS, 2 * SECOND  # of a beat: 240 and 30 bpm
_MEASURED_INTERVALS = 8
_SAME_TAP_US, _LONGEST_GAP_US = 150 * MS, 8 * SECOND
FADE_US = 8 * SECOND


@dataclass(frozen=True)
class Plan:
    period_us: int | None = None  # None measures the player's own
    change_percent: int = 0  # of the tempo
    ramp_us: int = 0
    meter: int = 4
    band: bool = False  # instead of a click
    fade_after_us: int | None = None
    length_us: int = 120 * SECOND
    adapts: bool = False
    player: int = 0  # whose exercise it is
    guide_sounds: bool = False
    lean_percent: int = 0

    def period_at(self, first_us: int, elapsed_us: int) -> int:
        """`first_us` is the set or the measured period, before any change."""
        share = min(1.0, elapsed_us / self.ramp_us) if self.ramp_us else 1.0
        return clamp(round(first_us / (1 + share * self.change_percent / 100)), SHORTEST_US, LONGEST_US)

    def loudness_at(self, elapsed_us: int) -> float:
        if self.fade_after_us is None:
            return 1.0
        return max(0.0, min(1.0, 1 - (elapsed_us - self.fade_after_us) / FADE_US))


class OwnTempo:
    """Measures a player's tempo from their first taps."""

    def __init__(self) -> None:
        self._taps_us: list[int] = []

    def hear(self, now_us: int) -> int | None:
        """Returns the period once it is known: the mean of the usual intervals.

        So a missed or a doubled tap does not count, and a limp evens out. A player who is slower than the slowest cue
        gets the longest beat that divides their interval.
        """
        if self._taps_us and now_us - self._taps_us[-1] > _LONGEST_GAP_US:
            self._taps_us = []
        if not self._taps_us or now_us - self._taps_us[-1] > _SAME_TAP_US:
            self._taps_us.append(now_us)
        if len(self._taps_us) <= _MEASURED_INTERVALS:
            return None
        intervals_us = [after - before for before, after in pairwise(self._taps_us)]
        middle_us = median(intervals_us)
        mean_us = fmean([each_us for each_us in intervals_us if 0.6 < each_us / middle_us < 1.6] or [middle_us])
        return round(mean_us / max(1, ceil(mean_us / LONGEST_US - 0.1)))
