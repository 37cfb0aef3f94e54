"""Two pads are one person's two hands. The first pad that is struck is the left, and the next the right."""

from collections.abc import Mapping

from entrain_core.cue.exercise import Exercise
from entrain_core.events import MS, Event, Hit, Milestone
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.signals import paint_lesson
from entrain_core.mode import Hearing

LEFT, RIGHT = SIDES = "left", "right"  # a milestone for each hit, with its velocity

_SAME_STROKE_US = 250 * MS  # a second note this soon is the first pad's rim, or both hands at once


class LeftAndRight(Exercise):
    hearing = Hearing(pulse=True, pads_apart=True)

    def __init__(self, player: int, together: bool) -> None:
        self._player, self._together = player, together
        self._pads: list[tuple[int, int]] = []  # the seat and the note of each hand
        self._named_us = 0

    @property
    def shown(self) -> Mapping[str, str | int | bool]:
        hint = {"hint": "Both hands on each beat" if self._together else "Left and right in turn"}
        return hint if self.is_ready else {**hint, "doing": f"Hit the {SIDES[len(self._pads)]} pad"}

    @property
    def is_ready(self) -> bool:
        return len(self._pads) == len(SIDES)

    def person(self, hit: Hit) -> int:
        return self._player if not self.is_ready or self._side(hit) else hit.player

    def hear(self, hit: Hit) -> list[Event]:
        if self.is_ready:
            return [Milestone(hit.time_us, side, hit.velocity, self._player)] if (side := self._side(hit)) else []
        apart = hit.time_us - self._named_us > _SAME_STROKE_US
        if not self._pads or (apart and (hit.player, hit.pad) not in self._pads):
            self._pads.append((hit.player, hit.pad))
        self._named_us = hit.time_us
        return []

    def paint(self, canvas: Canvas) -> bool:
        if not self.is_ready:
            paint_lesson(len(self._pads) + 1, 1, canvas, 1)
        return not self.is_ready

    def _side(self, hit: Hit) -> str | None:
        """Where the hands have a seat each, any note of that seat counts, such as a rim's."""
        by_seat = self._pads[0][0] != self._pads[1][0]
        pads = zip(SIDES, self._pads, strict=True)
        return next((side for side, (seat, pad) in pads if seat == hit.player and (by_seat or pad == hit.pad)), None)
