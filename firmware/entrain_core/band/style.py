"""What a band knows. The service reads it from `sounds/`."""

from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from entrain_core.events import Patch

State = TypeVar("State")
Chain = Mapping[State, Mapping[State, int]]  # from each state, the weight of each that may follow

NEW_CHORD = 0  # the state of a melody before its first note over a chord


def step(chain: Chain[State], state: State, rng: Random) -> State:
    return rng.choices(list(chain[state]), list(chain[state].values()))[0]


@dataclass(frozen=True)
class Stroke:
    """One or more notes that a part plays together."""

    degrees: tuple[int, ...]  # of the chord's scale: 1 is the root, 3 the third, 8 the octave
    eighths: int  # how long they last


@dataclass(frozen=True)
class Part:
    patch: Patch
    lowest: int  # the chord's root lies in the octave from this note up
    velocities: tuple[int, int, int]  # at levels 1, 2 and 3
    bars: tuple[tuple[Stroke | None, ...], ...]  # at those levels, what starts on each of a bar's eight eighths
    ending: tuple[int, ...]  # its degrees in the last chord


@dataclass(frozen=True)
class Instrument:
    patch: Patch
    lowest: int
    drum: int  # the General MIDI drum that it becomes when plain drums are wanted


@dataclass(frozen=True)
class Style:
    home: str
    chords: Chain[str]
    melody: Chain[int]
    parts: tuple[Part, ...]
    instruments: tuple[Instrument, ...]  # one for each player
