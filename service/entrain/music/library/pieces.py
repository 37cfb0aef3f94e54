"""A piece as the box keeps it: imported, as JSON, or written out as a tune, in TOML."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from entrain.base.errors import EntrainError
from entrain.base.files.reading import read_json, read_toml
from entrain.base.files.writing import replacing
from entrain.music.library.tunes import Tune
from entrain_core.band.harmony import parse_chord
from entrain_core.events import BAND_CHANNELS, SECOND, Beat
from entrain_core.song.piece import SOLO, BarStart, ChordChange, LeadSheet, Lyric, Piece, Written

MOST_NOTES = 50_000
MOST_MINUTES = 90
MOST_PARTS = 1 + len(BAND_CHANNELS)
TOO_LARGE = f"it has over {MOST_NOTES:,} notes or {MOST_MINUTES} minutes: split it into movements"


class _SheetTable(BaseModel):
    version: Literal[1] = 1
    tonic: int = Field(default=0, ge=0, le=11)
    minor: bool = False
    chords: tuple[ChordChange, ...] = ()
    words: tuple[Lyric, ...] = ()

    @model_validator(mode="after")
    def _has_known_chords(self) -> Self:
        for change in self.chords:
            parse_chord(change.numeral)
        return self


class _PieceFile(BaseModel):
    """Version 2 is a piece of chords alone. Release 893cc37 plays the notes of any other, and passes over its sheet."""

    version: Literal[1, 2] = 1
    title: str = Field(max_length=80)
    notes: tuple[Written, ...] = Field(max_length=MOST_NOTES)
    programs: tuple[Annotated[int, Field(ge=0, le=128)], ...] = Field(max_length=MOST_PARTS)
    bars: tuple[BarStart, ...] = Field(min_length=1)
    beats: tuple[Beat, ...]
    cues_us: tuple[int, ...] = ()
    sheet: _SheetTable = _SheetTable()

    @model_validator(mode="after")
    def _can_be_played(self) -> Self:
        most_us = (MOST_MINUTES + 1) * 60 * SECOND
        sane = all(
            0 <= time_us < most_us and 0 < length_us < most_us and 0 <= pitch < 128 and 0 < velocity < 128
            for time_us, length_us, pitch, velocity, _ in self.notes
        )
        parts = {note.part for note in self.notes}
        in_order = all(before.time_us <= after.time_us for before, after in pairwise(self.beats))
        playable = SOLO in parts or (self.sheet.chords and len(self.beats) > 1)
        if not (sane and in_order and playable and parts <= set(range(len(self.programs)))):
            raise ValueError("its notes are missing or out of range: add the piece again")
        return self


def read_piece(path: Path) -> Piece:
    if path.suffix == ".toml":
        try:
            return read_toml(path, Tune).piece()
        except ValueError as error:
            raise EntrainError(f"{path}: {error}") from None
    file = read_json(path, _PieceFile)
    sheet = LeadSheet(file.sheet.tonic, file.sheet.minor, file.sheet.chords, file.sheet.words)
    return Piece(file.title, tuple(sorted(file.notes)), file.programs, file.bars, file.beats, file.cues_us, sheet=sheet)


def write_piece(path: Path, piece: Piece) -> None:
    fields = vars(piece) | {"version": 1 if piece.has_tune else 2, "sheet": piece.sheet._asdict()}
    with replacing(path, private=True) as file:
        file.write(_PieceFile.model_validate(fields).model_dump_json().encode())
