"""A song's chart file. Its sound lies beside it, as a sound font whose keys are the song's slices."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from entrain.base.files.reading import read_json
from entrain_core.events import SECOND
from entrain_core.game.song import DIFFICULTIES, ChartedSong, Target

MOST_MINUTES = 12
MOST_SLICES = 128
Seconds = Annotated[float, Field(ge=0, le=MOST_MINUTES * 60 + 10)]
_NO_CLEAR_BEAT = (
    "The box found no clear beat in this song. The game's notes may not fit what you hear,"
    " and when people play along, the song keeps its own tempo."
)


class ChartNote(BaseModel):
    time: Seconds
    lane: Literal[1, 2]


class ChartFile(BaseModel):
    version: Literal[1] = 1
    title: str = Field(max_length=80)
    tempo_bpm: float | None
    seams: list[Seconds] = Field(min_length=2, max_length=MOST_SLICES + 1)
    onsets: list[Seconds]
    charts: dict[str, list[ChartNote]]
    clear_beat: bool = True  # release 893cc37 did not judge this

    @property
    def warning(self) -> str:
        return "" if self.clear_beat else _NO_CLEAR_BEAT

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if set(self.charts) != set(DIFFICULTIES) or any(not 0 < b - a < 50 for a, b in pairwise(self.seams)):
            raise ValueError("its charts or seams are damaged: remove the song, and add it again")
        return self


def read_song(path: Path) -> ChartedSong:
    file = read_json(path, ChartFile)
    charts = tuple(
        tuple(sorted(Target(round(note.time * SECOND), note.lane - 1) for note in file.charts[difficulty]))
        for difficulty in DIFFICULTIES
    )
    return ChartedSong(path.stem, file.title, tuple(round(seam * SECOND) for seam in file.seams), charts)


def beat_warning(chart: Path) -> str:
    """What to tell the user if the song has no clear beat, and otherwise nothing."""
    return read_json(chart, ChartFile).warning


def sound_of(chart: Path) -> Path:
    """The shipped songs are compressed. Others are not, so that a long one loads at once."""
    compressed = chart.with_suffix(".sf3")
    return compressed if compressed.exists() else chart.with_suffix(".sf2")
