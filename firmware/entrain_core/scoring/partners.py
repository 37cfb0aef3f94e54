"""Whether one player is taking part in the pulse, however slowly, softly or loosely."""

from math import isqrt

from entrain_core.events import SECOND, Hit
from entrain_core.fixed import cosine_q8, half_life_q16
from entrain_core.tracking.timeline import Timeline

_DIVISIONS = (1, 2, 3, 4)  # of the beat
_HALF_LIFE_US = 10 * SECOND
_ABSENT_US = 6 * SECOND
# How far beyond chance a player's hits must cluster on some division, in sixteenths of a standard deviation.
_JOINS_Q4, _LEAVES_Q4 = 42, 22


class Partner:
    def __init__(self) -> None:
        self._last_us: int | None = None
        self._agreement_q8 = [0] * len(_DIVISIONS)
        self._weight_q8 = 0  # the sum of the hits' squared weights
        self._in_pulse = False

    def hear(self, hit: Hit, timeline: Timeline) -> None:
        elapsed_us = 0 if self._last_us is None else hit.time_us - self._last_us
        self._last_us = hit.time_us
        left_q16 = half_life_q16(elapsed_us, _HALF_LIFE_US)
        phase_q16 = timeline.phase_q16(hit.time_us)
        self._agreement_q8 = [
            ((agreement_q8 * left_q16) >> 16) + cosine_q8(phase_q16 * division)
            for agreement_q8, division in zip(self._agreement_q8, _DIVISIONS, strict=True)
        ]
        self._weight_q8 = ((self._weight_q8 * left_q16 * left_q16) >> 32) + 256
        # At random phases, each cosine has a variance of a half.
        clustering_q4 = max(self._agreement_q8) * 16 // isqrt(self._weight_q8 * 128)
        self._in_pulse = clustering_q4 >= (_LEAVES_Q4 if self._in_pulse else _JOINS_Q4)

    def takes_part(self, now_us: int, timeline: Timeline) -> bool:
        if self._last_us is None or not self._in_pulse:
            return False
        return now_us - self._last_us < max(_ABSENT_US, 3 * timeline.bar_us)
