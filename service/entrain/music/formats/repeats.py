"""Plays out the repeats, endings and jumps of a MusicXML tree.

music21 gives up on a bracket that is drawn shorter than its ending, as many are, and unfolds each part by its own
signs, though often only the top one has them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from xml.etree.ElementTree import Element

from entrain.base.errors import EntrainError

MOST_BARS = 3000
_MOST_SIGNS = 120_000
_MOST_TIMES = 16  # that one passage is played
TOO_LONG = f"it is over {MOST_BARS} bars long, or repeats a passage over {_MOST_TIMES} times: shorten it"
# A jump is the whole of its text, so that a remark which starts with somebody's initials is none.
_HOW = (
    r"(?:\W*(?:al|alla|e|poi|la|the|to|then|fine|coda|segno|senza|con|with|without|no|rep\w*|rip\w*|last|time|\d))*\W*"
)
_WORDS = {
    "dacapo": re.compile(rf"\W*(?:d\.? ?c|da ?capo){_HOW}"),
    "dalsegno": re.compile(rf"\W*(?:d\.? ?s|dal ?segno){_HOW}"),
    "fine": re.compile(r"\W*fine\W*"),
    "coda": re.compile(r"\W*(?:to |al |alla )?coda(?:\W+(?:\d|i+|last time))?\W*"),
}
_LONGEST_JUMP = 40  # in letters
_ATTRIBUTES = ("divisions", "key", "time", "transpose")
_DIRECTIONS = {"tempo": ("sound[@tempo]", "*/metronome"), "dynamics": ("*/dynamics",)}


@dataclass
class _Signs:
    """Those of one bar, in any part."""

    opens: bool = False
    times: int = 0  # 0 unless it closes a repeat
    endings: set[int] = field(default_factory=set)  # the numbers of a bracket that starts here
    marks: set[str] = field(default_factory=set)


def unfold(score: Element) -> None:
    parts = [(part, part.findall("measure")) for part in score.iterfind("part")]
    signs = [_Signs() for _ in range(max((len(bars) for _, bars in parts), default=0))]
    for _, bars in parts:
        for bar, found in zip(bars, signs, strict=False):
            _gather(bar, found)
    if len(signs) > MOST_BARS:
        raise EntrainError(TOO_LONG)
    order = list(islice(_order(signs), MOST_BARS + 1))
    if len(order) > MOST_BARS or any(found.times > _MOST_TIMES for found in signs):
        raise EntrainError(TOO_LONG)
    sizes = [sum(len(bars[index]) + 1 for _, bars in parts if index < len(bars)) for index in range(len(signs))]
    if sum(sizes[index] for index in order) > _MOST_SIGNS:
        raise EntrainError(f"with its repeats it has over {_MOST_SIGNS:,} notes, rests and marks: split it")
    for part, bars in parts:
        part[:] = list(_in_order(bars, [index for index in order if index < len(bars)]))


def _gather(bar: Element, signs: _Signs) -> None:
    """It takes the repeats and brackets off the bar."""
    for line in bar.iterfind("barline"):
        for sign in list(line):
            if sign.tag == "repeat" and sign.get("direction") == "forward":
                signs.opens = True
            elif sign.tag == "repeat":
                signs.times = max([2, *_numbers(sign.get("times", ""))])
            elif sign.tag == "ending" and sign.get("type") == "start":
                signs.endings |= _numbers(sign.get("number", "")) | _numbers(sign.text or "")
            if sign.tag in ("repeat", "ending"):
                line.remove(sign)
    signs.marks |= {tag for tag in ("segno", "coda") if bar.find(f".//{tag}") is not None}
    for sound in bar.iter("sound"):
        signs.marks |= {name.removeprefix("to") for name, value in sound.items() if value != "no"}
    for words in bar.iter("words"):
        if len(text := (words.text or "").strip().lower()) <= _LONGEST_JUMP:
            signs.marks |= {mark for mark, form in _WORDS.items() if form.fullmatch(text)}


def _numbers(text: str) -> set[int]:
    """As in `1, 2` or `1.-3.`."""
    spans = re.findall(r"(\d{1,4})(?:\.? ?[-\u2013] ?(\d\d?))?", text[:100])
    return {number for first, last in spans for number in (int(first), *range(int(first), int(last or 0) + 1))}


def _closes(signs: list[_Signs]) -> dict[int, int]:
    """For each ending that leads back, its first bar and its last: it lasts up to its repeat, however it is drawn."""
    closes, first = {}, None
    for index, bar in enumerate(signs):
        if bar.endings or bar.opens:
            first = index if bar.endings else None
        if bar.times and first is not None:
            if 1 in signs[first].endings or any(after.endings for after in signs[index + 1 : index + 2]):
                closes[first] = index
            first = None
    return closes


def _order(signs: list[_Signs]) -> Iterator[int]:
    """After a D.C. or D.S. there are no repeats until the music is new again, and only last endings."""
    closes = _closes(signs)
    leading_back = set(closes.values())
    segno = next((index for index, bar in enumerate(signs) if "segno" in bar.marks), 0)
    index, start, turn, jumped_from = 0, 0, 1, -1
    while index < len(signs):
        bar, again = signs[index], index <= jumped_from
        if bar.opens and index != start:
            start, turn = index, 1
        if index in closes and (again or turn not in bar.endings):
            if (index := closes[index] + 1) not in closes:
                start, turn = index, 1
            continue
        yield index
        if not again and (index in leading_back or turn < bar.times):
            index, turn = start, turn + 1
        elif again and "fine" in bar.marks:
            return
        elif not again and bar.marks & {"dacapo", "dalsegno"}:
            index, jumped_from = segno if "dalsegno" in bar.marks and segno <= index else 0, index
        elif again and (index == jumped_from or ("coda" in bar.marks and jumped_from + 1 < len(signs))):
            index, start, turn = jumped_from + 1, jumped_from + 1, 1
        else:
            index += 1
            start, turn = (index, 1) if bar.times else (start, turn)


def _in_order(bars: list[Element], order: list[int]) -> Iterator[Element]:
    """A bar that is jumped to gets back the key, meter, tempo and dynamics that stand there."""
    standing: list[dict[str, Element]] = [{}]  # before each bar
    for bar in bars:
        standing.append(standing[-1] | _set_in(bar))
    now = standing[0]
    for index in order:
        own = _set_in(bars[index])
        lost = {kind: sign for kind, sign in standing[index].items() if now.get(kind) is not sign and kind not in own}
        played, attributes = Element("measure", bars[index].attrib), Element("attributes")
        attributes.extend(lost[kind] for kind in _ATTRIBUTES if kind in lost)
        played.extend([attributes, *{lost[kind]: 0 for kind in _DIRECTIONS if kind in lost}, *bars[index]])
        now = standing[index + 1]
        yield played


def _set_in(bar: Element) -> dict[str, Element]:
    return {sign.tag: sign for sign in bar.iterfind("attributes/*") if sign.tag in _ATTRIBUTES} | {
        kind: direction
        for direction in bar.iterfind("direction")
        for kind, paths in _DIRECTIONS.items()
        if any(direction.find(path) is not None for path in paths)
    }
