"""The words under the notes of a score, in lines that are short enough to sing from."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from entrain_core.song.piece import Lyric

_SHORTEST_LINE, _LONGEST_LINE = 14, 36  # in letters


def words_of(part: Any, clock: Callable[[float], int]) -> tuple[Lyric, ...]:
    """A bar that comes again takes its next verse. `clock` turns quarter notes into microseconds."""
    syllables: list[Lyric] = []
    turns: Counter[int] = Counter()
    for bar in part.getElementsByClass("Measure"):
        sung = [note for note in bar.flatten().notes if note.lyrics]
        verses = sorted({lyric.number for note in sung for lyric in note.lyrics if lyric.text})
        verse = verses[turns[bar.number] % len(verses)] if verses else None
        turns[bar.number] += 1
        for note in sung:
            if lyric := next((lyric for lyric in note.lyrics if lyric.text and lyric.number == verse), None):
                text = re.sub(r"^\d\.\s*", "", " ".join(lyric.text.split()))
                syllables.append(
                    Lyric(clock(bar.offset + note.offset), text + " " * (lyric.syllabic not in ("begin", "middle")))
                )
    return tuple(_in_lines(syllables))


def _in_lines(syllables: list[Lyric]) -> list[Lyric]:
    lined: list[Lyric] = []
    line = ""
    for syllable in syllables:
        has_paused = len(line) >= _SHORTEST_LINE and re.search(r"[,.;:!?]\W* $", line)
        if not lined or has_paused or (len(line) >= _LONGEST_LINE and line.endswith(" ")):
            syllable, line = syllable._replace(text=f"\n{syllable.text}"), ""
        lined.append(syllable)
        line += syllable.text
    return lined
