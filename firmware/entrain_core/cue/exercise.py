"""What a cue with a running beat asks of the players."""

from collections.abc import Mapping
from typing import NamedTuple

from entrain_core.events import SECOND, Beat, Event, Hit, Note
from entrain_core.lights.canvas import Canvas
from entrain_core.mode import Hearing


class TimedHit(NamedTuple):
    hit: Hit
    error_us: int  # from the nearest beat; negative is early
    leaned_us: int  # how far the cue has moved its beats toward the player, in all
    period_us: int


class Exercise:
    """This one asks only that they keep with the beat. Each of the others overrides what differs."""

    hearing = Hearing(pulse=True)
    patience_us = 12 * SECOND  # without a hit, after which the cue ends
    is_silent = False  # the band rests, so no hit is judged

    @property
    def is_ready(self) -> bool:
        """Whether the beat may start."""
        return True

    @property
    def shown(self) -> Mapping[str, str | int | bool]:
        return {}

    def person(self, hit: Hit) -> int:
        return hit.player

    def hear(self, hit: Hit) -> list[Event]:
        return []

    def hear_timed(self, timed: TimedHit) -> list[Event]:
        """It comes after `hear`, for the hits of the player whose exercise it is."""
        return []

    def adjust(self, setting: str, value: int) -> None:
        """The therapist has changed a setting while the cue runs."""

    def period_us(self, planned_us: int) -> int:
        return planned_us

    def count(self, beat: Beat, period_us: int) -> list[Event]:
        """It is called as each beat is fixed, before its notes are."""
        return []

    def shape(self, note: Note) -> Note:
        return note

    def paint(self, canvas: Canvas) -> bool:
        """Returns whether it has painted in place of the usual lights."""
        return False
