"""The tempo method of Carnovalini, Rodà and Caneva, "A rhythm-aware serious game for social interaction" (2022).

At each hit it takes the period at which the last 7.5 s best repeat themselves, with a preference for 120 bpm. The
constants are the paper's, but for the clarity below which the band rests: at its 0.4 the band sits out for most
unsteady players. The choice of phase is ours, so only the tempo stands for the paper.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from entrain.playing.simulation.players import Floats
from entrain_core.events import MS, Hit
from entrain_core.fixed import Ints

_WINDOW_MS, _SIGMA_MS = 7500, 25
_SHORTEST_MS, _LONGEST_MS = 200, 2100
_SALIENCE = np.exp(-0.75 * np.log2(np.arange(_SHORTEST_MS, _LONGEST_MS) / 500) ** 2)
_LEAST_CLARITY = 0.2
_LEAST_HITS = 4
_PHASE_MEMORY_MS = 2000  # the time in which a hit's say in the phase falls to 1/e


def follow(hits: list[Hit]) -> tuple[Floats, float | None]:
    """The beats that a band would play, and the period at the last hit, in seconds."""
    times_ms = np.array([hit.time_us // MS for hit in hits])
    velocities = np.array([hit.velocity for hit in hits], float)
    beats_ms: list[int] = []
    period_ms = 0
    for heard in range(_LEAST_HITS, len(hits) + 1):
        now_ms, next_ms = int(times_ms[heard - 1]), int(times_ms[min(heard, len(hits) - 1)])
        first = int(times_ms.searchsorted(now_ms - _WINDOW_MS))
        ages_ms, weights = now_ms - times_ms[first:heard], velocities[first:heard]
        period_ms, clarity = _period_ms(ages_ms, weights)
        if clarity < _LEAST_CLARITY:
            continue
        for beat_ms in range(now_ms + -_beat_age_ms(ages_ms, weights, period_ms) % period_ms, next_ms, period_ms):
            if not beats_ms or 2 * (beat_ms - beats_ms[-1]) > period_ms:
                beats_ms.append(beat_ms)
    return np.array(beats_ms) / 1000, period_ms / 1000 or None


def _period_ms(ages_ms: Ints, velocities: Floats) -> tuple[int, float]:
    """The best period, and its clarity: the autocorrelation there, as a share of that at no lag."""
    lags_ms = np.subtract.outer(ages_ms, ages_ms).ravel()
    products = np.outer(velocities, velocities).ravel()
    ahead = lags_ms >= 0
    by_lag = np.bincount(lags_ms[ahead], products[ahead], _WINDOW_MS)[: _LONGEST_MS + 4 * _SIGMA_MS]
    correlation = gaussian_filter1d(by_lag, _SIGMA_MS, mode="mirror")
    period_ms = _SHORTEST_MS + int(np.argmax(correlation[_SHORTEST_MS:_LONGEST_MS] * _SALIENCE))
    return period_ms, float(correlation[period_ms] / correlation[0])


def _beat_age_ms(ages_ms: Ints, velocities: Floats, period_ms: int) -> int:
    """How long ago the last beat was: where most of the recent force falls, once time is folded at the period."""
    folded = np.bincount(ages_ms % period_ms, velocities * np.exp(-ages_ms / _PHASE_MEMORY_MS), period_ms)
    return int(gaussian_filter1d(folded, _SIGMA_MS, mode="wrap").argmax())
