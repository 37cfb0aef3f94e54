"""Whether two players are playing with each other, however slowly, softly or loosely.

Each must keep to the pulse beyond chance. That alone is not enough: two steady people who cannot hear each other fit
some division of one beat for much of the time. What tells partners from strangers is that the phase of one against
the other stays where it is, while strangers drift past each other. So that phase may vary over the last half minute
only a few times as much as it does from one second to the next.
"""

import numpy as np

from entrain_core.events import MAX_PLAYERS, SECOND, Hit
from entrain_core.fixed import ONE_Q8, ONE_Q12, ONE_Q16, Ints, half_life_q16
from entrain_core.scoring.clustering import DIVISIONS, Clustering
from entrain_core.tracking.timeline import Timeline

_PULSE_HALF_LIFE_US = 10 * SECOND
_JOINS_Q8, _LEAVES_Q8 = 880, 240  # of Rayleigh's statistic: 2.6 and 1.4 standard deviations beyond chance
_ABSENT_US = 6 * SECOND
_PHASE_KEPT_Q16 = ONE_Q16 * 2 // 3  # at each hit: a player's present phase is that of their last three or so
# At each second: a half-life of 16 s, or of 5 s for two who are far from together, so that they can soon come to be.
_PAIR_KEPT_Q8, _APART_KEPT_Q8 = 245, 222
# How much the phase between partners may vary, as a circular variance: a little in any case, and more by its unrest
# from second to second, up to a limit. Loose hands widen that limit.
_FREE_VARIANCE_Q8, _VARIANCE_PER_UNREST, _MOST_VARIANCE_Q8 = 6, 4, 48
_STAYING_PERCENT = 120  # of that, for those who are together already
_PAIRS = (len(DIVISIONS), MAX_PLAYERS, MAX_PLAYERS)


class _Partner:
    def __init__(self) -> None:
        self.phase = Clustering()
        self._pulse = Clustering()
        self._last_us: int | None = None
        self.in_pulse = False

    def hear(self, time_us: int, phase_q16: int) -> None:
        elapsed_us = 0 if self._last_us is None else time_us - self._last_us
        self._last_us = time_us
        kept_q16 = half_life_q16(elapsed_us, _PULSE_HALF_LIFE_US)
        self._pulse.add(phase_q16, kept_q16)
        self.phase.add(phase_q16, min(kept_q16, _PHASE_KEPT_Q16))
        self.in_pulse = self._pulse.on_the_beat_q8() >= (_LEAVES_Q8 if self.in_pulse else _JOINS_Q8)

    def is_present(self, now_us: int, timeline: Timeline) -> bool:
        return self._last_us is not None and now_us - self._last_us < max(_ABSENT_US, 3 * timeline.bar_us)


class Partners:
    """Arrays end in the axes of `_PAIRS`. An arrow is three rows: along, across and length."""

    def __init__(self) -> None:
        self._partners = [_Partner() for _ in range(MAX_PLAYERS)]
        self._arrows_q16: Ints = np.zeros((3, *_PAIRS), np.int64)  # the phase of one player against the other
        # Running sums of those arrows, and of the product of each with the one before: along, and in length.
        self._sums_q16: Ints = np.zeros((5, *_PAIRS), np.int64)
        self._together = np.zeros((MAX_PLAYERS, MAX_PLAYERS), np.bool_)
        self._far_apart = np.zeros_like(self._together)

    def hear(self, hit: Hit, timeline: Timeline) -> None:
        self._partners[hit.player].hear(hit.time_us, timeline.phase_q16(hit.time_us))

    def tick(self, now_us: int, timeline: Timeline) -> bool:
        """Call this once a second. It returns whether any two players are together."""
        present = [partner.is_present(now_us, timeline) for partner in self._partners]
        self._sums_q16 = (self._sums_q16 * np.where(self._far_apart, _APART_KEPT_Q8, _PAIR_KEPT_Q8)) >> 8
        if sum(present) < 2:
            return False
        arrows_q16 = self._relative_phases_q16() * np.outer(present, present)
        products_q16 = (arrows_q16 * self._arrows_q16) >> 16
        self._sums_q16 += [*arrows_q16, products_q16[0] + products_q16[1], products_q16[2]]
        self._arrows_q16 = arrows_q16
        in_pulse = [here and partner.in_pulse for here, partner in zip(present, self._partners, strict=True)]
        variance_q8, allowed_q8 = self._variances_q8()
        steady = variance_q8 * 100 <= allowed_q8 * np.where(self._together, _STAYING_PERCENT, 100)
        self._together, self._far_apart = steady & np.outer(in_pulse, in_pulse), variance_q8 > 2 * allowed_q8
        np.fill_diagonal(self._together, False)
        return bool(self._together.any())

    def _relative_phases_q16(self) -> Ints:
        """One player's arrow times the conjugate of the other's. The tracker's own phase drops out of that."""
        arrows_q8 = [partner.phase.mean_arrows_q8() for partner in self._partners]
        own = np.array(arrows_q8).T[..., None]
        along, across, length = own
        other_along, other_across, other_length = own.swapaxes(2, 3)
        return np.array(
            [
                along * other_along + across * other_across,
                across * other_along - along * other_across,
                length * other_length,
            ]
        )

    def _variances_q8(self) -> tuple[Ints, Ints]:
        """How much each pair's phase varies, and how much it may, on the division that the two keep best."""
        best = self._sums_q16[2].argmax(axis=0)
        along, across, length, unturned, squared = np.take_along_axis(self._sums_q16, best[None, None], axis=1)[:, 0]
        variance_q8 = (ONE_Q8 - (along**2 + across**2) * ONE_Q8 // (length**2 + 1)) // 2
        unrest_q12 = (squared - unturned) * ONE_Q12 // (squared + 1)
        looseness_q8 = length * ONE_Q8 // (squared + 1)  # 1 for exact players
        allowed_q8 = np.minimum(
            _FREE_VARIANCE_Q8 + ((_VARIANCE_PER_UNREST * unrest_q12) >> 4), (_MOST_VARIANCE_Q8 * looseness_q8) >> 8
        )
        return variance_q8, allowed_q8
