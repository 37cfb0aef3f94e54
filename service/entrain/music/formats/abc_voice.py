"""One voice of an ABC tune, built up as the bars of a MusicXML part."""

import re
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement

from entrain.base.errors import EntrainError
from entrain.music.formats.abc_fields import ACCIDENTALS, AbcKey, length_of
from entrain.music.formats.repeats import MOST_BARS, TOO_LONG
from entrain.music.sheets.symbols import Symbol

PITCH = r"(\^\^|__|[\^_=])?([A-Ga-g])([,']*)(\d*/*\d*)"
_DIVISIONS = 10_080  # of a quarter note, which every usual tuplet divides
_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_KINDS = {
    (0, 4, 7): "major",
    (0, 4, 7, 10): "dominant",
    (0, 4, 7, 11): "major-seventh",
    (0, 4, 8): "augmented",
    (0, 5, 7): "suspended-fourth",
    (0, 3, 7): "minor",
    (0, 3, 7, 10): "minor-seventh",
    (0, 3, 6): "diminished",
    (0, 3, 6, 10): "half-diminished",
}


def add(parent: Element, path: str, text: object = "", **attributes: str) -> Element:
    """Adds a chain of new elements, and gives the last."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text, parent.attrib = str(text), attributes
    return parent


class AbcVoice:
    def __init__(self, key: AbcKey, meter: tuple[int, int], unit: Fraction, shift: int) -> None:
        self.name, self.program = "", 0
        self.unit, self.shift = unit, shift  # of a whole note; in semitones
        self.bars = [Element("measure")]
        self.marks: list[str] = []  # for the next note, as paths under its notations
        self._accidentals: dict[str, int] = {}  # in this bar
        self._last: list[Element] = []  # the notes of the last chord
        self._last_pitches: list[tuple[str, int]] = []
        self._tied: dict[str, int] = {}  # the pitch of each written note that is tied over
        self._stretch = Fraction(1)  # of the next note, by a dotted rhythm
        self._tuplet = (Fraction(1), 0)  # its stretch, and the notes that are left of it
        self._line: list[tuple[int, Element]] = []  # the notes that a line of words belongs to, with their bars
        self._verse = 0
        add(self.bars[0], "attributes/divisions", _DIVISIONS)
        self.set_key(key)
        self.set_meter(meter)

    def set_key(self, key: AbcKey) -> None:
        self._key = key
        add(self.bars[-1], "attributes/key/fifths", (key.sharps + 7 * self.shift + 5) % 12 - 5)

    def set_meter(self, meter: tuple[int, int]) -> None:
        self.meter, time = meter, add(self.bars[-1], "attributes/time")
        add(time, "beats", meter[0])
        add(time, "beat-type", meter[1])

    def chord_symbol(self, symbol: Symbol | None) -> None:
        """None is "no chord"."""
        harmony = add(self.bars[-1], "harmony")
        for tag, note in (("root", symbol.root), ("bass", symbol.bass)) if symbol else (("root", 0),):
            name, place = _NAMES[(note + self.shift) % 12], add(harmony, tag)
            add(place, f"{tag}-step", name[0])
            add(place, f"{tag}-alter", name.count("#") - name.count("b"))
        add(harmony, "kind", _KINDS[symbol.intervals] if symbol else "none")

    def notes(self, text: str, length: Fraction) -> None:
        """One note, several that sound together, or with no pitch in `text` a rest."""
        written = re.findall(PITCH, text)
        stretch, left = self._tuplet
        length *= self.unit * self._stretch * (stretch if left else 1) * length_of(written[0][3] if written else "")
        self._tuplet, self._stretch = (stretch, max(0, left - 1)), Fraction(1)
        tied, self._tied, self._last, self._last_pitches = self._tied, {}, [], []
        for sign, letter, octaves, _ in written:
            pitch = (
                tied[letter + octaves] if letter + octaves in tied and not sign else self._pitch(sign, letter, octaves)
            )
            note = self._note(pitch, length)
            if pitch in tied.values():
                add(note, "tie", type="stop")
            self._last_pitches.append((letter + octaves, pitch))
        if written:
            if self._verse:
                self._line, self._verse = [], 0
            self._line.append((len(self.bars), self._last[0]))
        else:
            self._note(None, length)
        for mark in self.marks:
            add(self._last[0], f"notations/{mark}")
        self.marks = []

    def tie(self) -> None:
        self._tied = dict(self._last_pitches)
        for note in self._last:
            add(note, "tie", type="start")

    def dot(self, signs: str) -> None:
        """`A>B` lengthens the note before and shortens the next; `A<B` does the opposite."""
        short = Fraction(1, 2 ** len(signs))
        before, self._stretch = (2 - short, short) if signs[0] == ">" else (short, 2 - short)
        for duration in (duration for note in self._last for duration in note.iter("duration")):
            duration.text = str(max(1, round(int(duration.text or 0) * before)))

    def tuplet(self, text: str) -> None:
        """`p:q:r` puts p notes into the time of q, for the next r notes."""
        notes, time, count = (int(number or 0) for number in (*text.split(":"), "", "")[:3])
        usual = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}.get(notes, 3 if self.meter[0] in (6, 9, 12) else 2)
        self._tuplet = (Fraction(time or usual, notes), count or notes)

    def barline(self, text: str) -> None:
        if self.bars[-1].find("note") is not None:
            if len(self.bars) > MOST_BARS:
                raise EntrainError(TOO_LONG)
            self.bars.append(Element("measure"))
        self._accidentals = {}
        if text.startswith(":") and len(self.bars) > 1:
            times = 2 if text == "::" else 1 + len(text) - len(text.lstrip(":"))
            add(self.bars[-2], "barline/repeat", direction="backward", times=str(times))
        if text.endswith(":"):
            add(self.bars[-1], "barline/repeat", direction="forward")

    def sing(self, syllables: list[str]) -> None:
        """Each line of words under the same notes is another verse."""
        self._verse, place = self._verse + 1, 0
        for syllable in syllables:
            if syllable == "|":
                bar = self._line[place - 1][0] if 0 < place <= len(self._line) else 0
                place = max(place, sum(own <= bar for own, _ in self._line))
                continue
            if syllable and place < len(self._line):
                lyric = add(self._line[place][1], "lyric", number=str(self._verse))
                add(lyric, "syllabic", "begin" if syllable.endswith("-") else "single")
                add(lyric, "text", syllable.removesuffix("-"))
            place += 1

    def start_line(self) -> None:
        """Words belong to the line of notes above them, unless that goes on from the one before."""
        self._line, self._verse = [], 0

    def finished(self) -> list[Element]:
        """A short first bar is an upbeat, and is numbered 0."""
        bars = [bar for bar in self.bars if bar.find("note") is not None]
        if bars and bars[-1] is not self.bars[-1]:
            bars[-1].extend(self.bars[-1].findall("direction"))
        first = [note for bar in bars[:1] for note in bar.iter("note") if note.find("chord") is None]
        is_upbeat = sum(int(note.findtext("duration", "0")) for note in first) < 4 * _DIVISIONS * Fraction(*self.meter)
        for number, bar in enumerate(bars, not is_upbeat):
            bar.set("number", str(int(number)))
        return bars

    def _pitch(self, sign: str, letter: str, octaves: str) -> int:
        name = letter.upper()
        if sign:
            self._accidentals[name] = ACCIDENTALS[sign]
        octave = 5 + letter.islower() + octaves.count("'") - octaves.count(",")
        altered = self._accidentals.get(name, self._key.altered.get(name, 0))
        return max(12, min(127, 12 * octave + "C.D.EF.G.A.B".index(name) + altered + self.shift))

    def _note(self, pitch: int | None, length: Fraction) -> Element:
        note = add(self.bars[-1], "note")
        if self._last:
            add(note, "chord")
        if pitch is None:
            add(note, "rest")
        else:
            name, place = _NAMES[pitch % 12], add(note, "pitch")
            add(place, "step", name[0])
            add(place, "alter", name.count("#") - name.count("b"))
            add(place, "octave", pitch // 12 - 1)
        add(note, "duration", max(1, round(4 * _DIVISIONS * length)))
        self._last.append(note)
        return note
