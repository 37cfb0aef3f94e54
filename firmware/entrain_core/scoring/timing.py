"""A verdict on each hit: early, on time or late, against the nearest subdivision that is being played.

Subdivisions lie so close together that most hits of a roll, or of random playing, fall near one. So a hit gets a
verdict only while its player is seen to aim.
"""

from enum import IntEnum
from typing import NamedTuple

from entrain_core.events import MS, Hit
from entrain_core.fixed import ONE_Q8, ONE_Q16, signed_fraction_q16
from entrain_core.scoring.clustering import Clustering
from entrain_core.tracking.memory import CHORD_US
from entrain_core.tracking.timeline import Timeline

_PLACES_Q16 = [twelfths * ONE_Q16 // 12 for twelfths in (0, 3, 4, 6, 8, 9)]  # the beat, sixteenths and triplets
_REMEMBERED_HITS = 32
_CLOSE_Q16 = ONE_Q16 // 16
# The share of recent hits that makes each place count as played. One clean hit on the half is enough, but a hit near a
# sixteenth or a triplet is more often just early or late.
_IN_USE_Q16 = [0, ONE_Q16 // 13, ONE_Q16 // 13, ONE_Q16 // 64, ONE_Q16 // 16, ONE_Q16 // 13]
_AIM_KEPT_Q16 = ONE_Q16 * 15 // 16  # at each hit
_AIMS_Q8, _STRAYS_Q8 = 6 * ONE_Q8, 3 * ONE_Q8  # of Rayleigh's statistic
_ROLL_GAP_US, _ROLL_GAPS = 190 * MS, 7  # this many in a row, each shorter than that, are a roll


class Timing(IntEnum):
    EARLY = -1
    ON_TIME = 0
    LATE = 1


class Verdict(NamedTuple):
    timing: Timing
    error_us: int  # negative is early


class _Aim:
    """Whether one player's recent hits are aimed at the beat, be it early or late."""

    def __init__(self) -> None:
        self.last_us: int | None = None
        self.verdict: Verdict | None = None  # on the last hit
        self._clustering = Clustering()
        self._quick_gaps = 0
        self._aims = False

    def hear(self, time_us: int, phase_q16: int) -> bool:
        quick = self.last_us is not None and time_us - self.last_us < _ROLL_GAP_US
        self._quick_gaps = min(self._quick_gaps + 1, _ROLL_GAPS) if quick else 0
        self.last_us = time_us
        if self._quick_gaps == _ROLL_GAPS:
            self._clustering = Clustering()  # a roll leaves no credit behind
        self._clustering.add(phase_q16, _AIM_KEPT_Q16)
        self._aims = self._clustering.anywhere_q8() >= (_STRAYS_Q8 if self._aims else _AIMS_Q8)
        return self._aims


class TimingJudge:
    def __init__(self, windows_us: list[int]) -> None:
        self._windows_us = windows_us  # one for each player
        self._aims = [_Aim() for _ in windows_us]
        self._use_q16 = [0] * len(_PLACES_Q16)

    def judge(self, hit: Hit, timeline: Timeline) -> Verdict | None:
        """None if the hit could be near the beat by chance. The notes of a chord share the verdict of the first."""
        aim, phase_q16 = self._aims[hit.player], timeline.phase_q16(hit.time_us)
        if aim.last_us is None or hit.time_us - aim.last_us > CHORD_US:
            aimed = aim.hear(hit.time_us, phase_q16)
            aim.verdict = self._verdict(phase_q16, timeline.period_us, self._windows_us[hit.player]) if aimed else None
        return aim.verdict

    def _verdict(self, phase_q16: int, period_us: int, window_us: int) -> Verdict:
        offsets_q16 = [signed_fraction_q16(phase_q16 - place_q16) for place_q16 in _PLACES_Q16]
        nearest_q16 = min(offsets_q16, key=abs)
        played_q16 = offsets_q16[0]
        for place, offset_q16 in enumerate(offsets_q16):
            struck = offset_q16 == nearest_q16 and abs(offset_q16) <= _CLOSE_Q16
            self._use_q16[place] += (struck * ONE_Q16 - self._use_q16[place]) // _REMEMBERED_HITS
            if self._use_q16[place] >= _IN_USE_Q16[place] and abs(offset_q16) < abs(played_q16):
                played_q16 = offset_q16
        error_us = (played_q16 * period_us) >> 16
        if abs(error_us) <= window_us:
            return Verdict(Timing.ON_TIME, error_us)
        return Verdict(Timing.LATE if error_us > 0 else Timing.EARLY, error_us)
