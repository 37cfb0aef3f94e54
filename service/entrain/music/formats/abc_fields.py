"""The values of an ABC tune's fields: key, meter, lengths, tempo, text and lyrics."""

import html
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from entrain.base.errors import EntrainError, quote

ACCIDENTALS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
_FIFTHS = "FCGDAEB"
_MODES = {"lyd": 1, "maj": 0, "ion": 0, "mix": -1, "dor": -2, "min": -3, "aeo": -3, "m": -3, "phr": -4, "loc": -5}
_ACCENTS = {"`": "\u0300", "'": "\u0301", "^": "\u0302", "~": "\u0303", '"': "\u0308"}
_LETTERS = {"ss": "ß", "aa": "å", "AA": "Å", "ae": "æ", "AE": "Æ", "/o": "ø", "/O": "Ø", "cc": "ç", ",c": "ç"}


class AbcKey(NamedTuple):
    sharps: int
    altered: dict[str, int]  # by capital letter, in semitones


def key_of(text: str) -> AbcKey | None:
    """Gives None for a field that only sets a clef or the like."""
    if re.match(r"none|HP|$", text):
        return AbcKey(0, {})
    found = re.match(
        r"([A-G])([#b]?)\s*((?i:lyd|maj|ion|mix|dor|min|aeo|phr|loc|m(?![a-z])))?", text.replace("Hp", "D")
    )
    if not found:
        return None
    sharps = _FIFTHS.index(found[1]) - 1 + {"#": 7, "b": -7, "": 0}[found[2]] + _MODES[(found[3] or "maj").lower()]
    altered = {letter: (sharps - place + 6) // 7 for place, letter in enumerate(_FIFTHS)} if " exp" not in text else {}
    extra = re.findall(r"(?:^|(?<=[\s^_=A-Ga-g]))(\^\^|__|[\^_=])([A-Ga-g])(?![a-z])", re.sub(r"\w+=\S+", "", text))
    return AbcKey(max(-7, min(7, sharps)), altered | {letter.upper(): ACCIDENTALS[sign] for sign, letter in extra})


def shift_of(text: str) -> int | None:
    """The semitones by which a voice or a key says that it sounds away from its notes, if it says so."""
    shifts = [int(number) for number in re.findall(r"\btranspose=(-?\d\d?)", text)]
    shifts += [12 * int(number) for number in re.findall(r"\boctave=(-?\d)", text)]
    shifts += [int(f"{sign}12") for sign in re.findall(r"[a-z]([+-])8\b", text)]
    return sum(shifts) if shifts else None


def meter_of(text: str) -> tuple[int, int]:
    found = re.match(r"\(?([1-9]\d?(?:\+\d){0,8})\)?\s*/\s*(1|2|4|8|16|32)\b", text)
    if found:
        return sum(map(int, found[1].split("+"))), int(found[2])
    return (2, 2) if text.startswith("C|") else (4, 4)


def length_of(text: str) -> Fraction:
    """As in `3`, `/`, `//`, `3/2` or `1/8`."""
    found = re.fullmatch(r"([1-9]\d{0,2})?(/{0,5})([1-9]\d{0,2})?", text.replace(" ", ""))
    if not found:
        raise EntrainError(f"{quote(text)} is not a length: write it as in 2, /2 or 3/2")
    return Fraction(int(found[1] or 1), int(found[3]) if found[3] else 2 ** len(found[2]))


def quarters_a_minute(text: str, meter: tuple[int, int]) -> Fraction | None:
    """A bare number is taken to count the meter's beats."""
    if not (found := re.search(r"(?:([^=]*)=)?\s*(\d{1,3})\s*$", re.sub(r'"[^"]*"', "", text))):
        return None
    beat = sum(map(length_of, re.findall(r"\d+/\d+", found[1] or "")))
    usual = Fraction(3, meter[1]) if meter[0] in (6, 9, 12) else Fraction(1, min(4, meter[1]))
    return 4 * (beat or usual) * int(found[2])


def plain_text(text: str) -> str:
    """With ABC's ways of writing accents undone."""
    text = re.sub(r"\\([`'^~\"])([A-Za-z])", lambda found: found[2] + _ACCENTS[found[1]], html.unescape(text))
    text = re.sub(r"\\(..)", lambda found: _LETTERS.get(found[1], found[0]), text)
    return unicodedata.normalize("NFC", text).strip()


def syllables_of(text: str) -> list[str]:
    """One for each note. It is empty where none is sung, ends in a hyphen inside a word, or is `|` for "next bar"."""
    syllables: list[str] = []
    joined = False
    for token in re.findall(r"(?:\\-|[^\s_*|-])+|[\s_*|-]", re.sub(r"^\d+\.[~ ]?", "", plain_text(text))):
        if token == "-" and joined:
            syllables[-1] += "-"
        elif token in "-_*|":
            if token == "-" and (sung := [index for index, each in enumerate(syllables) if each.strip("|")]):
                syllables[sung[-1]] = syllables[sung[-1]].removesuffix("-") + "-"
            syllables.append("|" * (token == "|"))
        elif not token.isspace():
            syllables.append(token.replace("~", " ").replace("\\-", "\u2010").rstrip("\\"))
        joined = token not in "-_*|" and not token.isspace()
    return syllables
