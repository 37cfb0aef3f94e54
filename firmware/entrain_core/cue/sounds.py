"""The cue's own sounds, which are the same in every style."""

from entrain_core.events import BAND_CHANNELS, KIT, MS, Beat, Note, Patch
from entrain_core.scoring.timing import Timing

_CLICK, _BELL, _PIPE = BAND_CHANNELS[-1], 30, 31  # channels
PATCHES = {_CLICK: Patch(KIT, 127), _BELL: Patch(9), _PIPE: Patch(80)}  # a drum kit, a celesta and an ocarina
_HIGH_BLOCK, _LOW_BLOCK = 76, 77
# The channel, the pitches above C, the velocity and the length. They differ in timbre as well as in height.
_GUIDES = {
    Timing.EARLY: (_PIPE, (84,), 68, 90 * MS),
    Timing.ON_TIME: (_BELL, (72, 79), 84, 200 * MS),
    Timing.LATE: (_PIPE, (60,), 76, 160 * MS),
}


def click(beat: Beat, accented: bool = True) -> Note:
    pitch, velocity = (_HIGH_BLOCK, 110) if accented and beat.in_bar == 1 else (_LOW_BLOCK, 96)
    return Note(beat.time_us, _CLICK, pitch, velocity, 100 * MS)


def guide(time_us: int, timing: Timing, tonic: int) -> list[Note]:
    """They are the key's tonic and fifth, so that none sounds like a wrong note."""
    channel, pitches, velocity, length_us = _GUIDES[timing]
    return [Note(time_us, channel, pitch + (tonic + 5) % 12 - 5, velocity, length_us) for pitch in pitches]


def bright_chord(time_us: int) -> list[Note]:
    """One stroke, so that it suggests no tempo."""
    return [Note(time_us, _BELL, pitch, 76, 800 * MS) for pitch in (72, 76, 79, 84)]


def low_chord(time_us: int) -> list[Note]:
    return [Note(time_us, _PIPE, pitch, 48, 700 * MS) for pitch in (55, 60, 64)]
