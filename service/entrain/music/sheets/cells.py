"""One line of a typed sheet, as a row of chords and marks, each with the words that are sung from there on."""

import re
from itertools import pairwise
from typing import NamedTuple

from entrain.music.sheets.spelling import Spelling

BARLINE = re.compile(r":*\|+\]?:*")
TIMES = re.compile(r"(?i)\(?(?:repeat |play )?(?:[x\u00d7] ?(\d\d?)|(\d\d?) ?(?:[x\u00d7]|times))\)?(?![\w#])")
ENDING = re.compile(r"\[?(\d)[.,\d-]*[\])]?")
SILENCE = re.compile(r"(?i)n[./]?c\.?|tacet")
BEATS, SAME_BAR = ("/", ".", "-"), "%"
BRACKETS = re.compile(r"\[([^\[\]]*)\]")

_TOKEN = re.compile(rf"{BARLINE.pattern}|(?i:{TIMES.pattern[4:]})|(?<!\S)\([^()|]*\)(?!\S)|(?:[^\s|:]|:(?!\|))+")
_SEPARATORS = "/.-,;>"
_LONGEST_RUN = 80  # of chords and separators without a space
_ALSO_WORDS = {"go", "do", "ho", "ha", "hm", "as", "es", "des"}  # which could be read as chords


class Cell(NamedTuple):
    mark: str  # a chord, a bar line or the like; empty for the words that open a line
    words: str = ""


def is_mark(token: str) -> bool:
    """Whether it means something in a line of chords without being one."""
    return token in (*BEATS, SAME_BAR) or any(form.fullmatch(token) for form in (BARLINE, TIMES, ENDING, SILENCE))


def tokens(line: str, spelling: Spelling) -> list[tuple[int, str]]:
    """Each with its column. `C///` and `C-G` come apart, and so do chords in round brackets."""
    found: list[tuple[int, str]] = []
    for match in _TOKEN.finditer(line):
        token = match[0]
        if spelling.is_chord(token) or is_mark(token):
            found.append((match.start(), token))
            continue
        pieces = [_taken_apart(word.strip("*!?~'"), spelling) for word in _unwrapped(token).split()]
        whole = [piece for run in pieces for piece in run or ()] if None not in pieces else [token]
        found += [(match.start(), piece) for piece in whole]
    return found


def is_chord_line(line: str, spelling: Spelling) -> bool:
    """Whether it is mostly chords. A few words that are none may be remarks or slips."""
    found = [token for _, token in tokens(line, spelling)]
    names = [token for token in found if not is_mark(token) and not token.startswith("(")]
    chords = [name for name in names if spelling.is_chord(name)]
    if not names:
        return any(token == SAME_BAR or SILENCE.fullmatch(token) for token in found) or line.count("|") > 1
    if "|" not in line and "  " not in line.strip() and {chord.lower() for chord in chords} <= _ALSO_WORDS:
        return False
    if len(chords) == len(names):
        return True
    sure = sum(chord[0].isupper() and chord.lower() not in (*_ALSO_WORDS, "a") for chord in chords)
    return sure > 0 and (2 * len(chords) >= len(names) if "|" in line else 3 * len(chords) >= 2 * len(names))


def over_lyrics(chords: str, lyrics: str, spelling: Spelling) -> list[Cell]:
    """A line of chords, and the line of words under it, if there is one."""
    marks = [(0, ""), *tokens(chords, spelling), (len(lyrics) + len(chords), "")]
    lyrics = lyrics.replace("|", " ")
    return [Cell(mark, lyrics[start:end]) for (start, mark), (end, _) in pairwise(marks)]


def inline(line: str, spelling: Spelling) -> list[Cell]:
    """A line of ChordPro. Its bar lines may stand in brackets or among the words."""
    cells = [Cell("")]
    for index, piece in enumerate(BRACKETS.split(line)):
        if index % 2:
            if not piece.startswith("*"):  # a star opens a remark
                marks = [token for _, token in tokens(piece, spelling)]
                known = all(spelling.is_chord(mark) or is_mark(mark) or mark.startswith("(") for mark in marks)
                cells += map(Cell, marks if known else [piece.strip()])
        elif piece.strip() and all(is_mark(token) for _, token in tokens(piece, spelling)) and "|" in line:
            cells += [Cell(token) for _, token in tokens(piece, spelling)]
        elif re.fullmatch(r"[\s/]*/[\s/]*", piece):
            cells += [Cell("/")] * piece.count("/")
        else:
            for place, words in enumerate(re.split(f"({BARLINE.pattern})", piece)):
                if place % 2:
                    cells.append(Cell(words))
                elif words.strip() and BARLINE.fullmatch(cells[-1].mark):  # the chord before is still held
                    cells.append(Cell("/", words))
                else:
                    cells[-1] = Cell(cells[-1].mark, cells[-1].words + words)
    return cells


def _unwrapped(token: str) -> str:
    """Without the round brackets that enclose it, or that it opens or closes for its neighbours."""
    if token.startswith("("):
        token = token[1:]
    return token[:-1] if token.count(")") > token.count("(") and token.endswith(")") else token


def _taken_apart(word: str, spelling: Spelling) -> list[str] | None:
    """Gives None unless it is all chords and separators."""
    if spelling.is_chord(word) or is_mark(word):
        return [word]
    if len(word) > _LONGEST_RUN:
        return None
    pieces = []
    while word:
        ends = [end for end in range(len(word), 0, -1) if word[end : end + 1] in _SEPARATORS]
        end = next((end for end in ends if word[end - 1] != "-" and spelling.is_chord(word[:end])), 0)
        if not end and word[0] not in _SEPARATORS:
            return None
        if end or word[0] in BEATS:
            pieces.append(word[: end or 1])
        word = word[end or 1 :]
    return pieces
