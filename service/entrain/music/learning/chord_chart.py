"""A typed chord chart, such as `| C | Am | F G7 |`."""

import re
import unicodedata

from entrain.base.errors import EntrainError, quote
from entrain.music.learning.symbols import Symbol, Tonality, find_key, simplified
from entrain.music.library.styles import MOST_BARS

_MOST_IN_A_BAR = 4
_NOTE = r"([A-Ha-h])([#b]?)"
_CHORD = re.compile(rf"{_NOTE}((?:maj|min|dim|aug|sus|add|alt|[Mm+\-°oøΔ#b(),\d]|/9)*)(?:/{_NOTE})?", re.IGNORECASE)
_LABELS = re.compile(r"^\s*(?:#.*|\[[^\]\n|]*\]|[^|:\n]{1,40}:(?!\|))", re.MULTILINE)
_BARLINE = re.compile(r"(:\|+:|\|+:|:\|+|\|+\]?|\n)")
_SILENT, _AGAIN = ("n.c.", "n.c", "nc"), ("%", "/", "-", ".")
_SIGNS = str.maketrans({"♯": "#", "♭": "b", "∆": "Δ", "△": "Δ", "º": "°", "Ø": "ø", "\u2013": "-", "\u2212": "-"})

Bars = list[list[Symbol | None]]


def parse_chart(text: str) -> tuple[Tonality, list[str]]:
    """The key, and the numerals of each bar. Without bar lines, each chord is a bar."""
    text = _LABELS.sub("", unicodedata.normalize("NFKC", text.translate(_SIGNS)))
    bars: Bars = []
    repeat_from = 0
    for piece in _BARLINE.split(text if "|" in text else "|".join(text.replace(",", " ").split())):
        if _BARLINE.fullmatch(piece):
            bars += bars[repeat_from:] * piece.startswith(":")
            repeat_from = len(bars) if ":" in piece else repeat_from
        elif words := piece.split():
            bars.append(_bar(words, bars))
        if len(bars) > MOST_BARS:
            raise EntrainError(f"the chart is over {MOST_BARS} bars long: shorten it")
    chords = [(symbol, 1 / len(bar)) for bar in bars for symbol in bar if symbol]
    if not chords:
        raise EntrainError("there are no chords in it: write them as in | C | Am | F G7 |")
    key = find_key(chords)
    return key, [" ".join(map(key.numeral, bar)) for bar in bars]


def _bar(words: list[str], before: Bars) -> list[Symbol | None]:
    if words == ["%"] and before:
        return before[-1]
    if len(words) > _MOST_IN_A_BAR:
        raise EntrainError(f"bar {len(before) + 1} has over {_MOST_IN_A_BAR} chords: check its bar lines")
    bar: list[Symbol | None] = []
    for word in words:
        if word in _AGAIN and (bar or before):
            bar.append((bar or before[-1])[-1])
        else:
            bar.append(None if word.lower() in _SILENT else _symbol(word, len(before) + 1))
    return bar


def _symbol(word: str, bar: int) -> Symbol:
    if not (match := _CHORD.fullmatch(word)):
        raise EntrainError(f"{quote(word)} in bar {bar} is not a chord: write it as in C, F#m7, Bbmaj7, D/F# or N.C.")
    root, kind = _pitch_class(match[1], match[2]), re.sub(r"(?i:maj)|M(?=\d|$)|Δ", "Δ", match[3]).lower()
    diminished = bool(re.match(r"dim|[°oø]", kind))
    third = 5 if "sus" in kind else 3 if diminished or re.match(r"m|-", kind) else 4
    fifth = 6 if diminished or "b5" in kind else 8 if re.search(r"aug|\+|#5", kind) else 7
    seventh = re.search(r"(?<!add)(?<!/)(7|9|11|13)|ø", kind) and not re.match(r"dim|[°o]", kind)
    semitones = {third, fifth, *([11 if "δ" in kind else 10] if seventh else [])}
    return Symbol(root, simplified(semitones), _pitch_class(match[4], match[5]) if match[4] else root)


def _pitch_class(letter: str, accidental: str) -> int:
    natural = "C.D.EF.G.A.B".index(letter.upper().replace("H", "B"))
    return (natural + (accidental == "#") - (accidental.lower() == "b")) % 12
