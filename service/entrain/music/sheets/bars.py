"""Counts the lines of a typed sheet into bars, with its repeats played out."""

import re
from itertools import groupby
from math import gcd
from typing import NamedTuple

from entrain.base.errors import EntrainError, quote
from entrain.music.library.styles import MOST_BARS
from entrain.music.sheets.cells import BARLINE, BEATS, ENDING, SAME_BAR, SILENCE, TIMES, Cell, is_mark
from entrain.music.sheets.layout import SheetSection
from entrain.music.sheets.spelling import Spelling

_MOST_IN_A_BAR = 4
_LETTERS_A_BAR = 16  # of a line of words that has no chord
_REMARK = re.compile(r"(?i)\(.*|(fine|rit|rall|end|stop|hold|riff|repeat|d\.?[cs]|al|to|coda|break|fade|out|etc)\W*")


class TypedBar(NamedTuple):
    chords: tuple[str, ...]  # as typed, each with an equal share of the bar; empty strings are silence
    words: str = ""  # with a line break before each line of the sheet


class BarCounter:
    def __init__(self, sections: list[SheetSection], spelling: Spelling, meter: int | None) -> None:
        self.bars: list[TypedBar] = []
        self.has_unbarred_lines = self.has_held_lines = False
        self.passed_over: list[str] = []
        lines = [line for section in sections for line in section.lines]
        self.meter = meter or _counted_meter(lines, spelling)
        self._spelling, self._has_words = spelling, any(cell.words.strip() for line in lines for cell in line)
        self._words = ""  # which wait for their bar
        self._repeat_from, self._is_open = 0, False
        self._ending_from: int | None = None
        for section in sections:
            start = len(self.bars)
            if section.label and not self._is_open:
                self._repeat_from = start
            for line in section.lines:
                self._take(line)
            self._add(self.bars[start:] * (section.times - 1))

    def _take(self, line: list[Cell]) -> None:
        is_barred = any(BARLINE.fullmatch(cell.mark) for cell in line)
        opening, *cells = self._known(line, is_barred)
        start = len(self.bars)  # of what a mark such as x2 repeats
        if any(cell.words.strip() for cell in line):
            self._open_line(opening.words, is_alone=all(TIMES.fullmatch(cell.mark) for cell in cells))
        if not is_barred:
            cells = self._with_barlines(cells)
        bar: list[str] = []
        after_barline = False
        for cell, following in zip(cells, [*cells[1:], Cell("")], strict=False):
            if BARLINE.fullmatch(cell.mark):
                is_empty_bar = after_barline and not bar and not cell.mark.endswith(":")
                self._close(["/"] if is_empty_bar else bar)
                bar, after_barline = [], not cell.mark.startswith(":")
                if self._obey(cell.mark, _times(following.mark)):
                    start = len(self.bars)
            elif times := _times(cell.mark):
                self._close(bar)
                self._add(self.bars[start:] * (times - 1))
                start, bar, after_barline = len(self.bars), [], False
            elif ending := ENDING.fullmatch(cell.mark):
                self._ending_from = len(self.bars) if ending[1] == "1" else self._ending_from
            elif cell.mark and not TIMES.fullmatch(cell.mark):
                bar.append(cell.mark)
            self._words += cell.words
        self._close(bar)
        self._sing_in_last_bar()

    def _known(self, line: list[Cell], is_barred: bool) -> list[Cell]:
        """Among bar lines or bare chords, a word that is no chord is a slip that would change the count of bars."""
        cells = line[:1]
        for cell in line[1:]:
            if self._spelling.is_chord(cell.mark) or is_mark(cell.mark):
                cells.append(cell)
                continue
            if (is_barred or not self._has_words) and not _REMARK.fullmatch(cell.mark):
                number = len(self.bars) + 1 + _bars_before(cells, is_barred)
                raise EntrainError(
                    f"{quote(cell.mark)} in bar {number} is not a chord: write it as in C, F#m7, Bbmaj7, D/F# or N.C."
                )
            self.passed_over.append(cell.mark)
            cells[-1] = Cell(cells[-1].mark, cells[-1].words + cell.words)
        return cells

    def _open_line(self, words: str, is_alone: bool) -> None:
        """The words before a line's first chord are its upbeat, unless they are enough for bars of their own."""
        self._words += "\n"
        bars = max(is_alone, len(words.strip()) // _LETTERS_A_BAR) if self.bars else 0
        self.has_held_lines |= bars > 0
        spoken = re.findall(r"\S+\s*", words)
        for bar in range(bars):
            self._words += "".join(spoken[len(spoken) * bar // bars : len(spoken) * (bar + 1) // bars])
            self._close(["/"])
        if not bars and spoken:
            self._words += words
            self._sing_in_last_bar()

    def _with_barlines(self, cells: list[Cell]) -> list[Cell]:
        """Each chord is a bar, unless strokes after it count its beats."""
        counted = _counts_beats(cells)
        barred: list[Cell] = []
        beats = 0
        for index, cell in enumerate(cells):
            if cell.mark in BEATS and (not counted or _is_spare_stroke(cells, index, self.meter or 4)):
                barred.append(Cell("", cell.words))
                continue
            barred.append(cell)
            if TIMES.fullmatch(cell.mark) or ENDING.fullmatch(cell.mark):
                continue
            has_strokes = counted and any(each.mark in BEATS for each in cells[index : index + 2])
            self.has_unbarred_lines |= not (beats or has_strokes)
            beats = (beats + 1) % (self.meter or 4) if beats or has_strokes else 0
            if not beats:
                barred.append(Cell("|"))
        return barred

    def _obey(self, barline: str, times: int) -> bool:
        """Plays the repeat that a bar line closes, and says whether it did."""
        if closes := barline.startswith(":"):
            passage = self.bars[self._repeat_from :]
            self._add(passage * max(0, times - 2) + self.bars[self._repeat_from : self._ending_from])
        if ":" in barline:
            self._repeat_from, self._ending_from, self._is_open = len(self.bars), None, barline.endswith(":")
        return closes

    def _close(self, marks: list[str]) -> None:
        if not marks or (not self.bars and set(marks) <= {*BEATS, SAME_BAR}):
            return
        names = [mark for mark in marks if mark not in (*BEATS, SAME_BAR)]
        if len(names) > max(_MOST_IN_A_BAR, self.meter or 0):
            raise EntrainError(f"bar {len(self.bars) + 1} has over {_MOST_IN_A_BAR} chords: check its bar lines")
        if len(marks) == 3 and marks[1] == "-" and len(names) == 2 and self.meter != 3:  # the dash only parts them
            marks = names
        chords = list(self.bars[-1].chords if self.bars else names[:1])
        if marks != [SAME_BAR]:
            held, chords = chords[-1], []
            for mark in marks:
                chords.append(held := held if mark not in names else "" if SILENCE.fullmatch(mark) else mark)
        step = gcd(*(len(list(run)) for _, run in groupby(chords)))
        self._add([TypedBar(tuple(chords[::step]), self._words)])
        self._words = ""

    def _sing_in_last_bar(self) -> None:
        if self.bars and self._words.strip():
            self.bars[-1], self._words = self.bars[-1]._replace(words=self.bars[-1].words + self._words), ""

    def _add(self, bars: list[TypedBar]) -> None:
        if len(self.bars) + len(bars) > MOST_BARS:
            raise EntrainError(f"the chart is over {MOST_BARS} bars long: shorten it")
        self.bars += bars


def _times(mark: str) -> int:
    return int(found[1] or found[2]) if (found := TIMES.fullmatch(mark)) else 0


def _bars_before(cells: list[Cell], is_barred: bool) -> int:
    marks = [cell.mark for cell in cells[1:]]
    if is_barred:
        return sum(bool(BARLINE.fullmatch(mark)) for mark in marks[1:])
    return sum(not is_mark(mark) for mark in marks)


def _counts_beats(cells: list[Cell]) -> bool:
    """In `C - G - Am` the strokes only part the chords. In `C - - - G - Am -` they count beats."""
    strokes = "".join("/" if cell.mark in BEATS else "C" for cell in cells if not TIMES.fullmatch(cell.mark))
    return "//" in strokes or (strokes.endswith("/") and any(cell.mark == "/" for cell in cells))


def _is_spare_stroke(cells: list[Cell], index: int, meter: int) -> bool:
    """Some write a stroke for every beat, the chord's own too, as in `C////`."""
    if index + 1 < len(cells) and cells[index + 1].mark in BEATS:
        return False
    strokes = next((back for back in range(index + 1) if cells[index - back].mark not in BEATS), 1)
    return strokes % meter == 0


def _counted_meter(lines: list[list[Cell]], spelling: Spelling) -> int | None:
    """Three, if that is what the strokes after the chords always count to."""
    shapes = (
        "".join("/" if cell.mark in BEATS and not cell.words else "C" * spelling.is_chord(cell.mark) for cell in line)
        for line in lines
    )
    runs = [len(run) for shape in shapes for run in re.findall("C/+", shape)]
    return 3 if runs and all(run % 3 == 0 and run % 4 for run in runs) else None
