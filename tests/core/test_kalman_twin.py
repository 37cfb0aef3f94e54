"""The equations in the docstring of `tracking/beam.py`, in floating point. The integers must stay close to them."""

from dataclasses import dataclass

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from entrain_core.events import MS
from entrain_core.fixed import ONE_Q8, ONE_Q16, signed_fraction_q16
from entrain_core.tracking.beam import WIDTH, Beam
from entrain_core.tracking.memory import Memory

FIRST_SCATTER_US2 = (22 * MS) ** 2


@dataclass
class Twin:
    period: float
    position: float = 0
    push: float = 0
    phase_variance: float = FIRST_SCATTER_US2
    covariance: float = FIRST_SCATTER_US2
    period_variance: float = 2 * FIRST_SCATTER_US2
    scatter: float = FIRST_SCATTER_US2

    def predict(self, elapsed_us, usual_gap_us):
        beats, drift = elapsed_us / self.period, np.clip(usual_gap_us / 1024, 130, 330) / ONE_Q16
        wander = beats * ((drift * self.period) ** 2 + self.push**2 / 4)
        spread = beats * (self.period_variance + wander / 2)
        self.position += beats
        jitter = np.clip((usual_gap_us - 200 * MS) / 300, 0, 1000) / ONE_Q16
        self.phase_variance += beats * (2 * self.covariance + spread + (jitter * self.period) ** 2) + wander
        self.covariance += spread
        self.period_variance += wander

    def correct(self, belief):
        offset = (self.position + 0.5) % 1 - 0.5
        error, variance = offset * self.period, self.phase_variance + self.scatter
        phase_gain, period_gain = belief * self.phase_variance / variance, belief * self.covariance / variance
        self.position -= phase_gain * offset
        self.period += period_gain * error
        self.push += phase_gain * (error - self.push) / 2
        self.period_variance -= period_gain * self.covariance
        self.covariance -= phase_gain * self.covariance
        self.phase_variance -= phase_gain * self.phase_variance
        residual = ((1 - phase_gain) * error) ** 2 + self.phase_variance
        self.scatter += (residual - self.scatter) * (belief + 1 / 4) / 16
        self.scatter = np.clip(self.scatter, (9 * MS) ** 2, max(90 * MS, self.period / 12) ** 2)


@given(st.integers(300 * MS, 1500 * MS), st.integers(0, 30 * MS), st.integers(0, 2**32 - 1))
def test_the_integers_stay_close_to_the_equations_over_200_hits(period_us, scatter_us, seed):
    rng, beam, twin = np.random.default_rng(seed), Beam(), Twin(period_us)
    beam.start(np.full(WIDTH, period_us), Memory(0), Memory(0).ages_us(), 0)
    beats = np.cumsum([0, *[1] * 8, *rng.integers(1, 3, 192)])
    times_us = beats * period_us + rng.uniform(-scatter_us, scatter_us, len(beats)).astype(int)
    for elapsed_us in np.diff(times_us).tolist():
        belief_q8 = int(rng.integers(ONE_Q8 // 2, ONE_Q8))
        beam.advance(elapsed_us, period_us)
        beam.correct(0, signed_fraction_q16(beam.position_q16), np.full(WIDTH, belief_q8))
        twin.predict(elapsed_us, period_us)
        twin.correct(belief_q8 / ONE_Q8)
        assert abs(beam.position_q16[0] / ONE_Q16 - twin.position) * period_us < 250, "microseconds of phase"
        assert abs(beam.period_us[0] - twin.period) < 100
        ours = [beam.phase_variance[0], beam.covariance[0], beam.period_variance[0], beam.scatter_us2[0, 0]]
        exact = [twin.phase_variance, twin.covariance, twin.period_variance, twin.scatter]
        np.testing.assert_allclose(ours, exact, rtol=0.02)
