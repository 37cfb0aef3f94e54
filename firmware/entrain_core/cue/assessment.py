"""Leads a client through the assessment's tasks. It gives no feedback, since that would change what is measured."""

from collections import Counter, deque
from enum import Enum, auto

from entrain_core.cue import sounds
from entrain_core.cue.lights import paint_listen, paint_play
from entrain_core.cue.protocol import TASKS, VERSION
from entrain_core.events import DRUM_CHANNEL, LEAD_US, MS, SECOND, Beat, Event, Hit, Milestone, Note, Patch
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.signals import paint_celebration
from entrain_core.mode import GO, Hearing, Mode, OrderError, Status
from entrain_core.preferences import Preferences

# Milestones, besides each task's name at its start. A task counts only if the next milestone says that it finished.
BEGUN, FINISHED, BROKEN_OFF = "assessment", "finished", "broken off"
SKIP, AGAIN, PAUSE, NOW = "skip", "again", "pause", "now"  # orders; `AGAIN` may name a task, from 1

_TAP_DRUM = 45  # a low tom, unlike the click
_REST_US = 10 * SECOND
_BELL_US = 2 * SECOND  # from the bell to the first click
_OWN_PACE_TAPS, _FIRST_TAP_US, _OWN_PACE_US = 31, 30 * SECOND, 60 * SECOND
_LAST_CHANCE_US = 60 * SECOND  # to do a task again, after the last
_LONGEST_PAUSE_US = 600 * SECOND


class _Stage(Enum):
    READY = auto()
    RESTING = auto()
    PAUSED = auto()
    RUNNING = auto()
    THROUGH = auto()
    OVER = auto()


