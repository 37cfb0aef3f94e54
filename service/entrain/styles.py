"""Read a style from `sounds/`, and check that the band can play it."""

import re
from functools import cache
from importlib.resources import as_file, files
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PositiveInt, model_validator

from entrain.files.reading import read_toml
from entrain_core.band.harmony import parse_chord
from entrain_core.band.style import NEW_CHORD, Instrument, Part, Stroke, Style
from entrain_core.events import MAX_PLAYERS, Patch

_DEGREE = r"(?:1[0-5]|[1-9])"
_EIGHTH = re.compile(rf"[-.]|{_DEGREE}(?:\+{_DEGREE})*")


def _strokes(bar: str) -> tuple[Stroke | None, ...]:
    eighths = bar.split()
    if len(eighths) != 8 or not all(map(_EIGHTH.fullmatch, eighths)):
        raise ValueError(f"'{bar}' is not a bar: write eight of 1 to 15, 1+3+5, - or .")
    strokes: list[Stroke | None] = []
    for index, eighth in enumerate(eighths):
        held = next(count for count, later in enumerate([*eighths[index + 1 :], "."]) if later != "-")
        strokes.append(None if eighth in "-." else Stroke(tuple(map(int, eighth.split("+"))), 1 + held))
    return tuple(strokes)


def _checked_bar(bar: str) -> str:
    _strokes(bar)
    return bar


_Velocity = Annotated[int, Field(ge=1, le=127)]
_Degree = Annotated[int, Field(ge=1, le=15)]
_Bar = Annotated[str, AfterValidator(_checked_bar)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Voice(_Table):
    program: int = Field(ge=1, le=128)
    volume: int = Field(default=100, ge=1, le=127)
    lowest: int = Field(ge=21, le=84)

    @property
    def patch(self) -> Patch:
        return Patch(self.program, self.volume)


class _Instrument(_Voice):
    drum: int = Field(ge=35, le=81)


class _Part(_Voice):
    velocities: tuple[_Velocity, _Velocity, _Velocity]
    bars: tuple[_Bar, _Bar, _Bar]
    ending: tuple[_Degree, ...]


class _StyleFile(_Table):
    version: Literal[1]
    home: str
    chords: dict[str, dict[str, PositiveInt]]
    melody: dict[int, dict[_Degree, PositiveInt]]
    instruments: list[_Instrument] = Field(min_length=MAX_PLAYERS, max_length=MAX_PLAYERS)
    parts: list[_Part] = Field(min_length=1, max_length=5)

    @model_validator(mode="after")
    def _chains_go_on(self) -> Self:
        for numeral in self.chords:
            parse_chord(numeral)
        chords = {self.home}.union(*self.chords.values())
        degrees = {NEW_CHORD}.union(*self.melody.values())
        ends = [*(c for c in chords if not self.chords.get(c)), *(str(d) for d in degrees if not self.melody.get(d))]
        if ends:
            raise ValueError(f"nothing follows {min(ends)}: give it a line of its own in the chain")
        return self


def read_style(path: Path) -> Style:
    file = read_toml(path, _StyleFile)
    return Style(
        file.home,
        file.chords,
        file.melody,
        tuple(Part(p.patch, p.lowest, p.velocities, tuple(map(_strokes, p.bars)), p.ending) for p in file.parts),
        tuple(Instrument(i.patch, i.lowest, i.drum) for i in file.instruments),
    )


@cache
def shipped_style(name: str) -> Style:
    with as_file(files("entrain_sounds") / "styles" / f"{name}.toml") as path:
        return read_style(path)
