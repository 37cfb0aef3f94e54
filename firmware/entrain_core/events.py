"""What goes into a mode and what comes out. Times are whole microseconds on the caller's clock."""

from typing import NamedTuple

MAX_PLAYERS = 4
DRUM_CHANNEL = 9
MS = 1_000
SECOND = 1_000_000


class Hit(NamedTuple):
    time_us: int
    player: int  # from 0
    velocity: int  # 1 to 127
    pad: int = 0  # the MIDI note that the pad sent, or 0 where it is not known
    held_us: int = 0  # how long its key was down, or 0 where that is not known


class Note(NamedTuple):
    time_us: int  # when it should be heard
    channel: int
    pitch: int
    velocity: int
    duration_us: int


class Patch(NamedTuple):
    """The instrument on a channel."""

    program: int  # General MIDI, from 1
    volume: int = 100


class Beat(NamedTuple):
    time_us: int
    in_bar: int  # 1 on a downbeat


class LevelChange(NamedTuple):
    time_us: int
    level: int


Event = Note | Beat | LevelChange
