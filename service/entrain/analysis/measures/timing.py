"""How a player's taps lie against a beat that was found without them."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from entrain.analysis.measures import FEWEST, ON_TIME_MS
from entrain.analysis.measures.chance import independent_count, resultant_p, share_p
from entrain.analysis.measures.placement import locate
from entrain.base.arrays import Array

_FINER = (2, 3, 4)
_PLAYED_Z = 3  # standard errors, by which taps must gather at a subdivision for it to count as played
_PLAYED_SHARE = 0.04  # of the taps
_TIGHT = 0.6  # in resultant length


class BeatTiming(NamedTuple):
    """Every tap within the beat's runs counts, however far off it is."""

    subdivision: int  # the parts of the beat that are really played
    times_s: Array
    errors_ms: Array  # from the place that each tap was meant for
    spacings_ms: Array  # from that place to the next
    mean_deg: float  # the circular mean, within one subdivision
    resultant: float  # 1 where every tap has the same phase, near 0 where they are spread out
    independent: float  # how many independent taps these are worth
    p: float  # the chance of so large a resultant from a player who does not hear this beat

    @property
    def lag_ms(self) -> float:
        return float(self.errors_ms.mean())

    @property
    def spread_ms(self) -> float:
        return float(self.errors_ms.std(ddof=1))

    @property
    def lag_error_ms(self) -> float:
        """The standard error of the lag."""
        return self.spread_ms / sqrt(self.independent)

    @property
    def consistency(self) -> float:
        """The resultant length, less what chance gives so few taps: the root of Vinck et al.'s (2010) estimator."""
        count = len(self.times_s)
        return sqrt(max(0, (count * self.resultant**2 - 1) / (count - 1)))

    @property
    def distances_ms(self) -> Array:
        """From the nearest place, whatever the lag."""
        return np.asarray(np.abs(self.errors_ms - self.spacings_ms * np.round(self.errors_ms / self.spacings_ms)))

    @property
    def near_share(self) -> float:
        return float(np.mean(self.distances_ms <= ON_TIME_MS))

    @property
    def near_chance(self) -> float:
        """The share of the time that lies so near a place, and so the share of random taps that would."""
        return float(np.mean(np.minimum(1, 2 * ON_TIME_MS / self.spacings_ms)))

    @property
    def near_p(self) -> float:
        return share_p(self.distances_ms <= ON_TIME_MS, self.near_chance)


def timing(onsets_s: Array, runs: list[Array], coarsest: int = 1, fewest: int = FEWEST) -> BeatTiming | None:
    """Relative phase (Berens, 2009), within the subdivision that is played, which is a multiple of `coarsest`."""
    fractions, periods_s = locate(onsets_s, runs)
    inside = ~np.isnan(fractions)
    if inside.sum() < fewest:
        return None
    fractions, periods_s = fractions[inside], periods_s[inside]
    played = [parts for parts in _FINER if parts % coarsest == 0 and _is_played(fractions, parts)]
    parts = max(played, key=lambda parts: abs(_phases(fractions, parts).mean()), default=coarsest)
    phases = _phases(fractions, parts)
    mean, independent = phases.mean(), independent_count(phases)
    # A tap belongs to the nearest place, unless that would cut in two the taps of one who is always far off it.
    centre = np.angle(mean) if abs(mean) > _TIGHT or mean.real < 0 else 0
    turns = (centre + np.angle(phases * np.exp(-1j * centre))) / (2 * np.pi)
    spacings_ms = 1000 * periods_s / parts
    # Choosing among subdivisions gives chance more tries.
    p = min(1.0, resultant_p(abs(mean), independent) * (1 if parts == coarsest else len(_FINER)))
    return BeatTiming(
        parts,
        onsets_s[inside],
        turns * spacings_ms,
        spacings_ms,
        float(np.angle(mean, deg=True)),
        float(abs(mean)),
        independent,
        p,
    )


def even_subdivision(onsets_s: Array, runs: list[Array]) -> int:
    """Into how many parts a player divides their own beat, if so evenly that no part stands out as the beat."""
    fractions = locate(onsets_s, runs)[0]
    fractions = fractions[~np.isnan(fractions)]
    lengths = {parts: abs(_phases(fractions, parts).mean()) for parts in (1, *_FINER)}
    return 1 if lengths[1] > 0.2 else next((parts for parts in _FINER if lengths[parts] > 0.5), 1)


def _phases(fractions: Array, parts: int) -> Array:
    return np.exp(2j * np.pi * parts * fractions)


def _is_played(fractions: Array, parts: int) -> bool:
    """Whether taps gather at the places that this subdivision adds, by the V test.

    A loose player's worst taps also fall nearest to those places, but at their edges, and so count against them.
    """
    phases = _phases(fractions, parts)
    centre = np.angle(phases.mean()) / (2 * np.pi)
    # The quarters add to the halves, so their places fall into two sets: those of the halves, and the rest.
    places = np.round(parts * fractions - centre).astype(int) % (2 if parts == 4 else parts)
    added = places != np.bincount(places).argmax()
    gathering = np.cos(2 * np.pi * (parts * fractions[added] - centre)).sum()
    return bool(gathering > max(_PLAYED_Z * sqrt(added.sum() / 2), _PLAYED_SHARE * len(fractions)))
