"""What the daemon, replay and the demo know of a mode."""

from typing import NamedTuple, Protocol

from entrain_core.events import Event, Hit, Note, Patch
from entrain_core.lights.canvas import Canvas


class Status(NamedTuple):
    playing: bool = False  # whether anyone has played lately
    level: int = 0
    score: int = 0
    period_us: int | None = None
    meter: int | None = None
    errors_us: tuple[int | None, ...] = ()  # each player's recent timing, where they have any; negative is early


class Mode(Protocol):
    """A state machine. What it plays depends on the hits and its seed alone, not on how often it is advanced."""

    @property
    def patches(self) -> dict[int, Patch]:
        """The instrument on each channel. The channels under `MAX_PLAYERS` are the players'."""

    @property
    def due_us(self) -> int | None:
        """When `advance` will next have something to do, if ever."""

    def answer(self, hit: Hit) -> Note:
        """The hit's own sound. It is quick, and one other thread may call it while the rest run."""

    def hear(self, hit: Hit) -> list[Event]:
        """Advance to the hit and take it in. Its time is never before that of an earlier call."""

    def advance(self, now_us: int) -> list[Event]:
        """What has been decided up to now. Notes and beats lie a little ahead."""

    def paint(self, canvas: Canvas, now_us: int) -> None: ...

    def status(self, now_us: int) -> Status: ...
