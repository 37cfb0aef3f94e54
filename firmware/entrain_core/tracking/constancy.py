"""A second opinion on the leader's beats: where they fall if the players' tempo is constant.

The beam is quick to believe that the tempo has moved, which suits most people. With someone who holds a tempo, that
passes their scatter on to the band. So one more Kalman filter, with the beam's equations but hardly any wander, follows
the hits as the leader places them. It is trusted as far as it has lately foreseen them better than the leader has.
"""

from math import isqrt
from typing import NamedTuple

from entrain_core.events import MS
from entrain_core.fixed import ONE_Q8, ONE_Q16, clamp, rounded
from entrain_core.tracking.beam import SLOTS, Placement

_WANDER_Q16 = 28  # of the period, in a beat
_ERROR_HITS = 48  # over which the two are compared
_FIRST_ERROR_US2 = (30 * MS) ** 2
# The trust where both do equally well, and its growth with the difference of their squared errors over their sum.
_EVEN_TRUST_Q8, _TRUST_SLOPE = 150, 10
# It starts afresh from the leader once they differ by this much, in hundredths of the period.
_MOST_PERIOD_PERCENT, _MOST_PHASE_PERCENT = 6, 20


class BeatEstimate(NamedTuple):
    time_us: int  # of the slot on which the newest hit was placed
    period_us: int

    def after(self, slots: int) -> int:
        return self.time_us + slots * self.period_us // SLOTS


class Constancy:
    def __init__(self) -> None:
        self._leader = self._constant = BeatEstimate(0, 0)
        self._slot = 0
        self._phase_variance = self._covariance = self._period_variance = 0
        self._leader_error_us2 = self._constant_error_us2 = _FIRST_ERROR_US2

    @property
    def trust_q8(self) -> int:
        leader, constant = self._leader_error_us2, self._constant_error_us2
        return clamp(_EVEN_TRUST_Q8 + _TRUST_SLOPE * ONE_Q8 * (leader - constant) // (leader + constant + 1), 0, ONE_Q8)

    @property
    def surprise_us(self) -> int:
        """How far the hits usually are from where they were expected."""
        return isqrt(min(self._leader_error_us2, self._constant_error_us2))

    def blend(self) -> BeatEstimate:
        trust_q8, pairs = self.trust_q8, zip(self._leader, self._constant, strict=True)
        return BeatEstimate(*(leader + (((constant - leader) * trust_q8) >> 8) for leader, constant in pairs))

    def hear(self, time_us: int, placed: Placement) -> None:
        leader = BeatEstimate(placed.slot_us, placed.period_us)
        slots, self._slot = (placed.slot - self._slot) % SLOTS, placed.slot
        # A new leader counts its beats from another one, so the clock says how many whole ones have passed.
        slots += SLOTS * ((leader.time_us - self._constant.after(slots) + leader.period_us // 2) // leader.period_us)
        if self._agrees(leader, slots):
            self._compare(time_us, slots)
            self._follow(time_us, slots, placed)
        else:
            self._constant = leader
            self._phase_variance, self._covariance, self._period_variance = placed.doubt_us2
        self._leader = leader

    def _agrees(self, leader: BeatEstimate, slots: int) -> bool:
        if abs(leader.period_us - self._constant.period_us) * 100 > leader.period_us * _MOST_PERIOD_PERCENT:
            return False
        apart_us = abs(leader.time_us - self._constant.after(slots))
        return slots >= 0 and apart_us * 100 <= leader.period_us * _MOST_PHASE_PERCENT

    def _compare(self, time_us: int, slots: int) -> None:
        self._leader_error_us2 += ((time_us - self._leader.after(slots)) ** 2 - self._leader_error_us2) // _ERROR_HITS
        self._constant_error_us2 += (
            (time_us - self._constant.after(slots)) ** 2 - self._constant_error_us2
        ) // _ERROR_HITS

    def _follow(self, time_us: int, slots: int, placed: Placement) -> None:
        expected_us, period_us = self._constant.after(slots), self._constant.period_us
        wander = ((period_us * _WANDER_Q16) >> 16) ** 2 * slots // SLOTS
        spread = (self._period_variance + wander // 2) * slots // SLOTS
        self._phase_variance += (2 * self._covariance + spread) * slots // SLOTS + wander
        self._covariance += spread
        self._period_variance += wander

        variance, belief_q16 = self._phase_variance + placed.scatter_us2, placed.belief_q8 * ONE_Q16 // ONE_Q8
        phase_gain_q16 = self._phase_variance * belief_q16 // variance
        period_gain_q16 = self._covariance * belief_q16 // variance
        error_us = time_us - expected_us
        self._constant = BeatEstimate(
            expected_us + rounded(phase_gain_q16 * error_us), period_us + rounded(period_gain_q16 * error_us)
        )
        self._period_variance -= (period_gain_q16 * self._covariance) >> 16
        self._covariance -= (phase_gain_q16 * self._covariance) >> 16
        self._phase_variance -= (phase_gain_q16 * self._phase_variance) >> 16
