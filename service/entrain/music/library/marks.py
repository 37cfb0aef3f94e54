"""A therapist's marks in a piece: where to wait for a cue, and how closely to follow from which bar on."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from entrain.base.errors import EntrainError
from entrain.base.files.reading import read_toml
from entrain.base.files.writing import replacing
from entrain_core.song.piece import Piece


class Marks(BaseModel):
    model_config = ConfigDict(extra="forbid")
    version: Literal[1] = 1
    cues: list[int] = Field(default_factory=list)  # bars
    coupling: dict[int, Annotated[int, Field(ge=0, le=100)]] = Field(default_factory=dict)  # percent, by first bar

    def applied_to(self, piece: Piece) -> Piece:
        if unknown := {*self.cues, *self.coupling} - {bar.number for bar in piece.bars}:
            last = max(bar.number for bar in piece.bars)
            raise EntrainError(
                f"{piece.title} has no bar {min(unknown)}: mark one from {piece.bars[0].number} to {last}"
            )
        couplings = [
            (bar.time_us, self.coupling[max(marked)] / 100)
            for bar in piece.bars
            if (marked := [number for number in self.coupling if number <= bar.number])
        ]
        cues_us = (*piece.cues_us, *(bar.time_us for bar in piece.bars if bar.number in self.cues))
        return replace(piece, cues_us=cues_us, couplings=tuple(couplings))


def read_marks(path: Path) -> Marks:
    return read_toml(path, Marks) if path.exists() else Marks()


def write_marks(path: Path, marks: Marks) -> None:
    lines = ["version = 1", f"cues = {sorted(set(marks.cues))}", "", "[coupling]"]
    lines += [f"{bar} = {percent}" for bar, percent in sorted(marks.coupling.items())]
    with replacing(path, private=True) as file:
        file.write("".join(f"{line}\n" for line in lines).encode())
