"""What goes into a mode and what comes out. Times are whole microseconds on the caller's clock."""

from typing import NamedTuple

# There are two banks of 16 channels. Stored takes fix the first's use, so players 5 to 8 are in the second.
CHANNELS = 32
PLAYER_CHANNELS = (0, 1, 2, 3, 16, 17, 18, 19)
MAX_PLAYERS = len(PLAYER_CHANNELS)
DRUM_CHANNEL = 9  # the players' own drums
BAND_CHANNELS = tuple(channel for channel in range(4, 16) if channel != DRUM_CHANNEL)
KIT = 0
MS = 1_000
SECOND = 1_000_000
# A mode fixes its notes this far ahead: the synthesiser needs 20 ms, and the daemon's loop some slack.
LEAD_US = 35 * MS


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

    program: int  # General MIDI, from 1, or `KIT`
    volume: int = 100
    song: str = ""  # instead: the name of a stored song, whose slices are this channel's notes


class Release(NamedTuple):
    """Ends a note before its time."""

    time_us: int
    channel: int
    pitch: int


class Beat(NamedTuple):
    time_us: int
    in_bar: int  # 1 on a downbeat


class LevelChange(NamedTuple):
    time_us: int
    level: int


class Attempt(NamedTuple):
    """How a player met a moment that they were aiming at."""

    time_us: int
    player: int
    error_us: int | None  # negative is early; None if they did not play
    on_target: bool
    cued: bool = True  # whether the box was sounding the beat


class Place(NamedTuple):
    """A point of a piece that was reached."""

    time_us: int
    score_us: int
    heard: bool  # by the player; otherwise by the accompaniment


class Order(NamedTuple):
    """What a mode was told by a button, a pedal or the console."""

    time_us: int
    name: str
    value: int | None = None


class Milestone(NamedTuple):
    """What an exercise asked for or found at this moment. Each exercise lists the names that it uses."""

    time_us: int
    name: str
    value: int = 0
    player: int = 0


# A mode gives a hit when it finds one in sound.
Event = Note | Release | Beat | LevelChange | Attempt | Place | Hit | Order | Milestone
