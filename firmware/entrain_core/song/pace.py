"""What a follower reports, and the running estimate of tempo that they share."""

from math import exp
from typing import NamedTuple, Self

_MEMORY_S = 1.0
_LONGEST_S = 0.8  # that one interval can weigh, so that a held note does not wipe out the tempo before it
_MOST_STRETCH = 1.6  # that one interval can count for, once the tempo is known


class Fix(NamedTuple):
    note: int  # of the solo's note or chord that the player has reached
    time_s: float  # when they reached it
    pace: float  # seconds that they take for one expected second
    confidence: float


class Pace(NamedTuple):
    """The seconds taken and the seconds expected of late, each fading with time."""

    taken_s: float = 0.1
    expected_s: float = 0.1

    @property
    def value(self) -> float:
        return self.taken_s / self.expected_s

    @property
    def doubt(self) -> float:
        """As a share of an interval. It is large until a second or so has been heard."""
        return 0.6 * exp(-3 * self.taken_s)

    def after(self, taken_s: float, expected_s: float) -> Self:
        due_s, most = expected_s * self.value, _MOST_STRETCH + 5 * self.doubt
        taken_s = max(due_s / most - 0.03, min(due_s * most + 0.03, taken_s), 0.001)
        share = min(1.0, _LONGEST_S / taken_s)
        left = exp(-share * taken_s / _MEMORY_S)
        return type(self)(self.taken_s * left + share * taken_s, self.expected_s * left + share * expected_s)
