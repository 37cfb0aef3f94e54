"""Where notes fall against a run of beats. `runs` holds the beat times of each stretch between pauses."""

from typing import NamedTuple

import numpy as np

from entrain.analysis.measures import FEWEST
from entrain.base.arrays import Array

_CLEARLY_BETTER = 0.15  # in resultant length, for a finer subdivision to be the one that is being played


class Phase(NamedTuple):
    subdivision: int  # of the beat, within which the phase is taken
    mean_deg: float
    resultant: float  # 1 where every note has the same phase, near 0 where they are spread out
    p: float  # the chance of so large a resultant from random notes


def _locate(times_s: Array, runs: list[Array]) -> tuple[Array, Array]:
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
    fractions, periods_s = _locate(times_s, runs)
    return np.asarray((fractions - np.round(2 * fractions) / 2) * periods_s * 1000)


def relative_phase(times_s: Array, runs: list[Array], fewest: int = FEWEST) -> Phase | None:
    """The circular mean, resultant length and Rayleigh's test (Berens, 2009).

    Even eighths would cancel out, so the phase is taken within the subdivision that is being played.
    """
    fractions = _locate(times_s, runs)[0]
    fractions = fractions[~np.isnan(fractions)]
    if (count := len(fractions)) < fewest:
        return None
    means = {subdivision: np.exp(2j * np.pi * subdivision * fractions).mean() for subdivision in (1, 2, 3, 4)}
    chosen = 1
    for subdivision, mean in means.items():
        chosen = subdivision if abs(mean) > abs(means[chosen]) + _CLEARLY_BETTER else chosen
    resultant = float(abs(means[chosen]))
    p = np.exp(np.sqrt(1 + 4 * count + 4 * count**2 * max(0, 1 - resultant**2)) - (1 + 2 * count))
    return Phase(chosen, float(np.angle(means[chosen], deg=True)), resultant, float(p))
