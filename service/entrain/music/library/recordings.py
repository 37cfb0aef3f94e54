"""What a stored song needs to follow the players: its slices, beats and keys, in two files beside its chart."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from entrain.base.errors import EntrainError
from entrain.base.files.reading import read_json
from entrain.music.library.songs import Seconds, read_song
from entrain_core.events import SECOND
from entrain_core.song.slices import MOST_SLICES_TO_FOLLOW, SlicedRecording

SLICES = ".slices"  # after a song's name. No name has a dot, so no release takes these files for a song.


class SlicesFile(BaseModel):
    version: Literal[1] = 1
    cuts: list[Seconds] = Field(min_length=2, max_length=MOST_SLICES_TO_FOLLOW + 1)
    beats: list[Seconds]
    keys: list[tuple[Seconds, Annotated[int, Field(ge=0, le=11)]]]

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if any(not 0.01 < b - a < 10 for times_s in (self.cuts, self.beats) for a, b in pairwise(times_s)):
            raise ValueError("its cuts or beats are out of order: remove the song, and add it again")
        return self


def slices_of(chart: Path) -> Path:
    return chart.with_suffix(f"{SLICES}.json")


def is_prepared(chart: Path) -> bool:
    """A song that release 893cc37 stored has no slices until it is first chosen to be played along with."""
    return slices_of(chart).exists()


def read_recording(chart: Path) -> SlicedRecording:
    title = read_song(chart).title
    if not is_prepared(chart):
        raise EntrainError(f"{title} is not yet ready to follow the players: press Play along on its page under Music")
    file = read_json(slices_of(chart), SlicesFile)
    cuts_us, beats_us = (tuple(round(time_s * SECOND) for time_s in times_s) for times_s in (file.cuts, file.beats))
    keys = tuple((round(time_s * SECOND), tonic) for time_s, tonic in sorted(file.keys))
    return SlicedRecording(title, chart.stem + SLICES, cuts_us, beats_us, keys)
