"""A tune in ABC notation, turned into a MusicXML tree so that it is then read as any score is.

music21's own reader of ABC drops the words, and repeats that lack an opening sign.
"""

import re
from fractions import Fraction
from xml.etree.ElementTree import Element

from entrain.base.errors import EntrainError, quote
from entrain.music.formats import abc_fields as fields
from entrain.music.formats.abc_voice import PITCH, AbcVoice, add
from entrain.music.sheets.cells import SILENCE
from entrain.music.sheets.spelling import Spelling

_MOST_KB = 100
_MOST_VOICES = 32
_FIELD = re.compile(r"([A-Za-z+]):(?![|:])\s*(.*)")
_TOKENS = {
    "field": r"\[[A-Za-z]:[^\]]*\]",
    "text": r'"[^"]*"',
    "decoration": r"![^!|\s]+!|\+[a-zD][a-zA-Z.]*\+|[.HLOS]",
    "barline": r":*(?:\[\||\|)+\]?:*|::",
    "ending": r"(?:\[|(?<=\|)|(?<=\| ))\d(?:[,-]\d)*\.?",
    "chord": r"\[[^\[\]|]*\]\d*/*\d*",
    "note": PITCH,
    "rest": r"[zx]\d*/*\d*",
    "bars_rest": r"[ZX]\d{0,3}",
    "tuplet": r"\([2-9](?::\d?){0,2}",
    "dot": r">{1,3}|<{1,3}",
    "tie": r"-",
    "silent": r"\{[^}]*\}|&[^|:]*|[\s()\\`$!*#;?@~yI-Yh-w\]]",  # grace notes, a second voice in one bar, ornaments
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{form})" for kind, form in _TOKENS.items()))
_NOTE_MARKS = {".": "articulations/staccato", "H": "fermata", "fermata": "fermata"}
_NOTE_MARKS |= dict.fromkeys(("L", ">", "accent", "emphasis"), "articulations/accent")
_SIGNS = {"O": "coda", "coda": "coda", "S": "segno", "segno": "segno"}


def is_abc(text: str) -> bool:
    has_header = re.search(r"^\s*K:", text, re.M) and re.search(r"^\s*(X: *\d|[TML]:)", text, re.M)
    return bool(has_header) and "{start_of_abc" not in text


