"""The shape of a piece: which parts play in each bar, and where its figures, motif, fills and breaks fall.

All of it is worked out from the place in the form, so it suits any style. A verse has phrases, of which the last but
one is the bridge. Every third verse is the refrain, and is arranged as it was the first time.
"""

from collections.abc import Mapping
from math import ceil, pi, sin
from random import Random
from typing import NamedTuple

from entrain_core.band.energy import Energy
from entrain_core.band.form import REFRAIN_EVERY
from entrain_core.events import SECOND

# The arrangement gains a layer after this much playing, and later another at its heights. Playing with more force than
# is usual for the players counts for up to twice as much.
_GROWN_US, _FULLY_GROWN_US = 25 * SECOND, 70 * SECOND
_MOTIF_US = 6 * SECOND  # of playing, before the motif is first heard
_MOST_COUNTED_US = 2 * SECOND  # of the time between two hits
_INTENSE, _HUSHED = 0.4, -0.5
_TOP_LAYER = 3
_RESTING = 0.93  # the loudness after a bar in which nobody played
# Of which beats, counted from 0, the off-beat is played.
_FIGURES = ((1,), (3,), (0, 2), (1, 3), (1, 2), (2, 3), (0, 1, 3), (0, 2, 3), (1, 2, 3), (0, 1, 2), (0, 1, 2, 3))
_MOTIF_EIGHTHS = ((0, 1, 2, 4), (0, 2, 3, 4), (1, 2, 3, 4), (0, 1, 3, 4), (0, 3, 4, 5), (1, 2, 4, 5))
_MOTIF_SHAPES = ((3, 4, 5, 4), (4, 5, 6, 4), (6, 5, 4, 5), (4, 6, 5, 3), (5, 4, 3, 4))  # in voices of the chord
_MIRROR = 9  # turns a shape upside down within the same voices


class BarPlan(NamedTuple):
    layer: int = 1  # the parts of this level play
    loudness: float = 1.0
    variation: int = 0  # which of each part's patterns; 0 is the usual one
    figure: tuple[int, ...] | None = None  # the beats that have an off-beat; None leaves the patterns as they are
    motif: Mapping[int, int] = {}  # a voice of the chord for each of its eighths
    fill_beats: int = 0  # at the end of the bar
    is_break: bool = False  # the parts play only the downbeat, and leave the bar to the players
    opens: bool = False  # a new section begins, or a new layer
    ends_phrase: bool = False


class Arrangement:
    """The motif, breaks and growth come only once `hear` has been called, so a band that leads has none."""

    def __init__(self, phrase_bars: int, energy: Energy, seed: int) -> None:
        self._phrase_bars, self._energy, self._seed = phrase_bars, energy, seed
        self._played_us = self._heard_us = self._added = 0
        self._motif: dict[int, int] = {}
        self._before = BarPlan()

    def hear(self, time_us: int) -> None:
        """Count a hit that was played with the band."""
        elapsed_us, self._heard_us = min(time_us - self._heard_us, _MOST_COUNTED_US), time_us
        self._played_us += round(elapsed_us * (1 + max(0.0, self._energy.intensity)))

    def start_afresh(self) -> None:
        """A new piece starts small again. It keeps the motif."""
        self._played_us = self._added = 0

    def layer(self, level: int) -> int:
        return min(_TOP_LAYER, level + self._added)

    def plan(self, bar: int, verse_bars: int, level: int, rhythm: list[int]) -> BarPlan:
        """`rhythm` is the eighths that the players played in the bar before."""
        verse, in_verse = divmod(bar, verse_bars)
        phrase, in_phrase = divmod(in_verse, self._phrase_bars)
        to_go = ceil(verse_bars / self._phrase_bars) - 1 - phrase
        bridge, ends_phrase = to_go == 1, in_phrase == self._phrase_bars - 1 or in_verse == verse_bars - 1
        if self._played_us and not rhythm:  # the players rest, so the band only carries the beat for them
            return BarPlan(min(self._before.layer, self.layer(level)), _RESTING, ends_phrase=ends_phrase)
        if in_phrase == 0:
            self._added = self._growth(level, at_height=to_go <= 1)
        section = Random(f"{self._seed} section {verse % REFRAIN_EVERY and verse} {bridge}")
        variation, figures = section.randrange(60), section.sample(_FIGURES, 3)
        free, grown = not self._energy.busy, self._played_us >= _GROWN_US
        has_motif = free and self._played_us > _MOTIF_US and bar >= self._phrase_bars and in_phrase % 4 == 1
        swell = 0.97 + 0.05 * sin(pi * in_phrase / (self._phrase_bars - 1))
        plan = BarPlan(
            layer=self.layer(level),
            loudness=swell * (1.04 if bridge else 1),
            variation=variation * (bridge or verse % REFRAIN_EVERY > 0) + ends_phrase * (1 + phrase),
            figure=figures[(0, 1, 0, 2)[in_phrase % 4]] if bar >= self._phrase_bars else None,
            motif=self._motif_from(rhythm, mirrored=bridge) if has_motif else {},
            fill_beats=ends_phrase * free * (2 if to_go == 0 else 1),
            is_break=ends_phrase and bridge and grown and verse % 2 == 1,
            opens=bar > 0
            and ((in_phrase == 0 and (phrase == 0 or to_go <= 1)) or self.layer(level) > self._before.layer),
            ends_phrase=ends_phrase,
        )
        self._before = plan
        return plan

    def _growth(self, level: int, at_height: bool) -> int:
        """How many layers to add to the level's own. Level 3's parts are added only for a phrase or two at a time."""
        intensity = self._energy.intensity
        if self._played_us < _GROWN_US or intensity < _HUSHED:
            return 0
        if intensity > _INTENSE or (at_height and self._played_us >= _FULLY_GROWN_US):
            return _TOP_LAYER - level
        return int(level == 1)

    def _motif_from(self, rhythm: list[int], mirrored: bool) -> dict[int, int]:
        """The motif is made once. It takes the players' rhythm, if that is more than a plain beat."""
        if not self._motif:
            rng = Random(f"{self._seed} motif")
            distinct = 3 <= len(rhythm) <= 6 and any(eighth % 2 for eighth in rhythm)
            eighths, shape = rhythm if distinct else rng.choice(_MOTIF_EIGHTHS), rng.choice(_MOTIF_SHAPES)
            self._motif = dict(zip(eighths, shape + shape[::-1][1:], strict=False))
        return {eighth: _MIRROR - number if mirrored else number for eighth, number in self._motif.items()}
