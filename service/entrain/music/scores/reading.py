"""A piece from a file: which notes are the player's, and which the box's."""

import re
from collections import Counter
from itertools import islice, takewhile
from pathlib import Path
from statistics import mean

from entrain.base.errors import EntrainError, quote
from entrain.base.files.midi_file import is_midi, parse_midi_score
from entrain.base.files.reading import read_bytes
from entrain.music.formats.musicxml import MOST_MB, is_musicxml
from entrain.music.library.catalog import as_title
from entrain.music.library.pieces import MOST_NOTES, MOST_PARTS
from entrain.music.scores.score import Score, Track, check_size
from entrain_core.events import DRUM_CHANNEL, KIT, MS, SECOND
from entrain_core.song.piece import SOLO, BarStart, Piece, Written

ALL, GUESS = "all", "guess"
_TUNE_NAMES = re.compile(r"melod|solo|lead|vocal|voice|tune|gesang|chant", re.IGNORECASE)


def read_score(path: Path, solo: str, title: str = "") -> Piece:
    """`solo` is a track's number from 1, part of its name, `ALL` or `GUESS`."""
    data = read_bytes(path, MOST_MB)
    try:
        if is_midi(data):
            score = _of_midi(data)
        elif data.strip() and is_musicxml(data):
            from entrain.music.scores.notation import of_musicxml

            score = of_musicxml(data)
        else:
            raise EntrainError("neither a MIDI nor a MusicXML file: export the piece as one of those")
        return _piece(score, solo, as_title(title or path.stem))
    except EntrainError as error:
        raise EntrainError(f"{path}: {error}") from None


def _of_midi(data: bytes) -> Score:
    midi = parse_midi_score(data, MOST_NOTES)
    # A file of one track keeps its parts apart by channel.
    channels = sorted({stroke.channel for stroke in midi.strokes}) if len(midi.tracks) == 1 else []
    tracks = [Track("", []) for _ in channels] or [Track(track.name, []) for track in midi.tracks]
    programs = {source: midi.program_of(stroke) for source, stroke in {s[1:3]: s for s in midi.strokes}.items()}
    for stroke in midi.strokes:
        program = KIT if stroke.channel == DRUM_CHANNEL else programs[stroke[1:3]]
        note = Written(
            stroke.time_us, min(stroke.held_us or 200 * MS, 50 * SECOND), stroke.note, stroke.velocity, program
        )
        tracks[channels.index(stroke.channel) if channels else stroke.track].notes.append(note)
    last_us = check_size(note for track in tracks for note in track.notes)
    beats = list(takewhile(lambda beat: beat.time_us <= last_us + MS, islice(midi.beats(), MOST_NOTES)))
    starts_us = [beat.time_us for beat in beats if beat.in_bar == 1]
    return Score(tracks, [BarStart(time_us, number) for number, time_us in enumerate(starts_us, 1)], beats, [])


def _piece(score: Score, solo: str, title: str) -> Piece:
    chosen = _chosen(score.tracks, solo)
    own = [note for index in chosen for note in score.tracks[index].notes]
    others = [note for index, track in enumerate(score.tracks) if index not in chosen for note in track.notes]
    if solo == GUESS and not others:  # one part for two hands: the player takes the tune on top
        own, others = _skyline(own)
    counts = Counter(note.part for note in others)
    programs = [program for program, _ in counts.most_common(MOST_PARTS - 1)]
    parts = {program: number for number, program in enumerate(programs, 1)}
    notes = [note._replace(part=SOLO) for note in own]
    notes += [note._replace(part=parts[note.part]) for note in others if note.part in parts]
    return Piece(
        title,
        tuple(sorted(notes)),
        (own[0].part, *programs),
        tuple(score.bars),
        tuple(score.beats),
        tuple(score.cues_us),
    )


def _chosen(tracks: list[Track], solo: str) -> list[int]:
    sounding = [index for index, track in enumerate(tracks) if track.notes]
    if solo in (ALL, GUESS):
        return sounding if solo == ALL else [max(sounding, key=lambda index: _tunefulness(tracks[index]))]
    if solo.strip().isdecimal():
        found = [index for index in sounding if str(index + 1) == solo.strip()]
    else:
        found = [index for index in sounding if solo.casefold() in tracks[index].name.casefold()]
    if not found:
        offered = ", ".join(f"{i + 1} {quote(tracks[i].name) if tracks[i].name else ''}".strip() for i in sounding[:20])
        raise EntrainError(f"it has no track {quote(solo)} with notes: choose from {offered}")
    return found[:1]


def _tunefulness(track: Track) -> float:
    """A tune is named so, high, one note at a time, and more than a few."""
    onsets = len({note.time_us for note in track.notes})
    height = min(80, mean(note.pitch for note in track.notes)) / 12
    drums = track.notes[0].part == KIT
    return (
        4 * bool(_TUNE_NAMES.search(track.name))
        + height
        + 2 * onsets / len(track.notes)
        + min(1, onsets / 30)
        - 9 * drums
    )


def _skyline(notes: list[Written]) -> tuple[list[Written], list[Written]]:
    """The notes that nothing higher is sounding over, and the rest."""
    top: list[Written] = []
    under: list[Written] = []
    for note in sorted(notes, key=lambda note: (note.time_us, -note.pitch)):
        covered = top and top[-1].pitch >= note.pitch and note.time_us < top[-1].time_us + 0.8 * top[-1].duration_us
        (under if covered else top).append(note)
    return top, under
