"""A piece from a file: which notes are the player's, and which the box's."""

import re
import unicodedata
from collections import Counter
from itertools import islice, takewhile
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from entrain.base.errors import EntrainError, quote
from entrain.base.files.midi_file import is_midi, parse_midi_score
from entrain.base.files.reading import read_bytes
from entrain.music.formats.musicxml import MOST_MB, is_notation
from entrain.music.library.catalog import as_title
from entrain.music.library.pieces import MOST_NOTES, MOST_PARTS
from entrain.music.scores.notation import of_notation
from entrain.music.scores.score import Score, Track, check_size
from entrain.music.scores.typed import of_chart
from entrain.music.sheets.chart import parse_chart, text_of
from entrain_core.events import DRUM_CHANNEL, KIT, MS, SECOND
from entrain_core.song.piece import SOLO, BarStart, Piece, Written

ALL, GUESS = "all", "guess"
_TUNE_NAMES = re.compile(r"melod|solo|lead|vocal|voice|tune|gesang|chant", re.IGNORECASE)


class ScoreReading(NamedTuple):
    piece: Piece
    assumed: tuple[str, ...]  # whole sentences, for the user to check


def read_score(path: Path, solo: str) -> Piece:
    """A piece that has a tune to follow."""
    if not (piece := read_music(path, solo).piece).has_tune:
        raise EntrainError(f"{path}: it has chords but no tune to follow: add it as a piece, and play it on the box")
    return piece


def read_music(path: Path, solo: str) -> ScoreReading:
    data = read_bytes(path, MOST_MB)
    try:
        return parse_music(data, solo, path.stem)
    except EntrainError as error:
        raise EntrainError(f"{path}: {error}") from None


def parse_music(data: bytes, solo: str, name: str) -> ScoreReading:
    """`solo` is a track's number from 1, its name, `ALL` or `GUESS`. `name` is the title, unless the file has one."""
    if not data.strip():
        raise EntrainError("the file is empty: save it again")
    if is_midi(data):
        score = _of_midi(data)
    elif is_notation(data):
        score = of_notation(data)
    else:
        score = of_chart(parse_chart(text_of(data)))
    title, assumed = as_title(score.title or name), score.assumed
    sounding = [index for index, track in enumerate(score.tracks) if track.notes]
    if not sounding:
        if len(score.beats) < 2:
            raise EntrainError("it has no notes, and less than two beats of chords: check that this is the right file")
        return ScoreReading(of_chords(score, title), assumed)
    chosen = _chosen(score.tracks, sounding, solo)
    if solo == GUESS and len(sounding) > 1:
        assumed += (f"The player's track is taken to be {_listed(score.tracks, chosen)}.",)
    return ScoreReading(_piece(score, chosen, solo == GUESS, title), assumed)


def of_chords(score: Score, title: str) -> Piece:
    """A piece that has no notes."""
    return Piece(title, (), (1,), tuple(score.bars), tuple(score.beats), sheet=score.sheet)


def _of_midi(data: bytes) -> Score:
    midi = parse_midi_score(data, MOST_NOTES)
    # A track that plays on several channels holds several parts. They are counted after the file's own tracks.
    sources = sorted({stroke[1:3] for stroke in midi.strokes})
    has_one_track = len({track for track, _ in sources}) == 1 and (len(sources) > 1 or len(midi.tracks) == 1)
    tracks = [] if has_one_track else [Track(track.name, []) for track in midi.tracks]
    places: dict[tuple[int, int], int] = {}
    for track, channel in sorted(sources, key=lambda source: not has_one_track and source[1] == DRUM_CHANNEL):
        if has_one_track or track in places.values():
            places[track, channel] = len(tracks)
            tracks.append(Track(midi.tracks[track].name, []))
        else:
            places[track, channel] = track
    programs = {source: midi.program_of(stroke) for source, stroke in {s[1:3]: s for s in midi.strokes}.items()}
    for stroke in midi.strokes:
        program = KIT if stroke.channel == DRUM_CHANNEL else programs[stroke[1:3]]
        note = Written(
            stroke.time_us, min(stroke.held_us or 200 * MS, 50 * SECOND), stroke.note, stroke.velocity, program
        )
        tracks[places[stroke[1:3]]].notes.append(note)
    last_us = check_size(note for track in tracks for note in track.notes)
    beats = list(takewhile(lambda beat: beat.time_us <= last_us + MS, islice(midi.beats(), MOST_NOTES)))
    starts_us = [beat.time_us for beat in beats if beat.in_bar == 1]
    return Score(tracks, [BarStart(time_us, number) for number, time_us in enumerate(starts_us, 1)], beats, [])


def _piece(score: Score, chosen: list[int], is_guessed: bool, title: str) -> Piece:
    own = [note for index in chosen for note in score.tracks[index].notes]
    others = [note for index, track in enumerate(score.tracks) if index not in chosen for note in track.notes]
    if is_guessed and not others and own[0].part != KIT:  # one part for two hands: the player takes the tune on top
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
        sheet=score.sheet,
    )


def _chosen(tracks: list[Track], sounding: list[int], solo: str) -> list[int]:
    if solo in (ALL, GUESS):
        return sounding if solo == ALL else [max(sounding, key=lambda index: _tunefulness(tracks[index]))]
    wanted, names = _comparable(solo), {index: _comparable(tracks[index].name) for index in sounding}
    if wanted.isdecimal():
        found = [index for index in sounding if str(index + 1) == wanted]
    else:  # its whole name counts before whole words of it, and those before a part: Violin I is not Violin II
        found = (
            [index for index, name in names.items() if name == wanted]
            or [index for index, name in names.items() if f" {wanted} " in f" {name} "]
            or [index for index, name in names.items() if wanted in name and not re.search(r" [ivx\d]+$", wanted)]
        )
    if not found:
        raise EntrainError(f"it has no track {quote(solo)} with notes: choose from {_listed(tracks, sounding[:20])}")
    namesakes = [index for index in found if names[index] == names[found[0]]]  # such as the two staves of a piano
    return [max(namesakes, key=lambda index: _tunefulness(tracks[index]))]


def _comparable(name: str) -> str:
    """Without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name.encode(errors="surrogateescape").decode(errors="replace").casefold())
    return " ".join(re.findall(r"\w+", "".join(each for each in letters if not unicodedata.combining(each))))


def _listed(tracks: list[Track], indexes: list[int]) -> str:
    return ", ".join(f"{i + 1} {quote(tracks[i].name) if tracks[i].name else ''}".strip() for i in indexes)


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
