"""Sorts the lines of a typed sheet into facts, headings, chords and words, and groups them into sections."""

import re
import unicodedata
from dataclasses import dataclass, field

from entrain.music.sheets.cells import BRACKETS, TIMES, Cell, inline, is_chord_line, over_lyrics, tokens
from entrain.music.sheets.spelling import Spelling

_SECTIONS = (
    "intro(?:duction)?|verse|vers|strophe|couplet|estrofa|(?:pre|post)?[- ]?chorus|refr[aä][ie]ng?|ref|coro|estribillo"
    "|bridge|middle 8|interlude|instrumental|solo|break|turnaround|tag|outro|ending|coda|part|section"
)
_HEADING = re.compile(rf"(?i)[\W_]*((?:repeat |final |last |\d\.? ?)?(?:{_SECTIONS})(?: ?\d+| [A-D](?=:|\W*$))?)\b")
_LABEL = re.compile(r"\s*(?:\[([^\]|]*)\]:?|([^|:\[]{1,40}):(?!\|))")
_LETTER = re.compile(r"\s*\(?([A-H]|[A-D][12'])\)?\s*")
_DIRECTIVE = re.compile(r"\s*\{\s*(\w+)[\s:]*([^}]*)\}?(.*)")
_COMMENTS = ("c", "ci", "cb", "comment", "comment_italic", "comment_box", "highlight")
_SHORT = {"t": "title", "soc": "start_of_chorus", "sov": "start_of_verse", "sob": "start_of_bridge"}
_SHORT |= {"sot": "start_of_tab", "sog": "start_of_grid", "ns": "new_song"}
_UNSUNG = ("tab", "abc", "ly", "svg", "textblock")  # the kinds of block that hold neither chords nor words
_FACTS = {
    "title": r"^\s*(?:title|titel|song)\s*:\s*(.+)",
    "key": r"\b(?:key|tonart|tonalité|tono)\b\s*(?:of\b|is\b|[:=-])?\s*((?-i:[A-H])[#b♯♭]?\s?-?(?:m[a-z]*|dur)?)(?!\w)",
    "capo": r"\b[ck]apo\b\D{0,15}?(\d\d?|\b[IVX]+\b)",
    "tempo": r"(?:\b(?:tempo|bpm)\b\D{0,6}|♩\s*=\s*|\b(?=\d+ ?bpm))(\d{2,3})",
    "time": r"(?:\b(?:time|meter|metre|takt)\b[^\d|]{0,12}|^\W*)(\d\d?/(?:2|4|8))\b",
}
_CREDITS = re.compile(
    r"(?i)\s*(?:(?:chords?(?: used)?|akkorde|tuning|strum\w*(?: pattern)?|artist|author|composer|album|by|words|music"
    r"|lyrics|key|capo|tempo|time|style|notes?)\s*:|(?:no capo|capo|ccli|copyright)\b|©|.*(?:https?://|www\.))"
)
_FINGERING = re.compile(
    r"\b[\dxX]{6}\b|^[\s|]*[A-Ga-g]?[\s|:]*[-=\d hpbrsvx/\\~|()^*.:]*---[^A-Z]*$|^\s*[=_*~]{3,}\s*$"
)
# But a joiner between letters that are not ASCII is a part of the spelling, as in Persian.
_INVISIBLE = re.compile(r"[\u200b\u200e\u200f]|(?<![^\x00-\x7f])[\u200c\u200d]|[\u200c\u200d](?![^\x00-\x7f])")
_MARKUP = re.compile(r"\[/?(?:ch|tab)\]|</?(?:b|i|u|span|big|small|sup|sub)\b[^<>]*>|\*\*")
_TYPOGRAPHY = str.maketrans({"\u2013": "-", "\u2014": "-", "\u2212": "-", "→": ">", "º": "°", "‖": "||", "│": "|"})


@dataclass
class SheetSection:
    """A paragraph, or what stands between two of ChordPro's directives."""

    label: str = ""  # in small letters
    times: int = 1
    lines: list[list[Cell]] = field(default_factory=list)


