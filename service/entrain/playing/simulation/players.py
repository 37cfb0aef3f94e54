"""A pulse that people share, and hands that play to it imperfectly."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from entrain_core.events import SECOND, Hit

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Hands:
    scatter_s: float = 0.016
    lean_s: float = 0.0  # negative is early
    missed: float = 0.02
    strays_per_s: float = 0.02
    velocity: float = 75
    stress: float = 0.2  # how much louder a downbeat is than a beat, and a beat than what lies between
    unevenness: float = 0.1  # of loudness


MACHINE = Hands(scatter_s=0, missed=0, strays_per_s=0, unevenness=0)
ADULT = Hands()
CHILD = Hands(scatter_s=0.033, missed=0.1, strays_per_s=0.15, unevenness=0.15)
UNSTEADY = Hands(scatter_s=0.075, missed=0.15, strays_per_s=0.2, unevenness=0.2)


def pulse(
    rng: np.random.Generator, bpm: float | Callable[[float], float], seconds: float, wander: float = 0.004
) -> Floats:
    """Beat times from 1 s on. The tempo may depend on the time, and strays by `wander` of itself at each beat."""
    beats_s, strayed = [1.0], 1.0
    while beats_s[-1] < seconds:
        strayed *= 1 + wander * rng.standard_normal()
        beats_s.append(beats_s[-1] + strayed * 60 / (bpm(beats_s[-1]) if callable(bpm) else bpm))
    return np.array(beats_s)


def falter(rng: np.random.Generator, beats_s: Floats, jitter: float, hesitations: float = 0.0) -> Floats:
    """The same beats as someone keeps them unaided, who never makes up for a long or a short one.

    Each beat's length is off by about `jitter` of itself, and the share `hesitations` of them last up to 70% longer.
    """
    lengths_s = np.diff(beats_s) * rng.lognormal(0, jitter, len(beats_s) - 1)
    lengths_s *= 1 + (rng.random(len(lengths_s)) < hesitations) * rng.uniform(0.15, 0.7, len(lengths_s))
    return np.asarray(beats_s[0] + np.append(0, lengths_s.cumsum()))


def play(rng: np.random.Generator, player: int, hands: Hands, beats_s: Floats, part: Floats, meter: int) -> list[Hit]:
    """Play the `part`, whose notes are given in beats from the first one."""
    part = part[(part <= len(beats_s) - 1) & (rng.random(len(part)) >= hands.missed)]
    if not len(part):
        return []
    times_s = np.interp(part, np.arange(len(beats_s)), beats_s) + rng.normal(hands.lean_s, hands.scatter_s, len(part))
    weights = 1 + hands.stress * ((part % meter == 0) - 0.7 * (part % 1 != 0))
    strays = rng.poisson(hands.strays_per_s * np.ptp(times_s))
    times_s = np.append(times_s, rng.uniform(times_s.min(), times_s.max(), strays))
    weights = np.append(weights, np.full(strays, 0.85))
    return as_hits(player, times_s, hands.velocity * weights * rng.lognormal(0, hands.unevenness, len(weights)))


def flail(rng: np.random.Generator, player: int, seconds: float, gap_s: float = 0.6, shape: float = 1.0) -> list[Hit]:
    """Hits with no pulse, `gap_s` apart on average. A larger `shape` makes the gaps more alike."""
    least_s = rng.uniform(0.06, 0.14)
    times_s = 1 + np.cumsum(least_s + rng.gamma(shape, (gap_s - least_s) / shape, int(seconds / least_s)))
    times_s = times_s[times_s < seconds]
    return as_hits(player, times_s, rng.uniform(50, 90) * rng.lognormal(0, rng.uniform(0.1, 0.4), len(times_s)))


def as_hits(player: int, times_s: Floats, velocities: Floats) -> list[Hit]:
    return sorted(
        Hit(round(time_s * SECOND), player, round(velocity))
        for time_s, velocity in zip(times_s.tolist(), velocities.clip(1, 127).tolist(), strict=True)
    )
