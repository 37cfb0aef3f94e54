"""Where in the solo part a few notes are written, found without a walk through all of it."""

from bisect import bisect_left
from collections import defaultdict
from heapq import nsmallest
from itertools import pairwise, product
from math import log1p

from entrain_core.song.route import Route

_MOST_FOUND = 8
_TWIN_CHORDS = 5


class Landmarks:
    def __init__(self, route: Route) -> None:
        keys = [{sound.pitch for sound in moment.solo} for moment in route.solo]
        self.pitches = [sum(1 << pitch for pitch in chord) for chord in keys]  # of each chord, as bits
        self._by_step: dict[tuple[int, int], list[int]] = defaultdict(list)  # where one pitch follows another
        self._twins: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for chord, (before, now) in enumerate(pairwise(keys), 1):
            self._twins[self._run(chord)].append(chord)
            for step in product(before, now):
                self._by_step[step].append(chord)

    def find(self, heard: list[int], here: int) -> list[tuple[int, float]]:
        """Chords at which these pitches may have ended, each with a cost that is lower near `here` and behind it."""
        chords, bits = self._by_step.get((heard[-2], heard[-1]), []), sum({1 << pitch for pitch in heard})
        index = bisect_left(chords, here)

        def cost(chord: int) -> float:
            written = 0
            for pitches in self._run(chord):
                written |= pitches
            return 0.3 * log1p(abs(chord - here)) + 0.7 * (chord > here) + min(3, (bits & ~written).bit_count()) - 2

        nearby = {*chords[:4], *chords[max(0, index - 20) : index + 12]}
        return [(chord, price) for price, chord in nsmallest(_MOST_FOUND, zip(map(cost, nearby), nearby, strict=True))]

    def nearest_twin(self, chord: int, here: int) -> int:
        """Of all places at which the same passage is written, the one nearest to `here`."""
        twins = self._twins.get(self._run(chord), [chord])
        index = bisect_left(twins, here)
        return min(twins[max(0, index - 1) : index + 1], key=lambda twin: abs(twin - here))

    def _run(self, chord: int) -> tuple[int, ...]:
        return tuple(self.pitches[max(0, chord + 1 - _TWIN_CHORDS) : chord + 1])
