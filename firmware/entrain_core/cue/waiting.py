"""A cue that moves a step toward a target tempo only once the player has stayed with it.

Being with the cue is judged in rounds of hits, and not by the timing window: someone who is steadily 100 ms early is
with it, and someone who drifts through the window at a tempo of their own is not.
"""

from cmath import exp, phase
from collections.abc import Mapping
from math import pi
from statistics import linear_regression

from entrain_core.cue.exercise import Exercise, TimedHit
from entrain_core.cue.plan import LONGEST_US, SHORTEST_US
from entrain_core.events import SECOND, Beat, Event, Milestone
from entrain_core.fixed import clamp
from entrain_core.tracking.timeline import MINUTE_US

STAYED, LOST = "stayed", "lost"  # milestones, each with the period that the round had

_ROUND = 12  # hits
_SETTLING = 2  # hits after a step that do not count
_STAYS_FROM, _LOST_UNDER = 0.75, 0.5  # resultant lengths; twelve random hits reach the first once in 2000 rounds
_FURTHEST_TURNS = 0.3  # of the mean phase: beyond it, they are playing between the beats
_MOST_SLIP = 0.015  # of the tempo, between the player and the cue
_ABSENT_US, _ABSENT_BEATS = 8 * SECOND, 8
_USUAL_TARGET = 1.1  # of the first tempo


class WaitingCue(Exercise):
    patience_us = 25 * SECOND

    def __init__(self, target_bpm: int, step_percent: int) -> None:
        self._target_bpm, self._step = target_bpm, 1 + step_percent / 100
        self._first_us = 0
        self._steps: list[int] = []  # the periods on the way from the first to the present one
        self._round: list[TimedHit] = []
        self._heard_us: int | None = None
        self._news = "Waiting for them to settle"

    @property
    def shown(self) -> Mapping[str, str | int | bool]:
        return {"doing": self._news, "target": round(MINUTE_US / self._target_us)} if self._first_us else {}

    @property
    def _target_us(self) -> int:
        wanted_us = MINUTE_US // self._target_bpm if self._target_bpm else round(self._first_us / _USUAL_TARGET)
        return clamp(wanted_us, SHORTEST_US, LONGEST_US)

    def adjust(self, setting: str, value: int) -> None:
        if setting == "target_bpm":
            self._target_bpm = value

    def period_us(self, planned_us: int) -> int:
        if planned_us != self._first_us:  # at the start, or because the therapist has set another tempo
            self._first_us, self._steps, self._round = planned_us, [], []
        return self._steps[-1] if self._steps else planned_us

    def hear_timed(self, timed: TimedHit) -> list[Event]:
        self._heard_us = timed.hit.time_us
        self._round.append(timed)
        if len(self._round) < _SETTLING + _ROUND:
            return []
        hits, self._round = self._round[_SETTLING:], []
        resultant = sum(exp(2j * pi * each.error_us / each.period_us) for each in hits) / len(hits)
        mean_turns = phase(resultant) / (2 * pi)
        slip = abs(_slip(hits, mean_turns))
        if abs(resultant) >= _STAYS_FROM and abs(mean_turns) <= _FURTHEST_TURNS and slip <= _MOST_SLIP:
            return self._step_on(timed)
        if abs(resultant) < _LOST_UNDER or slip > 2 * _MOST_SLIP:
            return self._step_back(timed.hit.time_us, timed.period_us, timed.hit.player)
        return []

    def count(self, beat: Beat, period_us: int) -> list[Event]:
        if self._heard_us is None or beat.time_us - self._heard_us < max(_ABSENT_US, _ABSENT_BEATS * period_us):
            return []
        self._heard_us, self._round = beat.time_us, []
        return self._step_back(beat.time_us, period_us, 0)

    def _step_on(self, timed: TimedHit) -> list[Event]:
        now_us = timed.period_us
        next_us = clamp(self._target_us, round(now_us / self._step), round(now_us * self._step))
        self._steps += [next_us] * (next_us != now_us)
        self._news = "At the target" if next_us == self._target_us else "A step on"
        return [Milestone(timed.hit.time_us, STAYED, now_us, timed.hit.player)]

    def _step_back(self, time_us: int, period_us: int, player: int) -> list[Event]:
        if not self._steps:
            self._news = "Waiting for them to settle"
            return []
        self._steps.pop()
        self._news = "A step back"
        return [Milestone(time_us, LOST, period_us, player)]


def _slip(hits: list[TimedHit], mean_turns: float) -> float:
    """How fast the hits drift against beats that never leaned toward them, as a share of the tempo."""
    errors_us = [
        ((each.error_us / each.period_us - mean_turns + 0.5) % 1 - 0.5) * each.period_us + each.leaned_us
        for each in hits
    ]
    times_us = [each.hit.time_us for each in hits]
    return linear_regression(times_us, errors_us).slope if times_us[0] < times_us[-1] else 1.0
