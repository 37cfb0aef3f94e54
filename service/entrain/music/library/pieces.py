"""A piece as the box keeps it: imported, as JSON, or written out as a tune, in TOML."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from entrain.base.errors import EntrainError
from entrain.base.files.reading import read_json, read_toml
from entrain.base.files.writing import replacing
from entrain.music.library.tunes import Tune
from entrain_core.events import BAND_CHANNELS, SECOND, Beat
from entrain_core.song.piece import SOLO, BarStart, Piece, Written

MOST_NOTES = 50_000
MOST_MINUTES = 90
MOST_PARTS = 1 + len(BAND_CHANNELS)


class _PieceFile(BaseModel):
    version: Literal[1] = 1
    title: str = Field(max_length=80)
    notes: tuple[Written, ...] = Field(max_length=MOST_NOTES)
    programs: tuple[Annotated[int, Field(ge=0, le=128)], ...] = Field(max_length=MOST_PARTS)
    bars: tuple[BarStart, ...] = Field(min_length=1)
    beats: tuple[Beat, ...]
    cues_us: tuple[int, ...] = ()

    @model_validator(mode="after")
    def _can_be_played(self) -> Self:
        most_us = (MOST_MINUTES + 1) * 60 * SECOND
        sane = all(
            0 <= time_us < most_us and 0 < length_us < most_us and 0 <= pitch < 128 and 0 < velocity < 128
            for time_us, length_us, pitch, velocity, _ in self.notes
        )
        parts = {note.part for note in self.notes}
        if not (sane and SOLO in parts and parts <= set(range(len(self.programs)))):
            raise ValueError("its notes are missing or out of range: add the piece again")
        return self


def read_piece(path: Path) -> Piece:
    if path.suffix == ".toml":
        try:
            return read_toml(path, Tune).piece()
        except ValueError as error:
            raise EntrainError(f"{path}: {error}") from None
    file = read_json(path, _PieceFile)
    return Piece(file.title, tuple(sorted(file.notes)), file.programs, file.bars, file.beats, file.cues_us)


def write_piece(path: Path, piece: Piece) -> None:
    with replacing(path, private=True) as file:
        file.write(_PieceFile.model_validate(vars(piece)).model_dump_json().encode())
