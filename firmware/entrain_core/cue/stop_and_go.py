"""Play while the band plays, and stop when it stops. Neither moment can be foreseen, and both wait for the player."""

from collections.abc import Mapping
from random import Random

from entrain_core.cue.exercise import Exercise
from entrain_core.cue.lights import paint_listen, paint_play
from entrain_core.events import MS, SECOND, Beat, Event, Hit, Milestone, Note
from entrain_core.lights.canvas import Canvas
from entrain_core.mode import Hearing

PLAY, STOP = "play", "stop"  # milestones

_JOINED_AFTER = 3  # hits, from which the stop is counted down
_BEATS_TO_STOP = 5, 14  # at least a bar, so that every note can be cut short in time
_STILL_US = 3 * SECOND, 6 * SECOND  # that the players must keep before the band comes back
_LONGEST_REST_US = 12 * SECOND


class StopAndGo(Exercise):
    hearing = Hearing()
    patience_us = 30 * SECOND

    def __init__(self, seed: int) -> None:
        self._rng = Random(f"{seed} stop and go")
        self._started = False
        self._hits = self._hit_us = self._still_us = 0
        self._stop_us: int | None = None

    @property
    def shown(self) -> Mapping[str, str | int | bool]:
        return {"doing": "Stop" if self.is_silent else "Play"} if self._started else {}

    def hear(self, hit: Hit) -> list[Event]:
        self._hits, self._hit_us = self._hits + 1, hit.time_us
        return []

    def count(self, beat: Beat, period_us: int) -> list[Event]:
        if not self._started or (self.is_silent and self._has_rested(beat.time_us)):
            self._started, self.is_silent, self._hits, self._stop_us = True, False, 0, None
            return [Milestone(beat.time_us, PLAY)]
        if self._stop_us is None:
            if self._hits >= _JOINED_AFTER:
                self._stop_us = beat.time_us + self._rng.randint(*_BEATS_TO_STOP) * period_us
        elif not self.is_silent and beat.time_us > self._stop_us - period_us // 2:
            self.is_silent, self._still_us = True, self._rng.randint(*_STILL_US)
            self._stop_us = min(self._stop_us, beat.time_us)
            return [Milestone(self._stop_us, STOP)]
        return []

    def shape(self, note: Note) -> Note:
        if self._stop_us is None:
            return note
        return note._replace(duration_us=max(MS, min(note.duration_us, self._stop_us - note.time_us)))

    def paint(self, canvas: Canvas) -> bool:
        if self._started:
            (paint_listen if self.is_silent else paint_play)(canvas)
        return self._started

    def _has_rested(self, now_us: int) -> bool:
        stop_us = self._stop_us or 0
        return now_us - max(stop_us, self._hit_us) >= self._still_us or now_us - stop_us >= _LONGEST_REST_US
