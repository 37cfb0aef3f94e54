"""Writes out what a typed sheet leaves to the singer: a chorus that is only named, and verses without chords."""

import re
from itertools import accumulate, cycle, pairwise

from entrain.music.sheets.cells import TIMES, Cell
from entrain.music.sheets.layout import SheetSection

_CHORUS = re.compile(r"chorus|refr[aä][ie]ng?|ref\b|coro|estribillo")


def written_out(sections: list[SheetSection], assumed: list[str]) -> list[SheetSection]:
    """The sections that are played, each with its chords. What had to be assumed is added to `assumed`."""
    played: list[SheetSection] = []
    heading: SheetSection | None = None
    for section, after in pairwise([*sections, SheetSection("end")]):
        if heading:
            section, heading = SheetSection(heading.label, heading.times, section.lines), None
        earlier = next((each for each in reversed(played) if _name(each) and _name(each) == _name(section)), None)
        lines = section.lines
        if not lines:
            if earlier and (after.label or _is_recalled(section, earlier, after)):
                lines = earlier.lines
            elif not after.label:
                heading = section
        elif not any(map(_has_chords, lines)):
            lines = _with_borrowed_chords(section, earlier, played, assumed)
        if lines:
            played.append(SheetSection(section.label, section.times, lines))
    return played


def _name(section: SheetSection) -> str:
    label = re.sub(r"^(repeat|final|last) ", "", section.label)
    return "chorus" if _CHORUS.match(label) else label


def _is_recalled(heading: SheetSection, earlier: SheetSection, after: SheetSection) -> bool:
    """Whether a heading that stands alone means "sing that again", and does not name the paragraph after it."""
    written_again = _words(after.lines[0])[:3] == _words(earlier.lines[0])[:3]
    return heading.label.startswith("repeat") or (_name(heading) == "chorus" and not written_again)


def _with_borrowed_chords(
    section: SheetSection, earlier: SheetSection | None, played: list[SheetSection], assumed: list[str]
) -> list[list[Cell]]:
    if earlier and len(section.lines) == 1 and _name(section) == "chorus":
        return earlier.lines
    sung = [each for each in played if _sung_lines(each)]
    if not sung or (len(section.lines) == 1 and len(_sung_lines(sung[0])) > 1 and not section.label):
        if played:
            assumed.append("A line of text that stands alone, without chords, is left out.")
        return []
    model = min(
        sung,
        key=lambda each: (
            each is not earlier,
            _name(each) == "chorus",
            len(_sung_lines(each)) != len(section.lines),
        ),
    )
    assumed.append("A verse without chords takes those of an earlier one.")
    return [_like(pattern, _words(line)) for pattern, line in zip(cycle(_sung_lines(model)), section.lines)]


def _like(pattern: list[Cell], words: list[str]) -> list[Cell]:
    """The words are shared out among the chords as the pattern's own are."""
    ends = list(accumulate((len(cell.words) for cell in pattern), initial=0))
    cuts = [round(end * len(words) / ends[-1]) for end in ends]
    return [
        Cell(cell.mark, "".join(f"{word} " for word in words[start:end]))
        for cell, (start, end) in zip(pattern, pairwise(cuts), strict=True)
    ]


def _sung_lines(section: SheetSection) -> list[list[Cell]]:
    return [line for line in section.lines if _words(line)]


def _words(line: list[Cell]) -> list[str]:
    return "".join(cell.words for cell in line).split()


def _has_chords(line: list[Cell]) -> bool:
    return any(cell.mark and not TIMES.fullmatch(cell.mark) for cell in line)
