"""A verdict on each hit: early, on time or late, against the nearest subdivision that is being played."""

from enum import IntEnum
from typing import NamedTuple

from entrain_core.events import Hit
from entrain_core.fixed import ONE_Q16, signed_fraction_q16
from entrain_core.tracking.timeline import Timeline

_PLACES_Q16 = [twelfths * ONE_Q16 // 12 for twelfths in (0, 3, 4, 6, 8, 9)]  # the beat, sixteenths and triplets
_REMEMBERED_HITS = 32
_CLOSE_Q16 = ONE_Q16 // 16
# The share of recent hits that makes each place count as played. One clean hit on the half is enough, but a hit near a
# sixteenth or a triplet is more often just early or late.
_IN_USE_Q16 = [0, ONE_Q16 // 13, ONE_Q16 // 13, ONE_Q16 // 64, ONE_Q16 // 16, ONE_Q16 // 13]


class Timing(IntEnum):
    EARLY = -1
    ON_TIME = 0
    LATE = 1


class Verdict(NamedTuple):
    timing: Timing
    error_us: int  # negative is early


class TimingJudge:
    def __init__(self, windows_us: list[int]) -> None:
        self._windows_us = windows_us  # one for each player
        self._use_q16 = [0] * len(_PLACES_Q16)

    def judge(self, hit: Hit, timeline: Timeline) -> Verdict | None:
        phase_q16 = timeline.phase_q16(hit.time_us)
        offsets_q16 = [signed_fraction_q16(phase_q16 - place_q16) for place_q16 in _PLACES_Q16]
        nearest_q16 = min(offsets_q16, key=abs)
        played_q16 = offsets_q16[0]
        for place, offset_q16 in enumerate(offsets_q16):
            struck = offset_q16 == nearest_q16 and abs(offset_q16) <= _CLOSE_Q16
            self._use_q16[place] += (struck * ONE_Q16 - self._use_q16[place]) // _REMEMBERED_HITS
            if self._use_q16[place] >= _IN_USE_Q16[place] and abs(offset_q16) < abs(played_q16):
                played_q16 = offset_q16
        error_us = (played_q16 * timeline.period_us) >> 16
        if abs(error_us) <= self._windows_us[hit.player]:
            return Verdict(Timing.ON_TIME, error_us)
        return Verdict(Timing.LATE if error_us > 0 else Timing.EARLY, error_us)
