"""Chords as roman numerals, and the notes that they give in a key.

A numeral counts along the major scale whatever the key, so the chords of a minor key are i, bIII, iv, V, bVI and bVII.
"""

import re
from functools import cache
from typing import NamedTuple

MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
MINOR_SCALE = (0, 2, 3, 5, 7, 8, 10)
NO_CHORD = "NC"

# By whether the numeral is in capitals, and by what follows it: the semitones above the root.
QUALITIES = {
    (True, ""): (0, 4, 7),
    (True, "7"): (0, 4, 7, 10),
    (True, "maj7"): (0, 4, 7, 11),
    (True, "aug"): (0, 4, 8),
    (True, "sus"): (0, 5, 7),
    (False, ""): (0, 3, 7),
    (False, "7"): (0, 3, 7, 10),
    (False, "dim"): (0, 3, 6),
    (False, "7b5"): (0, 3, 6, 10),
}
_ROOTS = ("I", "bII", "II", "bIII", "III", "IV", "#IV", "V", "bVI", "VI", "bVII", "VII")
_BASSES = ("1", "b2", "2", "b3", "3", "4", "#4", "5", "b6", "6", "b7", "7")
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii")
_CHORD = re.compile(r"([b#]?)([iv]+|[IV]+)([a-z0-9]*)(?:/([b#]?)([1-7]))?")
_SHIFTS = {"": 0, "b": -1, "#": 1}


class Chord(NamedTuple):
    """Its notes are pitch classes above the tonic."""

    tones: tuple[int, ...]  # the root first
    bass: int
    scale: tuple[int, ...]  # seven notes from the root up, which hold the tones
    tacet: bool = False  # the band's pitched parts rest, and the players keep to the home chord

    @property
    def root(self) -> int:
        return self.tones[0]


def spell(root: int, intervals: tuple[int, ...], bass: int | None = None) -> str:
    """The numeral of a chord whose root and bass lie so many semitones above the tonic."""
    capital, suffix = next(quality for quality, known in QUALITIES.items() if known == intervals)
    numeral = _ROOTS[root % 12]
    slash = "" if bass is None or (bass - root) % 12 == 0 else f"/{_BASSES[bass % 12]}"
    return (numeral if capital else numeral.lower()) + suffix + slash


@cache
def parse_chord(numeral: str, minor: bool = False) -> Chord:
    """Capitals are major and small letters minor, as in `I`, `vi7`, `bVII` or `V7/7`; a slash names the bass's step."""
    if numeral == NO_CHORD:
        return parse_chord("i" if minor else "I", minor)._replace(tacet=True)
    match = _CHORD.fullmatch(numeral)
    if not match or match[2].lower() not in _NUMERALS or (match[2].isupper(), match[3]) not in QUALITIES:
        raise ValueError(f"{numeral[:20]!r} is not a chord: write a roman numeral such as I, vi7, bVII or V/7")
    root = (MAJOR_SCALE[_NUMERALS.index(match[2].lower())] + _SHIFTS[match[1]]) % 12
    intervals = QUALITIES[match[2].isupper(), match[3]]
    bass = (MAJOR_SCALE[int(match[5]) - 1] + _SHIFTS[match[4]]) % 12 if match[5] else root
    key = {(note - root) % 12 for note in (MINOR_SCALE if minor else MAJOR_SCALE)}

    def passing(*choices: int) -> int:
        return next((choice for choice in choices if choice in key), choices[0])

    third, fifth = intervals[1:3]
    seventh = intervals[3] if len(intervals) > 3 else passing(10, 11)
    fourth = passing(5, 6) if third == 4 else 5
    sixth = fifth if fifth == 8 else passing(9, 8)
    steps = (0, passing(2, 1) if third == 3 else 2, third, fourth, fifth, sixth, seventh)
    return Chord(tuple((root + i) % 12 for i in intervals), bass, tuple((root + step) % 12 for step in steps))


def placed(pitch_class: int, lowest: int) -> int:
    """The note of this class in the octave from `lowest` up."""
    return lowest + (pitch_class - lowest) % 12
