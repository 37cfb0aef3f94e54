"""What the console shows to sing from: the line that is being sung, the next one, and the chord."""

from bisect import bisect_right

from entrain_core.band.harmony import NO_CHORD, parse_chord
from entrain_core.events import MS
from entrain_core.song.piece import LeadSheet

_LONGEST_LINE = 200
_SHARPS = ("C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "G♯", "A", "B♭", "B")
_FLATS = ("C", "D♭", "D", "E♭", "E", "F", "G♭", "G", "A♭", "A", "B♭", "B")
_FLAT_KEYS = (1, 3, 5, 8, 10)  # the major ones
_ENDINGS = {(4, 7): "", (4, 7, 10): "7", (4, 7, 11): "maj7", (4, 8): "+", (5, 7): "sus4"}
_ENDINGS |= {(3, 7): "m", (3, 7, 10): "m7", (3, 6): "dim", (3, 6, 10): "m7♭5"}


def chord_name(numeral: str, tonic: int, minor: bool) -> str:
    if numeral == NO_CHORD:
        return "N.C."
    chord = parse_chord(numeral, minor)
    names = _FLATS if (tonic + 3 * minor) % 12 in _FLAT_KEYS or (numeral[0] == "b" and not minor) else _SHARPS
    ending = _ENDINGS[tuple((tone - chord.root) % 12 for tone in chord.tones[1:])]
    bass = f"/{names[(chord.bass + tonic) % 12]}" if chord.bass != chord.root else ""
    return names[(chord.root + tonic) % 12] + ending + bass


class Prompter:
    def __init__(self, sheet: LeadSheet) -> None:
        self._sheet = sheet
        self._times_us = [word.time_us for word in sheet.words]
        self._starts = [index for index, word in enumerate(sheet.words) if not index or word.text.startswith("\n")]
        self._starts += [len(sheet.words)] * 2

    def shown(self, place_us: int, transpose: int) -> dict[str, str | int | bool]:
        """`place_us` is the last place of the piece that was reached, and is negative before the first."""
        sheet = self._sheet
        shown: dict[str, str | int | bool] = {"has_words": bool(sheet.words), "has_chords": bool(sheet.chords)}
        if sheet.chords:
            shown["chord"] = chord_name(sheet.numeral_at(max(0, place_us)), sheet.tonic + transpose, sheet.minor)
        if sheet.words:
            sung = bisect_right(self._times_us, place_us + MS) if place_us >= 0 else 0
            line = max(0, bisect_right(self._starts, sung - 1) - 1)
            start, end, after = self._starts[line : line + 3]
            shown["sung"], shown["to_sing"] = self._text(start, sung), self._text(sung, end)
            shown["next_line"] = self._text(end, after)
        return shown

    def _text(self, start: int, end: int) -> str:
        return "".join(word.text for word in self._sheet.words[start:end]).replace("\n", "")[:_LONGEST_LINE]
