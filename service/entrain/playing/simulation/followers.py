"""Players who listen: to each other, and to the band if there is one.

Each follows the linear model of sensorimotor synchronisation (Repp, 2005): they correct a share of every asynchrony in
their next tap, let a smaller share change their tempo, and are drawn back to the tempo that they began with.
"""

from dataclasses import dataclass

import numpy as np

from entrain_core.events import SECOND, Beat, Hit
from entrain_core.mode import Mode


@dataclass(frozen=True)
class Listening:
    early_s: float = 0.035  # how far ahead of the band a tap feels together with it
    phase_correction: float = 0.25
    period_correction: float = 0.04
    homing: float = 0.02  # the share of a change of tempo that is undone at each beat
    scatter_s: float = 0.015


def drift(seed: int, ears: Listening, band: Mode | None, bpm: float = 100, seconds: float = 300) -> float:
    """By how much two players tap faster in the last minute than they meant to; 0.01 is 1%."""
    rng = np.random.default_rng(seed)
    meant_s = 60 / bpm
    periods_s, taps_s = np.full(2, meant_s), np.ones(2)
    beats_s: list[float] = []
    history_s: list[float] = []
    while taps_s.max() < seconds:
        history_s.append(float(taps_s.mean()))
        errors_s = taps_s - taps_s[::-1]
        if band:
            hits = sorted(Hit(round(tap_s * SECOND), player, 80) for player, tap_s in enumerate(taps_s))
            events = [event for hit in hits for event in band.hear(hit)]
            events += band.advance(round((history_s[-1] + meant_s / 3) * SECOND))
            beats_s += [event.time_us / SECOND for event in events if isinstance(event, Beat)]
            near_s = [beat_s for beat_s in beats_s[-2:] if abs(beat_s - history_s[-1]) < meant_s / 3]
            if near_s:  # the band gets twice the attention that the partner does
                errors_s = (errors_s + 2 * (taps_s - near_s[-1] + ears.early_s)) / 3
        periods_s += ears.homing * (meant_s - periods_s) - ears.period_correction * errors_s
        taps_s = taps_s + periods_s - ears.phase_correction * errors_s + rng.normal(0, ears.scatter_s, 2)
        if periods_s.min() < meant_s / 2:  # they have run away
            break
    last_s = [time_s for time_s in history_s if time_s > history_s[-1] - 60]
    return float(meant_s / np.diff(last_s).mean() - 1)