class SheetLayout:
    def __init__(self, text: str, spelling: Spelling) -> None:
        self.facts: dict[str, str] = {}  # the first title, key, capo, transpose, tempo and time
        self.sections = [SheetSection()]
        self.has_more_songs = False
        self._spelling, self._block = spelling, ""
        self._lines = _lines_of(text)
        self._is_inline = any(
            self._has_inline_chords(line) and BRACKETS.sub("", line, 1).strip() for line in self._lines
        )
        self._next = 0
        while self._next < len(self._lines) and not self.has_more_songs:
            self._next += 1
            self._take(self._lines[self._next - 1])
        self.sections = [section for section in self.sections if section.label or section.lines]

    @property
    def _following(self) -> str:
        return self._lines[self._next] if self._next < len(self._lines) else ""

    def _take(self, line: str) -> None:
        if directive := _DIRECTIVE.fullmatch(line.rstrip()):
            self._obey(directive[1].lower(), directive[2].strip())
            if directive[3].strip(" }") and "{" not in directive[3]:
                self._take(directive[3].lstrip())
        elif not line.strip():
            if not self._block:
                self.sections.append(SheetSection())
        elif self._block not in _UNSUNG and not line.lstrip().startswith("#") and not _FINGERING.search(line):
            line = self._without_heading(self._without_facts(line))
            if line.strip():
                self._take_music(line)

    def _obey(self, name: str, value: str) -> None:
        name = _SHORT.get(name, name)
        if name == "meta":
            name, _, value = value.partition(" ")
        if name.startswith("start_of_"):
            self._block = name.removeprefix("start_of_")
            self._open("" if self._block in (*_UNSUNG, "grid") else f"{self._block} {value}", in_place=True)
        elif name.startswith("end_of_") or re.fullmatch("eo[cvbtg]", name):
            self._block = ""
            self._open("")
        elif name == "chorus":
            self._open(f"repeat chorus {value}")
            self._open("")
        elif name in _COMMENTS:
            if TIMES.fullmatch(value):
                self._take_music(value)
            elif self._without_facts(value).strip() and _HEADING.match(value) and not self._block:
                self._open(value)
        elif name == "new_song":
            self.has_more_songs = any(section.lines for section in self.sections)
        elif name in (*_FACTS, "transpose"):
            self.facts.setdefault(name, value.strip("\"'"))

    def _open(self, heading: str, in_place: bool = False) -> None:
        """With `in_place`, a heading just before is taken to name this same section."""
        times = TIMES.search(heading)
        label = " ".join(re.findall(r"\w+", TIMES.sub("", heading).lower()))
        if in_place and not self.sections[-1].lines and self.sections[-1].label.split()[:1] == label.split()[:1]:
            self.sections.pop()
        self.sections.append(SheetSection(label, int(times[1] or times[2]) if times else 1))

    def _without_facts(self, line: str) -> str:
        """What is left of a line once its key, capo, tempo or meter is noted."""
        if self._has_inline_chords(line):
            return line
        found = {name: match for name, form in _FACTS.items() if (match := re.search(form, line, re.IGNORECASE))}
        if found and min(len(line[: match.start()].split()) for match in found.values()) > 2:
            return line  # words of a song that happen to name one
        for name, match in found.items():
            self.facts.setdefault(name, match[1].strip())
        if found.keys() == {"time"} and is_chord_line(rest := line[found["time"].end() :], self._spelling):
            return rest.rjust(len(line))
        return "" if found or _CREDITS.match(line) else line

    def _without_heading(self, line: str) -> str:
        """What is left of a line once a section is opened for its heading. The columns stay as they are."""
        if self._is_section_letter(line):
            self._open(line)
            return ""
        for form in (_LABEL, _HEADING):
            if not (found := form.match(line)):
                continue
            name, rest = found[1] or found[found.lastindex or 0], line[found.end() :].lstrip(":])*_")
            may_be_chord = self._is_inline and "[" in found[0] and not _HEADING.match(name)
            if may_be_chord and (rest.strip() or self._has_inline_chords(line)):
                continue
            if not re.search(r"\w", TIMES.sub("", re.sub(r"\([^()]*\)", "", rest))) and "|" not in rest:
                if form is _HEADING or "[" in found[0] or len(name.split()) <= 3:
                    self._open(line)
                    return ""
            elif is_chord_line(BRACKETS.sub(r" \1 ", rest), self._spelling) or (
                form is _LABEL and _HEADING.match(name)
            ):
                self._open(name)
                return rest.rjust(len(line))
        return line

    def _is_section_letter(self, line: str) -> bool:
        """A letter on a line of its own may also be a chord, as in a list of one to a line, or over a line of words."""
        if not (letter := _LETTER.fullmatch(line)):
            return False
        after = next((later for later in self._lines[self._next : self._next + 2] if later.strip()), "")
        if self._is_inline:
            return self._has_inline_chords(after)
        if not is_chord_line(after, self._spelling) or len(tokens(after, self._spelling)) < 2:
            return False
        is_first = not any(len(cells) > 1 for section in self.sections for cells in section.lines)
        is_lettered = any(_LETTER.fullmatch(section.label.upper()) for section in self.sections)
        return "|" in after or is_lettered or (is_first and letter[1][0] == "A")

    def _take_music(self, line: str) -> None:
        spelling, lines = self._spelling, self.sections[-1].lines
        if TIMES.fullmatch(line.strip()):
            if lines:
                lines[-1].append(Cell(line.strip()))
            return
        if is_chord_line(line, spelling) or (line.lstrip().startswith("|") and not self._is_inline):
            words, times = _without_times(self._take_lyrics())
            lines.append(over_lyrics(line, words, spelling) + times)
        else:
            words, times = _without_times(line)
            lines.append(inline(words if self._is_inline else words.replace("|", " "), spelling) + times)

    def _take_lyrics(self) -> str:
        """The line under a line of chords, if it is words."""
        line = self._following
        other = _FINGERING.search(line) or _CREDITS.match(line) or re.match(r"\s*[#{\[]", line)
        label = _LABEL.match(line) or _HEADING.match(line)
        if label and (len(rest := line[label.end() :]) < 8 or is_chord_line(rest, self._spelling)):
            return ""
        is_barred_alone = line.lstrip().startswith("|") and not re.search(r"[^\W\d]{3,} +[^\W\d]{2,}", line)
        if other or is_barred_alone or not line.strip() or is_chord_line(line, self._spelling):
            return ""
        if self._has_inline_chords(line):
            return ""
        self._next += 1
        return line

    def _has_inline_chords(self, line: str) -> bool:
        """`[A] | C | F |` has none: there the brackets hold the name of a section."""
        inside = BRACKETS.findall(line)
        if not any(self._spelling.is_chord(token) for text in inside for _, token in tokens(text, self._spelling)[:1]):
            return False
        outside = [token for _, token in tokens(BRACKETS.sub(" ", line), self._spelling)]
        has_bare_chords = any(self._spelling.is_chord(token) and token[0].isupper() for token in outside)
        return len(inside) > 1 or not (has_bare_chords and is_chord_line(BRACKETS.sub(" ", line), self._spelling))


def _lines_of(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY))
    text = re.sub(r"\\\n[ \t]*", "", _MARKUP.sub("", _INVISIBLE.sub("", text)))
    lines = [line.expandtabs().rstrip() for line in text.splitlines()]
    filled = [index for index, line in enumerate(lines) if line]
    if len(filled) > 3 and all((index - filled[0]) % 2 == 0 for index in filled):  # it was pasted double-spaced
        return lines[filled[0] :: 2]
    return lines


def _without_times(words: str) -> tuple[str, list[Cell]]:
    """A line of words may end with how often it is sung."""
    found = re.search(rf"(?<!\S)(?i:{TIMES.pattern[4:]})\s*$", words)
    return (words[: found.start()], [Cell(found[0].strip())]) if found else (words, [])
