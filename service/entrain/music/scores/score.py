"""A score as it is read from any kind of file, before the player's part is chosen."""

from collections.abc import Iterable
from typing import NamedTuple

from entrain.base.errors import EntrainError
from entrain.music.library.pieces import MOST_MINUTES, MOST_NOTES, TOO_LARGE
from entrain_core.events import SECOND, Beat
from entrain_core.song.piece import BarStart, LeadSheet, Written


class Track(NamedTuple):
    name: str
    notes: list[Written]  # each with its General MIDI program in the place of its part


class Score(NamedTuple):
    tracks: list[Track]
    bars: list[BarStart]
    beats: list[Beat]
    cues_us: list[int]
    sheet: LeadSheet = LeadSheet()
    title: str = ""  # if the file gives one that is better than its name
    assumed: tuple[str, ...] = ()  # whole sentences


def check_size(notes: Iterable[Written]) -> int:
    """Returns when the last note starts."""
    times_us = [note.time_us for note in notes]
    if not times_us:
        raise EntrainError("there are no notes in it: check that this is the right file")
    if len(times_us) > MOST_NOTES or max(times_us) > MOST_MINUTES * 60 * SECOND:
        raise EntrainError(TOO_LARGE)
    return max(times_us)
