"""What the daemon, replay and the demo know of a mode."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from entrain_core.events import MAX_PLAYERS, Event, Hit, Note, Patch
from entrain_core.lights.canvas import Canvas

Tones = NDArray[np.float32]  # the magnitude of each of a piano's 88 semitones
GO = "go"  # the order of the button that starts, stops and cues
CUE = "cue"  # of a pedal or a nod, which means something only to a mode that is waiting for one


class OrderError(Exception):
    """An order that a mode cannot follow. Its message is for the user."""


class Status(NamedTuple):
    playing: bool = False  # whether anyone has played lately
    level: int = 0
    score: int = 0
    period_us: int | None = None
    meter: int | None = None
    errors_us: tuple[int | None, ...] = ()  # each player's recent timing, where they have any; negative is early
    sounding: bool = False  # whether the box is playing its own part
    over: bool = False  # the take is complete, and the mode has no more to do
    shown: Mapping[str, str | int | bool] = {}  # for the mode's own panel in the console
    free_time: bool = False  # nobody keeps a beat, so the period and the meter are no more than guesses


class Hearing(NamedTuple):
    """Which notes a mode wants as taps. By default a chord is one tap, and a weak after-stroke is none."""

    pulse: bool = False  # one tap is expected for each beat, so a quick repeat is tremor however strong it is
    pads_apart: bool = False  # a pad's hit is never the shadow of another pad's, nor part of its chord
    every_note: bool = False  # nothing is a chord or an after-stroke, as when a score is followed by pitch
    extras_sound: bool = True  # whether `answer` is also asked about the notes that are not taps


class Mode(ABC):
    """A state machine. What it plays depends on what it is told and its seed alone, not on how often it is advanced."""

    patches: dict[int, Patch]  # the instrument on each channel; `PLAYER_CHANNELS` are the players'
    seats: int | None = None  # how many people play, whatever the pads say; None leaves that to the pads
    hearing = Hearing()
    wants_tones = False  # from the microphone, instead of hits
    adjustable: frozenset[str] = frozenset()  # its settings that it takes as orders, so that the take goes on

    @property
    @abstractmethod
    def due_us(self) -> int | None:
        """When `advance` will next have something to do, if ever."""

    @abstractmethod
    def answer(self, hit: Hit) -> Note | None:
        """The hit's own sound. It is quick, and one other thread may call it while the rest run."""

    @abstractmethod
    def hear(self, hit: Hit) -> list[Event]:
        """Advance to the hit and take it in. Its time is never before that of an earlier call."""

    @abstractmethod
    def advance(self, now_us: int) -> list[Event]:
        """What has been decided up to now. Notes and beats lie a little ahead."""

    @abstractmethod
    def paint(self, canvas: Canvas, now_us: int) -> None: ...

    @abstractmethod
    def status(self, now_us: int) -> Status: ...

    def person(self, hit: Hit) -> int:
        """The player under whom this hit is recorded."""
        return hit.player % (self.seats or MAX_PLAYERS)

    def hear_extra(self, hit: Hit) -> list[Event]:
        """Take in a note that must drive nothing: a further key of a chord, or an after-stroke."""
        return []

    def release(self, hit: Hit) -> list[Event]:
        """The key of `hit.player` and `hit.pad` has come up at `hit.time_us`, and no pedal holds it."""
        return []

    def listen(self, tones: Tones, now_us: int) -> list[Event]:
        return []

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        """Follow an order from a button or the console. The mode has been advanced to `now_us`."""
        if order not in (GO, CUE):
            raise OrderError("this mode has no such control: choose the mode first")
        return []
