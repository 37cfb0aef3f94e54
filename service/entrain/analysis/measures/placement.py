"""Where notes fall against a run of beats. `runs` holds the beat times of each stretch between pauses."""

import numpy as np

from entrain.analysis.measures import ON_TIME_MS
from entrain.base.arrays import Array


def locate(times_s: Array, runs: list[Array]) -> tuple[Array, Array]:
    """How far through its beat each note is, and that beat's length. Both are NaN outside the runs."""
    fractions, periods_s = np.full((2, len(times_s)), np.nan)
    for beats_s in runs:
        lengths_s = np.diff(beats_s)
        near = slice(*np.searchsorted(times_s, [beats_s[0] - lengths_s[0] / 4, beats_s[-1] + lengths_s[-1] / 4]))
        beats = np.clip(np.searchsorted(beats_s, times_s[near], "right") - 1, 0, len(lengths_s) - 1)
        fractions[near], periods_s[near] = (times_s[near] - beats_s[beats]) / lengths_s[beats], lengths_s[beats]
    return fractions, periods_s


def metrical_deviations_ms(times_s: Array, runs: list[Array]) -> Array:
    """Each note's distance from the nearest eighth (Xie, Houghtaling, Foubert and van Waterschoot)."""
    fractions, periods_s = locate(times_s, runs)
    return np.asarray((fractions - np.round(2 * fractions) / 2) * periods_s * 1000)


def near_eighth_chance(runs: list[Array]) -> float:
    """The share of the time that lies within `ON_TIME_MS` of an eighth, and so the share of random notes that would."""
    periods_ms = 1000 * np.concatenate([np.diff(run) for run in runs])
    return float(np.minimum(periods_ms, 4 * ON_TIME_MS).sum() / periods_ms.sum())
