"""One player's figures in an assessment, and whether two assessments differ beyond their noise."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import hypot, log
from statistics import NormalDist, stdev
from typing import Literal, NamedTuple

import numpy as np

from entrain.analysis.exercises.tapping import Measured, correction_percent, paced, unpaced
from entrain.base.arrays import Array
from entrain.records.take import Playing
from entrain_core.cue.assessment import FINISHED
from entrain_core.cue.protocol import CARRY_ON, OWN_PACE, PACED, TASKS, TEMPO_STEPS
from entrain_core.events import SECOND

STEP_CONSISTENCY = "step_consistency"  # known where there was enough playing, whether or not it kept to the click
_WARM_UP_CLICKS = 6  # in which the player finds the click
_FALSE_CHANGES = 0.02  # of all comparisons of two visits, whatever the number of figures; errors are rough in tails
_FEWEST_VISITS = 3  # from which a client's own spread between visits is used


class AssessmentFigure(NamedTuple):
    task: str
    title: str
    unit: str
    digits: int
    scale: Literal["plain", "ratio", "resultant"]  # on which its noise is about the same for everyone
    daily: float  # the standard deviation that is allowed, on that scale, for good and bad days

    def scaled(self, value: float) -> float:
        if self.scale == "plain":
            return value
        return log(max(value if self.scale == "ratio" else 1 - value, 1e-6))


def _with_click(task: str) -> dict[str, AssessmentFigure]:
    bpm = task.split()[1]
    return {
        f"click{bpm}_asynchrony": AssessmentFigure(task, f"Click at {bpm}: mean asynchrony", "ms", 0, "plain", 8),
        f"click{bpm}_spread": AssessmentFigure(task, f"Click at {bpm}: spread", "ms", 0, "ratio", 0.1),
        f"click{bpm}_consistency": AssessmentFigure(task, f"Click at {bpm}: consistency", "", 2, "resultant", 0.2),
    }


FIGURES = {
    "pace_tempo": AssessmentFigure(OWN_PACE, "Own pace: tempo", "bpm", 0, "ratio", 0.06),
    "pace_variability": AssessmentFigure(OWN_PACE, "Own pace: variability", "%", 1, "ratio", 0.1),
    **{name: figure for task in PACED for name, figure in _with_click(task.name).items()},
    "carry_drift": AssessmentFigure(CARRY_ON, "Carry on: drift", "%", 1, "plain", 2),
    "carry_variability": AssessmentFigure(CARRY_ON, "Carry on: variability", "%", 1, "ratio", 0.1),
    "step_correction": AssessmentFigure(TEMPO_STEPS, "Steps: corrected on the next beat", "%", 0, "plain", 6),
}


def finished_tasks(playing: Playing) -> dict[str, tuple[float, float]]:
    """When each task began and ended, in seconds. Of a task that was done again, the last whole run counts."""
    names = {task.name for task in TASKS}
    runs = ((start, end) for start, end in pairwise(playing.milestones) if start.name in names and end.name == FINISHED)
    return {start.name: (start.time_us / SECOND, end.time_us / SECOND) for start, end in runs}


def estimates(playing: Playing, taps_s: Array) -> dict[str, Measured]:
    """By the names in `FIGURES`. A figure is left out if there was not enough playing for it."""
    beats_s = np.array([beat.time_us for beat in playing.beats]) / SECOND
    found: dict[str, Measured] = {}
    for task, (start_s, end_s) in finished_tasks(playing).items():
        taps, clicks = (times_s[(times_s >= start_s) & (times_s <= end_s)] for times_s in (taps_s, beats_s))
        if task == OWN_PACE or len(clicks) > _WARM_UP_CLICKS + 1:
            found |= {name: estimate for name, estimate in _of_task(task, taps, clicks) if estimate}
    return found


def _of_task(task: str, taps_s: Array, clicks_s: Array) -> Iterator[tuple[str, Measured | None]]:
    if task == OWN_PACE:
        if alone := unpaced(taps_s):
            yield from (("pace_tempo", alone.tempo_bpm), ("pace_variability", alone.variability_percent))
        return
    period_s = float(clicks_s[1] - clicks_s[0])
    if task == CARRY_ON:
        if alone := unpaced(taps_s[taps_s > clicks_s[-1] + period_s / 2]):
            ratio = alone.last_bpm.value * period_s / 60
            yield "carry_drift", Measured(100 * (ratio - 1), 100 * ratio * alone.last_bpm.error)
            yield "carry_variability", alone.variability_percent
        return
    taps_s = taps_s[(taps_s > clicks_s[_WARM_UP_CLICKS] - period_s / 2) & (taps_s < clicks_s[-1] + period_s / 2)]
    if task == TEMPO_STEPS:
        yield "step_correction", correction_percent(taps_s, clicks_s)
        yield STEP_CONSISTENCY, along.consistency if (along := paced(taps_s, clicks_s)) else None
    elif along := paced(taps_s, clicks_s):
        names = (f"{task.replace(' ', '')}_{name}" for name in ("consistency", "asynchrony", "spread"))
        yield from zip(names, along, strict=True)


def changed(visits: Sequence[Mapping[str, Measured]]) -> list[str]:
    """The figures in which the last visit differs from the first, by Jacobson and Truax's (1991) reliable change.

    The noise of each visit is its standard error together with an allowance for good and bad days. Once there are
    enough earlier visits, it is at least their own spread. The limit allows for the number of figures (Bonferroni).
    """
    limit = NormalDist().inv_cdf(1 - _FALSE_CHANGES / (2 * len(FIGURES)))
    names = []
    for name in (name for name in FIGURES if name in visits[0] and name in visits[-1]):
        figure, first, last = FIGURES[name], visits[0][name], visits[-1][name]
        earlier = [figure.scaled(visit[name].value) for visit in visits[:-1] if name in visit]
        # Successive differences, so that a steady improvement does not pass for noise.
        steps = [after - before for before, after in pairwise(earlier)]
        own = stdev(steps) if len(earlier) >= _FEWEST_VISITS else 0
        noise = max(hypot(first.error, last.error, figure.daily, figure.daily), own)
        if abs(figure.scaled(last.value) - figure.scaled(first.value)) > limit * noise:
            names.append(name)
    return names
