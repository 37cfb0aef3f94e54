"""Chords as they are printed, and the key that a run of them is in."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from entrain_core.band.harmony import MAJOR_SCALE, MINOR_SCALE, NO_CHORD, spell


class Symbol(NamedTuple):
    root: int  # in semitones above C
    intervals: tuple[int, ...]  # one of the qualities that the band knows
    bass: int


class Tonality(NamedTuple):
    tonic: int
    minor: bool

    def numeral(self, symbol: Symbol | None) -> str:
        return spell(symbol.root - self.tonic, symbol.intervals, symbol.bass - self.tonic) if symbol else NO_CHORD


def simplified(semitones: set[int]) -> tuple[int, ...]:
    """The nearest quality that the band knows, from a chord's semitones above its root. Sixths and ninths go."""
    if 4 in semitones:
        if 10 in semitones or 11 in semitones:
            return 0, 4, 7, 10 if 10 in semitones else 11
        return 0, 4, 8 if 8 in semitones and 7 not in semitones else 7
    if 3 in semitones:
        return 0, 3, 6 if 6 in semitones and 7 not in semitones else 7, *([10] if 10 in semitones else [])
    return (0, 5, 7) if 5 in semitones else (0, 4, 7)


def find_key(chords: Sequence[tuple[Symbol, float]], sharps: int | None = None) -> Tonality:
    """From chords with their lengths, and from the key signature if there is one.

    A key scores for the notes that lie in it, for time on its home chord, for cadences, and for opening and closing.
    """
    total = sum(length for _, length in chords)
    cadences = Counter(
        after.root
        for before, after in pairwise(symbol for symbol, _ in chords)
        if (before.root - after.root) % 12 == 7 and before.intervals[1] == 4 and 10 not in after.intervals
    )

    def score(key: Tonality) -> float:
        def at_home(symbol: Symbol) -> bool:
            return symbol.root == key.tonic and (symbol.intervals[1] == 3) == key.minor

        scale = {*MINOR_SCALE, 11} if key.minor else set(MAJOR_SCALE)
        inside = sum(n * all((s.root + i - key.tonic) % 12 in scale for i in s.intervals[:3]) for s, n in chords)
        home = sum(length for symbol, length in chords if at_home(symbol))
        signed = sharps is not None and (key.tonic + 3 * key.minor - 7 * sharps) % 12 == 0
        ends = 0.5 * at_home(chords[0][0]) + 0.55 * at_home(chords[-1][0])
        return (2 * inside + home) / total + ends + 0.3 * cadences[key.tonic] / (cadences.total() or 1) + 0.6 * signed

    return max((Tonality(tonic, minor) for minor in (False, True) for tonic in range(12)), key=score)
