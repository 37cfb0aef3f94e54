"""The names of chords as people type them: `F#m7-5`, `Bb6/9`, `Hm`, `fis` or `Sol7`."""

import re
from typing import NamedTuple

from entrain.music.sheets.symbols import Symbol, simplified

_SYLLABLES = {"do": "C", "re": "D", "ré": "D", "mi": "E", "fa": "F", "sol": "G", "la": "A", "si": "B"}
_SYLLABLE = re.compile(rf"(?:^|(?<=/))({'|'.join(_SYLLABLES)})", re.IGNORECASE)
_NOTE = r"([A-Ha-h])(#|b|is|es|(?<=[AEae])s(?!us))?"
_EXTRA = r"(?i:maj|ma(?=\d)|min?|dim|aug|sus|add|alt|no|omit)|[Mm+°øΔ#b(),]|j(?=7)|-(?=\d)|/(?=[#b+-]?\d)|\d"
_CHORD = re.compile(rf"{_NOTE}([-o]?(?:{_EXTRA}){{0,14}}(?:(?<=[59])-)?)(?:/{_NOTE})?")
_SIGNS = {"♯": "#", "♭": "b", "∆": "Δ", "△": "Δ", "^": "Δ", "º": "°", "Ø": "ø", "\u2013": "-", "\u2212": "-"}
_PLAIN_SIGNS = str.maketrans(_SIGNS)
_NUMBER = re.compile(r"(add|no|omit|sus)?([#b+-]?)(1[13]|\d)")


class Spelling(NamedTuple):
    """The conventions of one sheet."""

    german: bool = False  # B is B flat, since H is B
    small_is_minor: bool = False
    syllables: bool = False  # Do, Re, Mi

    def is_chord(self, word: str) -> bool:
        return self._parts(word) is not None

    def symbol(self, word: str) -> Symbol | None:
        if not (parts := self._parts(word)):
            return None
        root = self._pitch_class(parts[1], parts[2])
        semitones = _semitones(parts[3], minor=self.small_is_minor and parts[1].islower())
        return Symbol(root, simplified(semitones), self._pitch_class(parts[4], parts[5]) if parts[4] else root)

    def _parts(self, word: str) -> re.Match[str] | None:
        word = word.translate(_PLAIN_SIGNS)
        if self.syllables:
            word = _SYLLABLE.sub(lambda found: _SYLLABLES.get(found[1].lower(), found[1]), word)
        parts = _CHORD.fullmatch(word)
        return parts if parts and word.count("(") == word.count(")") and not word.endswith(",") else None

    def _pitch_class(self, letter: str, accidental: str | None) -> int:
        if self.german and letter in "Bb" and not accidental:
            return 10
        natural = "C.D.EF.G.A.B".index(letter.upper().replace("H", "B"))
        return (natural + (0 if not accidental else 1 if accidental in ("#", "is") else -1)) % 12


def is_german(word: str) -> bool:
    """Whether only a German sheet would name a chord so."""
    parts = _CHORD.fullmatch(word.translate(_PLAIN_SIGNS))
    return bool(parts and {parts[1], parts[2], parts[4], parts[5]} & {"H", "h", "is", "es", "s"})


def _semitones(kind: str, minor: bool) -> set[int]:
    """From what follows the root."""
    kind = re.sub(r"7M|Δ(?!\d)", "Δ7", kind)
    kind = re.sub(r"(?i:maj|ma(?=\d))|M(?=\d|$)|j", "Δ", kind).replace("Δ", "^").lower()
    kind = re.sub(r"([59])([+-])(?!\d)", r"\2\1", kind)  # as in 7/5- and 7(9+)
    numbers = [(sign, int(number)) for word, sign, number in _NUMBER.findall(kind.lstrip("-")) if not word]
    plain = [number for sign, number in numbers if not sign or number == 7]
    diminished, half_diminished = bool(re.match(r"dim|[°o](?!mit)", kind)), "ø" in kind
    if re.search(r"sus(?!2(?!sus4|4))", kind) or 4 in plain:
        third = 5
    else:
        third = 3 if minor or diminished or half_diminished or re.match(r"m|-", kind) else 4
    if diminished or half_diminished or {("b", 5), ("-", 5)} & {*numbers}:
        fifth = 6
    else:
        fifth = 8 if re.search(r"aug|\+(?!9|11)|#5", kind) else 7
    seventh = half_diminished or (not diminished and bool(plain) and plain[0] in (7, 9, 11, 13))
    return {third, fifth, *([11 if "^" in kind else 10] if seventh or "alt" in kind else [])}
