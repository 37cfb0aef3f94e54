"""Chords as roman numerals, and the notes that they give in a key."""

import re
from typing import NamedTuple

MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii")
_CHORD = re.compile(r"(?P<flat>b?)(?P<numeral>[iv]+|[IV]+)")


class Chord(NamedTuple):
    scale: tuple[int, ...]  # seven notes from the root up, in semitones above the tonic

    def pitch(self, degree: int, tonic: int, lowest: int) -> int:
        """The note `degree` steps up the scale, 1 being the root, with the root in the octave from `lowest` up."""
        root = lowest + (tonic + self.scale[0] - lowest) % 12
        octaves, step = divmod(degree - 1, 7)
        return root + self.scale[step] - self.scale[0] + 12 * octaves


def parse_chord(numeral: str) -> Chord:
    """Capitals are major and small letters minor, as in `I`, `vi` or `bVII`."""
    match = _CHORD.fullmatch(numeral)
    if not match or match["numeral"].lower() not in _NUMERALS:
        raise ValueError(f"'{numeral}' is not a chord: write a roman numeral such as I, vi or bVII")
    first = _NUMERALS.index(match["numeral"].lower())
    scale = [MAJOR_SCALE[(first + step) % 7] + 12 * ((first + step) // 7) for step in range(7)]
    scale[0] -= bool(match["flat"])
    scale[2] = scale[0] + (4 if match["numeral"].isupper() else 3)
    scale[4] = scale[0] + 7
    return Chord(tuple(scale))
