"""The chords and the tune of a lead sheet, stretch by stretch of one key."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from entrain.base.errors import EntrainError
from entrain.music.formats.musicxml import Notated
from entrain.music.sheets.chart import ChordChart
from entrain.music.sheets.symbols import Symbol, Tonality, engraved_symbol, find_key


class ChordSpan(NamedTuple):
    """One chord, or None for no chord, with the tune over it."""

    symbol: Symbol | None
    bars: float
    pitches: list[int]


class Passage(NamedTuple):
    key: Tonality
    spans: list[ChordSpan]


def passages_of(notated: Notated) -> list[Passage]:
    from music21 import harmony, key, meter

    score = notated.score
    part = max(score.parts, key=lambda part: len(part[harmony.ChordSymbol]), default=None)
    flat = (part or score).flatten()
    # Of two symbols at one place, the second is an alternative.
    symbols = {float(s.offset): engraved_symbol(s) for s in reversed(list(flat[harmony.ChordSymbol]))}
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


def passage_of(chart: ChordChart) -> Passage:
    """It has no tune."""
    shares = [(numeral, 1 / len(bar.numerals)) for bar in chart.bars for numeral in bar.numerals]
    runs = ((numeral, sum(share for _, share in run)) for numeral, run in groupby(shares, lambda each: each[0]))
    return Passage(chart.key, [ChordSpan(chart.key.symbol(numeral), bars, []) for numeral, bars in runs])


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