class AbcTune:
    """The first tune of a file."""

    def __init__(self, text: str) -> None:
        self.title = ""
        self.assumed: list[str] = []
        self._voices: dict[str, AbcVoice] = {}
        self._declared: dict[str, str] = {}  # what the header says of each voice
        self._header: dict[str, str] = {}
        self._voice: AbcVoice | None = None  # None while the header is read
        self._goes_on = False
        starts = [found.start() for found in re.finditer(r"^[ \t]*X:", text, re.M)][:2]
        if len(starts) > 1:
            self.assumed.append("Only the first tune in the file is read.")
            text = text[: starts[1]]
        if len(text) > (_MOST_KB << 10):
            raise EntrainError(f"its tune has over {_MOST_KB} kB of text: split it")
        lines = text.splitlines()
        for number, line in enumerate(lines, 1):
            has_ended = not line.strip() and not any("|" in later for later in lines[number : number + 2])
            if has_ended and any(voice.bars[0].find("note") is not None for voice in self._voices.values()):
                break
            try:
                self._take(line.strip())
            except EntrainError as error:
                raise EntrainError(f"line {number}: {error}") from None

    def tree(self) -> Element:
        score = Element("score-partwise")
        listing = add(score, "part-list")
        for number, voice in enumerate(self._voices.values()):
            if bars := voice.finished():
                entry = add(listing, "score-part", id=f"P{number}")
                add(entry, "part-name", voice.name)
                add(entry, "midi-instrument/midi-program", voice.program + 1)
                add(score, "part", id=f"P{number}").extend(bars)
        if not len(listing):
            raise EntrainError("there are no notes in it: check that this is the right file")
        return score

    def _take(self, line: str) -> None:
        if (program := re.match(r"%%MIDI program (?:\d+ )?(\d{1,3})\b", line)) and self._voice:
            self._voice.program = int(program[1]) % 128
        line = re.split(r"(?<!\\)%", line)[0].strip()
        if field := _FIELD.fullmatch(line):
            self._take_field(field[1], field[2])
        elif line and self._voice:
            self._take_music(line)

    def _take_field(self, name: str, value: str) -> None:
        if name == "T":
            self.title = self.title or fields.plain_text(value)
        elif name == "V":
            own, _, rest = value.partition(" ")
            self._declared[own] = f"{self._declared.get(own, '')} {rest}"
            if self._voice:
                self._turn_to(own)
        elif not self._voice:
            self._header[name] = value
            if name == "K":
                self._start()
        elif name == "K":
            self._voice.shift = self._voice.shift if (shift := fields.shift_of(value)) is None else shift
            if key := fields.key_of(value):
                self._voice.set_key(key)
        elif name == "M":
            self._voice.set_meter(fields.meter_of(value))
        elif name == "L":
            self._voice.unit = fields.length_of(value)
        elif name == "Q" and (tempo := fields.quarters_a_minute(value, self._voice.meter)):
            add(self._voice.bars[-1], "direction/sound", tempo=str(float(tempo)))
        elif name == "w":
            self._voice.sing(fields.syllables_of(value))

    def _start(self) -> None:
        self._turn_to(next(iter(self._declared), ""))
        if re.fullmatch(r"[A-Z\d(). ]{2,}", self._header.get("P", "")):
            self.assumed.append("The parts are played as they are written, not in the order that the heading gives.")

    def _turn_to(self, own: str) -> None:
        if own not in self._voices:
            if len(self._voices) >= _MOST_VOICES:
                raise EntrainError(f"it has over {_MOST_VOICES} voices: leave some out")
            said, meter = self._declared.get(own, ""), fields.meter_of(self._header.get("M", ""))
            unit = fields.length_of(self._header.get("L") or ("1/16" if Fraction(*meter) < 0.75 else "1/8"))
            shift = fields.shift_of(said) or fields.shift_of(self._header["K"]) or 0
            voice = AbcVoice(fields.key_of(self._header["K"]) or fields.AbcKey(0, {}), meter, unit, shift)
            named = re.search(r'\b(?:name|nm)=(?:"([^"]*)"|(\S+))', said)
            voice.name = fields.plain_text(named[1] or named[2] or "") if named else own
            self._voice = self._voices[own] = voice
            self._take_field("Q", self._header.get("Q", ""))
        self._voice = self._voices[own]

    def _take_music(self, line: str) -> None:
        at, starts_line = 0, not self._goes_on
        while at < len(line) and (voice := self._voice):
            if not (token := _TOKEN.match(line, at)):
                raise EntrainError(f"{quote(line[at : at + 12])} is not ABC: mend it, or put a % before a remark")
            at, kind, text = token.end(), token.lastgroup or "", token[0]
            if starts_line and kind in ("note", "chord"):
                voice.start_line()
                starts_line = False
            if kind == "field":
                self._take_field(text[1], text[3:-1].strip())
            else:
                _take_token(voice, kind, text)
        self._goes_on = line.endswith("\\")


def _take_token(voice: AbcVoice, kind: str, text: str) -> None:
    match kind:
        case "note":
            voice.notes(text, Fraction(1))
        case "chord":
            inside, _, length = text.partition("]")
            voice.notes(re.sub(r'![^!]*!|"[^"]*"', "", inside), fields.length_of(length))
            if "-" in inside:
                voice.tie()
        case "rest":
            voice.notes("", fields.length_of(text[1:]))
        case "bars_rest":
            for bar in range(int(text[1:] or 1)):
                if bar:
                    voice.barline("|")
                voice.notes("", Fraction(*voice.meter) / voice.unit)
        case "barline":
            voice.barline(text)
        case "ending":
            add(voice.bars[-1], "barline/ending", number=text.strip("[."), type="start")
        case "tuplet":
            voice.tuplet(text[1:])
        case "dot":
            voice.dot(text)
        case "tie":
            voice.tie()
        case "text":
            _take_text(voice, text[1:-1].strip())
        case "decoration":
            _take_decoration(voice, text.strip("!+"))


def _take_text(voice: AbcVoice, text: str) -> None:
    """A chord symbol, or a remark such as "D.C. al Fine". Of two chords, the one in brackets is an alternative."""
    spelling = Spelling()
    symbol = spelling.symbol(text) or spelling.symbol(re.split(r"[ ;(]", text.strip("()"))[0])
    if SILENCE.fullmatch(text) or (symbol and text[0] not in "abcdefgh"):  # a small letter is a bass note alone
        voice.chord_symbol(symbol)
    else:
        add(voice.bars[-1], "direction/direction-type/words", text.lstrip("^_<>@"))


def _take_decoration(voice: AbcVoice, name: str) -> None:
    if name in _NOTE_MARKS:
        voice.marks.append(_NOTE_MARKS[name])
    elif name in _SIGNS:
        add(voice.bars[-1], f"direction/direction-type/{_SIGNS[name]}")
    elif re.fullmatch(r"p{1,4}|f{1,4}|m[pf]", name):
        add(voice.bars[-1], f"direction/direction-type/dynamics/{name}")
    else:
        add(voice.bars[-1], "direction/direction-type/words", name.replace("dacoda", "to coda"))
