"""The notes, bars, fermatas, chords and words of a MusicXML or ABC score, as they are played."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate, pairwise
from math import ceil
from typing import Any

from entrain.music.formats.musicxml import USUAL_BPM, parse_notation
from entrain.music.formats.tidying import DRUMS_CHANNEL
from entrain.music.scores.lyrics import words_of
from entrain.music.scores.score import Score, Track, check_size
from entrain.music.sheets.symbols import engraved_symbol, find_key
from entrain_core.events import KIT, MS, SECOND, Beat
from entrain_core.song.piece import BarStart, ChordChange, LeadSheet, Written

_USUAL_VELOCITY = 70
_DETACHED, _JOINED = 0.5, 0.95  # of a note's written length

Clock = Callable[[float], int]  # from quarter notes to microseconds


def of_notation(data: bytes) -> Score:
    from music21 import expressions

    score, title, assumed = parse_notation(data)
    clock = _clock(score)
    parts = list(score.parts)
    tracks = [Track(part.partName or "", list(_notes(part, clock))) for part in parts]
    sheet = _sheet(parts, clock)
    if not sheet.chords or any(track.notes for track in tracks):
        check_size(note for track in tracks for note in track.notes)
    if not score.flatten().getElementsByClass("MetronomeMark"):
        assumed.append(f"It gives no tempo, so the box expects {USUAL_BPM} quarter notes a minute.")
    cues_us = {
        clock(note.offset + note.quarterLength)
        for note in score.flatten().notesAndRests
        if any(isinstance(mark, expressions.Fermata) for mark in note.expressions)
    }
    bars, beat_length = [], 1.0
    beats: list[Beat] = []
    for bar in parts[0].getElementsByClass("Measure"):
        bars.append(BarStart(clock(bar.offset), bar.number))
        beat_length = _beat_length(bar) or beat_length
        missing = float(bar.paddingLeft)  # of a pickup
        counted = range(ceil(missing / beat_length), min(64, round((missing + bar.quarterLength) / beat_length)))
        beats += [Beat(clock(bar.offset + beat * beat_length - missing), beat + 1) for beat in counted]
    return Score(tracks, bars or [BarStart(0, 1)], sorted(beats), sorted(cues_us), sheet, title, tuple(assumed))


def _sheet(parts: list[Any], clock: Clock) -> LeadSheet:
    """The chords of the part that has most of them, and likewise the words."""
    from music21 import harmony

    words = max((words_of(part, clock) for part in parts), key=len, default=())
    if not (part := max(parts, key=lambda part: len(part[harmony.ChordSymbol]), default=None)):
        return LeadSheet()
    flat = part.flatten()
    # Of two symbols at one place, the second is an alternative.
    symbols = {float(s.offset): engraved_symbol(s) for s in reversed(list(flat[harmony.ChordSymbol]))}
    starts = sorted(symbols)
    spans = pairwise([*starts, max(starts, default=0) + 4])
    if not (weighed := [(symbol, end - start) for start, end in spans if (symbol := symbols[start])]):
        return LeadSheet(words=words)
    key = find_key(weighed, next((each.sharps for each in flat.getElementsByClass("KeySignature")), None))
    return LeadSheet(*key, tuple(ChordChange(clock(at), key.numeral(symbols[at])) for at in starts), words)


def _beat_length(bar: Any) -> float | None:
    if not (signature := bar.timeSignature):
        return None
    with suppress(Exception):  # one of uneven beats, such as 3+2/8, has no single length
        return float(signature.beatDuration.quarterLength)
    return float(4 / signature.denominator)


def _clock(score: Any) -> Clock:
    marks = {float(mark.offset): mark.getQuarterBPM() for mark in score.flatten().getElementsByClass("MetronomeMark")}
    tempos = {offset: bpm for offset, bpm in marks.items() if bpm and 10 <= bpm <= 1000}
    offsets = sorted(tempos := {0.0: next(iter(tempos.values()), USUAL_BPM)} | tempos)
    starts_s = [0, *accumulate((end - start) * 60 / tempos[start] for start, end in pairwise(offsets))]

    def clock(quarters: float) -> int:
        index = max(0, bisect_right(offsets, quarters) - 1)
        return round(float(starts_s[index] + (quarters - offsets[index]) * 60 / tempos[offsets[index]]) * SECOND)

    return clock


def _notes(part: Any, clock: Clock) -> Iterator[Written]:
    from music21 import articulations, harmony

    flat = part.flatten()
    instrument = part.getInstrument()
    program = KIT if instrument.midiChannel == DRUMS_CHANNEL - 1 else (instrument.midiProgram or 0) + 1
    dynamics = [(float(mark.offset), mark.volumeScalar) for mark in flat.getElementsByClass("Dynamic")]
    notes: list[Written] = []
    ringing: dict[int, int] = {}  # for each pitch, its last note
    for written in flat.notes:
        if isinstance(written, harmony.Harmony) or not written.quarterLength:  # a grace note takes no time of its own
            continue
        marked = bisect_right(dynamics, (float(written.offset), 2))
        velocity = round(25 + 90 * dynamics[marked - 1][1]) if marked else _USUAL_VELOCITY
        velocity += 12 * any(isinstance(mark, articulations.Accent) for mark in written.articulations)
        share = _DETACHED if any(isinstance(m, articulations.Staccato) for m in written.articulations) else _JOINED
        start_us, end_us = clock(written.offset), clock(written.offset + share * written.quarterLength)
        for single in getattr(written, "notes", [written]):
            for pitch in (pitch.midi for pitch in single.pitches):
                if single.tie and single.tie.type in ("stop", "continue") and pitch in ringing:
                    first = notes[ringing[pitch]]
                    notes[ringing[pitch]] = first._replace(duration_us=max(MS, end_us - first.time_us))
                else:
                    ringing[pitch] = len(notes)
                    notes.append(Written(start_us, max(MS, end_us - start_us), pitch, min(127, velocity), program))
    yield from notes
