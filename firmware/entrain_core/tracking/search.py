"""Keeps the beam of guesses fed and fresh. It holds nothing learnt, so that training can run it too."""

import numpy as np

from entrain_core.events import SECOND, Hit
from entrain_core.fixed import Ints
from entrain_core.tracking.beam import LONGEST_PERIOD_US, SAME_PERIOD_BITS, SHORTEST_PERIOD_US, Beam
from entrain_core.tracking.evidence import weigh
from entrain_core.tracking.intervals import Intervals
from entrain_core.tracking.memory import TOGETHER_US, Memory
from entrain_core.tracking.network import Narrow

_BIRTHS = 4  # at each hit, at most
_LONGEST_SKIP_US = SECOND * 5 // 2  # two hits further apart suggest no beat between them
_MULTIPLES = np.array([[1], [2], [4]])


class BeatSearch:
    def __init__(self, start_us: int) -> None:
        self.memory = Memory(start_us)
        self.beam = Beam()
        self._intervals = Intervals()

    def hear(self, hit: Hit, leader: int) -> bool:
        """Returns whether there are guesses to rank anew. The guess `leader` is never replaced while it lives."""
        memory, beam = self.memory, self.beam
        if memory.merge_chord(hit):
            return False
        elapsed_us = hit.time_us - memory.now_us
        memory.add(hit)
        ages_us = memory.ages_us()
        self._intervals.add(memory, ages_us, min(elapsed_us, SECOND))
        beam.advance(elapsed_us, memory.gap_us)
        beam.observe(hit.player, memory.newest)
        if memory.heard % 2:
            beam.merge_twins(memory.heard // 2, leader)
        if elapsed_us > TOGETHER_US and len(periods_us := self._fresh_periods_us(ages_us)):
            beam.start(periods_us, memory, ages_us, leader)
        return bool(beam.alive.any())

    def evidence(self) -> Narrow:
        return weigh(self.beam, self.memory, self._intervals)

    def _fresh_periods_us(self, ages_us: Ints) -> Ints:
        """The likeliest periods that no guess has yet, if this hit and an earlier one are both beats."""
        periods_us: Ints = ages_us[(ages_us >= SHORTEST_PERIOD_US) & (ages_us <= LONGEST_PERIOD_US)]
        if len(periods_us) < 2 * _BIRTHS:  # sparse playing may have skipped the beat between
            halves_us = ages_us[(ages_us >= 2 * SHORTEST_PERIOD_US) & (ages_us <= _LONGEST_SKIP_US)] // 2
            periods_us = np.concatenate([periods_us, halves_us])
        periods_us = np.sort(periods_us[~self.beam.holds(periods_us)])
        distinct = np.ones(len(periods_us), np.bool_)
        distinct[1:] = periods_us[1:] - periods_us[:-1] > (periods_us[1:] >> SAME_PERIOD_BITS)
        periods_us = periods_us[distinct]
        if len(periods_us) <= _BIRTHS:
            return periods_us
        strength = self._intervals.strength_q6(periods_us * _MULTIPLES).sum(axis=(0, 1))
        strongest: Ints = strength.argsort(kind="stable")[-_BIRTHS:]
        return periods_us[strongest]
