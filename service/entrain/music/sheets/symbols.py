"""Chords as they are printed, and the key that a run of them is in."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from entrain_core.band.harmony import MAJOR_SCALE, MINOR_SCALE, NO_CHORD, parse_chord, spell


class Symbol(NamedTuple):
    root: int  # in semitones above C
    intervals: tuple[int, ...]  # one of the qualities that the band knows
    bass: int


class Tonality(NamedTuple):
    tonic: int
    minor: bool

    def numeral(self, symbol: Symbol | None) -> str:
        return spell(symbol.root - self.tonic, symbol.intervals, symbol.bass - self.tonic) if symbol else NO_CHORD

    def symbol(self, numeral: str) -> Symbol | None:
        chord = parse_chord(numeral)
        intervals = tuple((tone - chord.root) % 12 for tone in chord.tones)
        return (
            None if chord.tacet else Symbol((chord.root + self.tonic) % 12, intervals, (chord.bass + self.tonic) % 12)
        )

    def holds(self, symbol: Symbol) -> bool:
        """Whether the chord's triad lies in this key. A minor key has its leading note as well."""
        scale = (*MINOR_SCALE, 11) if self.minor else MAJOR_SCALE
        return all((symbol.root + interval - self.tonic) % 12 in scale for interval in symbol.intervals[:3])


def simplified(semitones: set[int]) -> tuple[int, ...]:
    """The nearest quality that the band knows, from a chord's semitones above its root. Sixths and ninths go."""
    if 4 in semitones:
        if 10 in semitones or 11 in semitones:
            return 0, 4, 7, 10 if 10 in semitones else 11
        return 0, 4, 8 if 8 in semitones and 7 not in semitones else 7
    if 3 in semitones:
        return 0, 3, 6 if 6 in semitones and 7 not in semitones else 7, *([10] if 10 in semitones else [])
    return (0, 5, 7) if 5 in semitones else (0, 4, 7)


def engraved_symbol(printed: Any) -> Symbol | None:
    """From a chord symbol of music21's. It gives None for "no chord"."""
    if not printed.pitches or printed.root() is None:
        return None
    root = printed.root().pitchClass
    semitones = {(pitch.pitchClass - root) % 12 for pitch in printed.pitches}
    bass = (printed.bass() or printed.root()).pitchClass
    if (bass - root) % 12 in (3, 4) and {3, 4} <= semitones:
        semitones.remove((bass - root) % 12)
    return Symbol(root, simplified(semitones), bass)


def find_key(
    chords: Sequence[tuple[Symbol, float]], sharps: int | None = None, named: Collection[Tonality] = ()
) -> Tonality:
    """From chords with their lengths, and from the key signature or the keys that the sheet names, if it does.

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

        inside = sum(length for symbol, length in chords if key.holds(symbol))
        home = sum(length for symbol, length in chords if at_home(symbol))
        signed = sharps is not None and (key.tonic + 3 * key.minor - 7 * sharps) % 12 == 0
        ends = 0.5 * at_home(chords[0][0]) + 0.55 * at_home(chords[-1][0])
        cadenced = 0.3 * cadences[key.tonic] / (cadences.total() or 1)
        return (2 * inside + home) / total + ends + cadenced + 0.6 * signed + 2 * (key in named)

    return max((Tonality(tonic, minor) for minor in (False, True) for tonic in range(12)), key=score)
