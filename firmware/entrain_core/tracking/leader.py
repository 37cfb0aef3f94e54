"""Which guess leads. A rival must build a case over time, so that one odd bar changes nothing."""

import numpy as np

from entrain_core.events import SECOND
from entrain_core.fixed import ONE_Q8, Ints
from entrain_core.tracking.beam import WIDTH, Beam
from entrain_core.tracking.network import UNIT

# A rival takes over once its lead beyond `_FREE_LEAD`, summed over each half second, reaches `_CASE`. All in log-odds.
_FREE_LEAD = UNIT * 6 // 10
_CASE = UNIT * 3 // 2
_CASE_STEP_US = SECOND // 2
# Another reading of the same tempo (the off-beat, double or half time) is never urgent, and a fill must not turn the
# beat around. Its lead counts for less, the longer the leader has led.
_KIN = np.array([any(abs(ratio_q8 - kin) * 25 <= kin for kin in (128, 256, 512)) for ratio_q8 in range(600)])
_MOST_KIN_LEAD = 3 * UNIT
_MOST_KIN_DISCOUNT = 14
_DISCOUNT_GROWS_US = 2 * SECOND
_DEAD = -(1 << 20)


class Leader:
    def __init__(self, start_us: int) -> None:
        self.index = 0
        self._born_us = start_us - 1
        self._since_us = start_us
        self._cases: Ints = np.zeros(WIDTH, np.int64)

    def is_lost(self, beam: Beam) -> bool:
        return not beam.alive[self.index] or beam.born_us[self.index] != self._born_us

    def contest(self, beam: Beam, ranks: Ints, now_us: int, elapsed_us: int, relied_on: bool) -> bool:
        """Returns whether another guess leads now."""
        ranks = np.where(beam.alive, ranks, _DEAD)
        lost, winner = self.is_lost(beam), int(ranks.argmax())
        if relied_on and not lost:
            lead = ranks - (ranks[self.index] + _FREE_LEAD)
            kin = _KIN.take(beam.period_us * ONE_Q8 // beam.period_us[self.index], mode="clip")
            discount = min(1 + (now_us - self._since_us) // _DISCOUNT_GROWS_US, _MOST_KIN_DISCOUNT)
            lead = np.where(kin, np.minimum(lead, _MOST_KIN_LEAD) // discount, lead)
            self._cases *= beam.born_us <= now_us - elapsed_us
            self._cases = np.maximum(self._cases + lead * min(elapsed_us, _CASE_STEP_US) // _CASE_STEP_US, 0)
            winner = int(self._cases.argmax())
            if self._cases[winner] <= _CASE:
                return False
        if winner == self.index and not lost:
            return False
        self.index, self._born_us, self._since_us = winner, int(beam.born_us[winner]), now_us
        self._cases[:] = 0
        return True
