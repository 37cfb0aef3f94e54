"""A style as the band uses it. The service reads it from a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from random import Random
from typing import TypeVar

from entrain_core.events import Patch

State = TypeVar("State")
Chain = Mapping[State, Mapping[State, int]]  # from each state, the weights of those that can follow
Bar = tuple[str, ...]  # the numerals of the chords that share it

NEW_CHORD = 0  # the state of a melody before its first note over a chord
LEAD = 0  # in a bass part: the note that leads to the next chord


def pick(weights: Mapping[State, float], rng: Random) -> State:
    return rng.choices(list(weights), list(weights.values()))[0]


class Role(StrEnum):
    BASS = "bass"  # its notes are steps of the chord's scale: 1 is the bass note, 8 its octave
    CHORDS = "chords"  # its notes are the three voices from below, and from 4 on the same an octave up
    DRUMS = "drums"  # its notes are General MIDI drums


@dataclass(frozen=True)
class Stroke:
    """One or more notes that a part plays together."""

    notes: tuple[int, ...]
    eighths: int  # how long they last
    accent: bool = False  # stronger, and kept when the band thins out


Pattern = tuple[Stroke | None, ...]  # what starts on each eighth of a bar


@dataclass(frozen=True)
class Part:
    role: Role
    patch: Patch
    lowest: int
    velocity: int
    levels: tuple[int, ...]  # at which it plays
    patterns: Mapping[int, tuple[Pattern, ...]]  # by meter: the usual bar, then its variations
    fills: bool = False  # whether it plays between the eighths at a slow tempo


@dataclass(frozen=True)
class Instrument:
    patch: Patch  # the kit, for one with no pitch
    drum: int  # the General MIDI drum that it is then


@dataclass(frozen=True)
class Percussion:
    """The General MIDI drums that mark the beat and the form. Where there are none, a pitched part does that."""

    beat: tuple[int, ...]  # the first for a downbeat, and the last for the other beats
    velocity: int  # of the beat
    fill: tuple[int, ...]  # in the order of a run
    cymbal: int | None


@dataclass(frozen=True)
class Harmony:
    """Either `bars` to play in order, or a chain of `chords` to compose from."""

    minor: bool
    home: str
    chords: Chain[str]
    bars: tuple[Bar, ...] = ()


@dataclass(frozen=True)
class Style:
    title: str
    tonic: int  # in semitones above C
    harmonies: tuple[Harmony, ...]  # major, minor or both
    melody: Chain[int]
    parts: tuple[Part, ...]
    instruments: tuple[Instrument, ...]  # one for each player
    reply: Instrument  # which answers imitation
    percussion: Percussion
    roll_us: int  # from one note of a chord to the next, when there is no pulse
    phrase_bars: int = 4
    swings: bool = False  # unless the players play straight

    def harmony(self, minor: bool) -> Harmony:
        return next((harmony for harmony in self.harmonies if harmony.minor == minor), self.harmonies[0])
