"""The chords and the tune of a lead sheet, stretch by stretch of one key."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from entrain.base.errors import EntrainError
from entrain.music.formats.musicxml import parse_musicxml
from entrain.music.learning.symbols import Symbol, Tonality, find_key, simplified


class ChordSpan(NamedTuple):
    """One chord, or None for no chord, with the tune over it."""

    symbol: Symbol | None
    bars: float
    pitches: list[int]


class Passage(NamedTuple):
    key: Tonality
    spans: list[ChordSpan]


def parse_lead_sheet(data: bytes) -> list[Passage]:
    from music21 import harmony, key, meter

    score = parse_musicxml(data)
    part = max(score.parts, key=lambda part: len(part[harmony.ChordSymbol]), default=None)
    flat = (part or score).flatten()
    # Of two symbols at one place, the second is an alternative.
    symbols = {float(s.offset): _symbol(s) for s in reversed(list(flat.getElementsByClass(harmony.ChordSymbol)))}
    if not any(symbols.values()):
        raise EntrainError("it has no chord symbols: add them, or type its chords as a chart")
    starts = sorted(symbols)
    spans = []
    signatures = list(flat.getElementsByClass(meter.TimeSignature))
    for start, end in pairwise([*starts, max(float(flat.highestTime), starts[-1] + 1)]):
        bar = next((float(s.barDuration.quarterLength) for s in reversed(signatures) if s.offset <= start), 4.0)
        spans.append(ChordSpan(symbols[start], (end - start) / (bar or 4), []))
    for note in flat.notes:
        held_over = note.tie is not None and note.tie.type != "start"
        struck = note.pitches and note.quarterLength and not held_over and not isinstance(note, harmony.Harmony)
        if struck and (index := bisect_right(starts, float(note.offset))):  # a pickup may come before any chord
            spans[index - 1].pitches.append(max(pitch.midi for pitch in note.pitches))
    sharps = {float(s.offset): s.sharps for s in flat.getElementsByClass(key.KeySignature)}
    return list(_passages(starts, spans, sharps))


def _symbol(printed: Any) -> Symbol | None:
    if not printed.pitches or printed.root() is None:
        return None
    root = printed.root().pitchClass
    semitones = {(pitch.pitchClass - root) % 12 for pitch in printed.pitches}
    bass = (printed.bass() or printed.root()).pitchClass
    if (bass - root) % 12 in (3, 4) and {3, 4} <= semitones:
        semitones.remove((bass - root) % 12)
    return Symbol(root, simplified(semitones), bass)


def _passages(starts: list[float], spans: list[ChordSpan], sharps: dict[float, int | None]) -> Iterator[Passage]:
    runs: list[tuple[int | None, list[ChordSpan]]] = []
    for start, span in zip(starts, spans, strict=True):
        signature = sharps[max(earlier)] if (earlier := [offset for offset in sharps if offset <= start]) else None
        if not runs or signature != runs[-1][0]:
            runs.append((signature, []))
        runs[-1][1].append(span)
    for signature, run in runs:
        if chords := [(span.symbol, span.bars) for span in run if span.symbol]:
            yield Passage(find_key(chords, signature), run)