class Assessment(Mode):
    hearing = Hearing(pulse=True)

    def __init__(self, players: tuple[Preferences, ...], client: int, output_delay_us: int) -> None:
        self.patches = {0: Patch(12), **sounds.PATCHES}  # the first is for the box's chime
        self._players, self._client, self._lead_us = players, client, LEAD_US + output_delay_us
        self._stage = _Stage.READY
        self._to_do = deque(range(len(TASKS)))
        self._last = 0  # the task that was last begun or skipped
        self._since_us = self._until_us = 0  # of this stage, as it is heard
        self._clicks_us: deque[int] = deque()
        self._taps: Counter[int] = Counter()  # of this task, by player

    @property
    def due_us(self) -> int | None:
        if self._stage in (_Stage.READY, _Stage.OVER):
            return None
        return (self._clicks_us[0] if self._clicks_us else self._until_us) - self._lead_us

    def answer(self, hit: Hit) -> Note:
        return Note(hit.time_us, DRUM_CHANNEL, _TAP_DRUM, self._players[hit.player].sounded(hit.velocity), 300 * MS)

    def hear(self, hit: Hit) -> list[Event]:
        events = self.advance(hit.time_us)
        if self._stage is not _Stage.RUNNING or hit.time_us < self._since_us:
            return events
        self._taps[hit.player] += 1
        if not TASKS[self._last].periods_us and (hit.player == self._client or not self._taps[self._client]):
            if self._taps[hit.player] == 1:
                self._until_us = hit.time_us + _OWN_PACE_US
            elif self._taps[hit.player] == _OWN_PACE_TAPS:
                self._until_us = hit.time_us + self._lead_us + 200 * MS
        return events

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while (due_us := self.due_us) is not None and due_us <= now_us:
            if self._clicks_us:
                beat = Beat(self._clicks_us.popleft(), 1)
                events += [beat, sounds.click(beat, accented=False)]
            elif self._stage is _Stage.RESTING:
                events += self._run(self._until_us)
            elif self._stage is _Stage.RUNNING:
                self._to_do.popleft()
                events += self._leave(self._until_us, FINISHED)
            else:
                self._stage = _Stage.OVER
        return events

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        time_us = now_us + self._lead_us
        if order not in (GO, SKIP, AGAIN, PAUSE, NOW):
            return super().direct(order, value, now_us)
        if self._stage is _Stage.READY and order == GO:
            return [Milestone(time_us, BEGUN, VERSION), *self._leave(time_us)]
        if self._stage in (_Stage.READY, _Stage.OVER):
            raise OrderError("no assessment is under way: start one first")
        if order == NOW:
            return self._run(time_us) if self._stage in (_Stage.RESTING, _Stage.PAUSED) else []
        if order == PAUSE and not value and self._stage is not _Stage.PAUSED:
            return []
        if order == SKIP and self._to_do:
            self._last = self._to_do.popleft()
        elif order == AGAIN:
            self._put_first(self._last if value is None else value - 1)
        events = self._leave(time_us)
        if order == GO:
            self._stage = _Stage.OVER
        elif order == PAUSE and value and self._to_do:
            self._stage, self._until_us = _Stage.PAUSED, time_us + _LONGEST_PAUSE_US
        return events

    def paint(self, canvas: Canvas, now_us: int) -> None:
        share = max(0.0, min(1.0, (now_us - self._since_us) / max(1, self._until_us - self._since_us)))
        if self._stage is _Stage.RUNNING:
            paint_play(canvas)
        else:  # the blue draws in toward the middle as the rest runs out
            paint_listen(canvas, 0.2 + 0.5 * share * (self._stage is _Stage.RESTING))
        if self._stage is _Stage.THROUGH:
            paint_celebration(canvas, now_us - self._since_us)

    def status(self, now_us: int) -> Status:
        stage, under_way = self._stage, self.due_us is not None
        shown: dict[str, str | int | bool] = {"under_way": under_way, "paused": stage is _Stage.PAUSED}
        if stage is _Stage.READY:
            shown |= {"doing": "Ready", "say": "We will do six short tapping tasks. There is a rest after each."}
        elif stage in (_Stage.THROUGH, _Stage.OVER):
            shown |= {"doing": "Done", "say": "That was all. Thank you."}
        else:
            task, left_s = TASKS[self._to_do[0]], max(0, -((now_us - self._until_us) // SECOND))
            doing = {_Stage.RESTING: f"Next in {left_s} s: ", _Stage.PAUSED: "Paused before: "}.get(stage, "")
            shown |= {"doing": doing + task.title, "say": task.say, "task": f"{self._to_do[0] + 1} of {len(TASKS)}"}
            shown["taps"] = max(self._taps.values(), default=0)
        return Status(under_way, sounding=under_way, over=stage is _Stage.OVER, shown=shown)

    def _put_first(self, task: int) -> None:
        if not 0 <= task < len(TASKS):
            raise OrderError(f"there is no task {task + 1}: choose from 1 to {len(TASKS)}")
        self._to_do = deque([task, *(other for other in self._to_do if other != task)])

    def _run(self, bell_us: int) -> list[Event]:
        self._stage, self._last, self._since_us = _Stage.RUNNING, self._to_do[0], bell_us
        task = TASKS[self._last]
        self._clicks_us.extend(task.clicks_us(bell_us + _BELL_US))
        self._until_us = bell_us + (_BELL_US + sum(task.periods_us) if task.periods_us else _FIRST_TAP_US)
        return [Milestone(bell_us, task.name), *sounds.bright_chord(bell_us)]

    def _leave(self, time_us: int, outcome: str = BROKEN_OFF) -> list[Event]:
        """End the task that is running, if one is, and rest before the next."""
        events: list[Event] = []
        if self._stage is _Stage.RUNNING:
            events = [Milestone(time_us, outcome), *sounds.low_chord(time_us)]
        self._clicks_us.clear()
        self._taps.clear()
        self._stage, self._since_us = _Stage.RESTING if self._to_do else _Stage.THROUGH, time_us
        self._until_us = time_us + (_REST_US if self._to_do else _LAST_CHANCE_US)
        return events
