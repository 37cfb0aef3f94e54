"""What a therapist asks of the cue, and the beats that follow from it."""

from dataclasses import dataclass
from statistics import median

from entrain_core.events import MS, SECOND
from entrain_core.fixed import clamp

SHORTEST_US, LONGEST_US = 250 * MS, 2 * SECOND  # of a beat: 240 and 30 bpm
MEASURED_INTERVALS = 8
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

    def period_at(self, first_us: int, elapsed_us: int) -> int:
        """`first_us` is the set or the measured period, before any change."""
        share = min(1.0, elapsed_us / self.ramp_us) if self.ramp_us else 1.0
        return clamp(round(first_us / (1 + share * self.change_percent / 100)), SHORTEST_US, LONGEST_US)

    def loudness_at(self, elapsed_us: int) -> float:
        if self.fade_after_us is None:
            return 1.0
        return max(0.0, min(1.0, 1 - (elapsed_us - self.fade_after_us) / FADE_US))


def own_period_us(intervals_us: list[int]) -> int:
    """The mean of the usual intervals. A missed or a doubled tap does not count, and a limp evens out."""
    middle_us = round(median(intervals_us))
    usual_us = [interval_us for interval_us in intervals_us if 0.6 < interval_us / middle_us < 1.6] or [middle_us]
    return round(sum(usual_us) / len(usual_us))
