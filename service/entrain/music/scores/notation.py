"""The notes, bars and fermatas of a MusicXML score, as they are played."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate, pairwise
from math import ceil
from typing import Any

from entrain.music.formats.musicxml import parse_musicxml
from entrain.music.scores.score import Score, Track, check_size
from entrain_core.events import MS, SECOND, Beat
from entrain_core.song.piece import BarStart, Written

_USUAL_BPM = 96
_USUAL_VELOCITY = 70
_DETACHED, _JOINED = 0.5, 0.95  # of a note's written length

Clock = Callable[[float], int]  # from quarter notes to microseconds


def of_musicxml(data: bytes) -> Score:
    from music21 import expressions

    score = parse_musicxml(data)
    clock = _clock(score)
    parts = list(score.parts)
    tracks = [Track(part.partName or "", list(_notes(part, clock))) for part in parts]
    check_size(note for track in tracks for note in track.notes)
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
    return Score(tracks, bars or [BarStart(0, 1)], sorted(beats), sorted(cues_us))


def _beat_length(bar: Any) -> float | None:
    if not (signature := bar.timeSignature):
        return None
    with suppress(Exception):  # one of uneven beats, such as 3+2/8, has no single length
        return float(signature.beatDuration.quarterLength)
    return float(4 / signature.denominator)


def _clock(score: Any) -> Clock:
    marks = {float(mark.offset): mark.getQuarterBPM() for mark in score.flatten().getElementsByClass("MetronomeMark")}
    tempos = {offset: bpm for offset, bpm in marks.items() if bpm and 10 <= bpm <= 1000}
    offsets = sorted(tempos := {0.0: next(iter(tempos.values()), _USUAL_BPM)} | tempos)
    starts_s = [0, *accumulate((end - start) * 60 / tempos[start] for start, end in pairwise(offsets))]

    def clock(quarters: float) -> int:
        index = max(0, bisect_right(offsets, quarters) - 1)
        return round(float(starts_s[index] + (quarters - offsets[index]) * 60 / tempos[offsets[index]]) * SECOND)

    return clock


def _notes(part: Any, clock: Clock) -> Iterator[Written]:
    from music21 import articulations, harmony

    flat = part.flatten()
    program = (part.getInstrument().midiProgram or 0) + 1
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
