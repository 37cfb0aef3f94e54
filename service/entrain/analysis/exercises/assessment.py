"""What is said of one assessment, and of a client's assessments side by side."""

from collections.abc import Iterable, Iterator, Mapping

from entrain.analysis.catalogue import MEASURES, NOT_ENOUGH, Figures, Measure, Row
from entrain.analysis.exercises.assessment_figures import FIGURES, STEP_CONSISTENCY, changed, estimates, finished_tasks
from entrain.analysis.exercises.tapping import Measured
from entrain.analysis.finding import Finding, Names
from entrain.analysis.kind import SessionPoint, TakeKind
from entrain.analysis.parts import Plot, Table
from entrain.analysis.plain import plain_rows
from entrain.analysis.study import Study
from entrain.analysis.wording import WORDING
from entrain_core.cue.assessment import BEGUN
from entrain_core.cue.protocol import CARRY_ON, OWN_PACE, TASKS, TEMPO_STEPS

_VERSION = "assessment_version"
_DONE = {task.name: f"{task.name.replace(' ', '_')}_done" for task in TASKS}  # 1 where the task was finished
_TITLES = {task.name: task.title for task in TASKS}
_NOT_TIED = "no tie to the click shown"
_MOST_COLUMNS = 3  # that fit on a phone
_MEANING = (
    "Asynchrony is negative when early. Variability and spread are lower for steadier tapping. Consistency runs from 0,"
    " for taps anywhere in the beat, to 1. Drift is positive when faster than the click. There are no norms."
)
_MEASURES = {
    **MEASURES,
    STEP_CONSISTENCY: Measure("Steps: consistency", "", 2, shown=False),
    _VERSION: Measure("Version of the assessment", "", shown=False),
    **{done: Measure(f"{_TITLES[task]}: finished", "", shown=False) for task, done in _DONE.items()},
    **{name: Measure(figure.title, figure.unit, figure.digits, shown=False) for name, figure in FIGURES.items()},
    **{f"{name}_error": Measure(f"{s.title}: standard error", "", 3, shown=False) for name, s in FIGURES.items()},
}


def _task_sentence(found: Finding, names: Names) -> str:
    task, who, figures = found.details["task"], names(found.player), list(found.details["figures"].values())
    if not figures and found.details.get("played"):
        return f"In the task “{_TITLES[task]}”, {who}'s taps were not near enough to the click to measure a correction."
    if not figures:
        return f"In the task “{_TITLES[task]}”, there was {NOT_ENOUGH} by {who} to measure."
    if task == OWN_PACE:
        return f"At their own pace, {who} made {figures[0]:.0f} taps a minute, with a variability of {figures[1]:.1f}%."
    if task == CARRY_ON:
        drift = f"{abs(figures[0]):.1f}% {'faster' if figures[0] > 0 else 'slower'} than the click had been"
        drift = drift if round(figures[0], 1) else "at the tempo of the click"
        return f"After the click stopped, {who} ended {drift}, with a variability of {figures[1]:.1f}%."
    if task == TEMPO_STEPS:
        share = f"{figures[0]:z.0f}% of the step, give or take {2 * found.details['error']:.0f} points"
        return f"After a step in the click's tempo, {who}'s next interval changed on average by {share}."
    opening = f"With the click at {task.split()[1]},"
    if len(figures) == 1:
        return f"{opening} no tie of {who}'s taps to the click could be shown beyond chance."
    side = "before" if figures[0] < 0 else "after"
    return (
        f"{opening} {who}'s taps came on average {abs(figures[0]):.0f} ms {side} it,"
        f" with a spread of {figures[1]:.0f} ms and a consistency of {figures[2]:.2f}."
    )


def _change_sentence(found: Finding, names: Names) -> str:
    details, measure = found.details, _MEASURES[found.details["measure"]]
    return (
        f"In {names(None)}'s assessments, “{measure.title}” went from {measure.spell(details['first'])} on"
        f" {details['days'][0]} to {measure.spell(details['last'])} on {details['days'][1]}, which is more than the"
        " measure's own noise."
    )


_WORDING = {
    **WORDING,
    "assessment_task": _task_sentence,
    "assessment_unfinished": lambda found, names: f"Not finished: {'; '.join(found.details['titles'])}.",
    "assessment_change": _change_sentence,
    "assessment_alike": lambda found, names: (
        f"No figure of {names(None)}'s assessments on {' and '.join(found.details['days'])} differs by more than the"
        " measure's own noise."
    ),
}


class AssessmentKind(TakeKind):
    name = "cue/assessment"
    title = "Assessment"
    measures = _MEASURES
    wording = _WORDING
    followed = ()

    def rows(self, study: Study) -> Iterable[Row]:
        playing = study.take.playing
        yield from (row for row in plain_rows(study) if row.measure in ("duration", "hits", "taps", "velocity"))
        version = next((milestone.value for milestone in playing.milestones if milestone.name == BEGUN), None)
        for part in study.parts:
            found, finished = estimates(playing, part.onsets_s), finished_tasks(playing)
            yield Row(_VERSION, version, part.player)
            yield Row(STEP_CONSISTENCY, steps.value if (steps := found.get(STEP_CONSISTENCY)) else None, part.player)
            yield from (Row(done, float(task in finished), part.player) for task, done in _DONE.items())
            for name in FIGURES:
                value, error = found.get(name) or (None, None)
                yield from (Row(name, value, part.player), Row(f"{name}_error", error, part.player))

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        finished = finished_tasks(study.take.playing)
        for part in study.parts:
            for task in (task.name for task in TASKS if task.name in finished):
                known = {name: figures[name, part.player] for name, figure in FIGURES.items() if figure.task == task}
                details: dict[str, object] = {"task": task}
                details["figures"] = {name: value for name, value in known.items() if value is not None}
                if task == TEMPO_STEPS:
                    details["error"] = figures["step_correction_error", part.player]
                    details["played"] = figures[STEP_CONSISTENCY, part.player] is not None
                yield Finding("assessment_task", None, part.player, details=details)
        if titles := [task.title for task in TASKS if task.name not in finished]:
            yield Finding("assessment_unfinished", details={"titles": titles})

    def sections(self, study: Study) -> Iterable[Plot | Table]:
        rows = [row for row in self.rows(study) if row.value is not None]
        for part in study.parts:
            own = {row.measure: row.value or 0 for row in rows if row.player == part.player}
            yield _table(f"Assessment of {part.name}", [("Result", own)])

    def across(self, points: list[SessionPoint]) -> Iterable[Plot | Table]:
        """Each table begins with the first visit, so that it is always there to compare with."""
        if not (visits := _visits(points)):
            return
        first, *later = visits
        for start in reversed(range(0, max(1, len(later)), _MOST_COLUMNS - 1)):
            yield _table("Assessments side by side", [first, *later[start : start + _MOST_COLUMNS - 1]])

    def changes(self, points: list[SessionPoint]) -> Iterable[Finding]:
        visits = _visits([point for point in points if point.dated])
        if len(visits) < 2:
            return
        known = [{n: Measured(own[n], own[f"{n}_error"]) for n in FIGURES if n in own} for _, own in visits]
        days, names = [visits[0][0], visits[-1][0]], changed(known)
        for name in names:
            first, last = known[0][name].value, known[-1][name].value
            details = {"measure": name, "first": first, "last": last, "days": days}
            yield Finding("assessment_change", last - first, details=details)
        if not names and known[0].keys() & known[-1].keys():
            yield Finding("assessment_alike", details={"days": days})


def _visits(points: list[SessionPoint]) -> list[tuple[str, Mapping[str, float]]]:
    """Those that gave a figure, in the latest version of the assessment."""
    visits = [(point.day, own) for point in points for own in point.takes if own.keys() & FIGURES.keys()]
    return [(day, own) for day, own in visits if own.get(_VERSION) == visits[-1][1].get(_VERSION)]


def _table(title: str, visits: list[tuple[str, Mapping[str, float]]]) -> Table:
    lines = [(figure.title, list(_cells(name, visits))) for name, figure in FIGURES.items()]
    return Table(title, [heading for heading, _ in visits], lines, _MEANING)


def _cells(name: str, visits: list[tuple[str, Mapping[str, float]]]) -> Iterator[str]:
    for _, own in visits:
        if name in own:
            yield _MEASURES[name].spell(own[name])
        elif not own.get(_DONE[FIGURES[name].task]):
            yield "not done"
        else:
            yield _NOT_TIED if f"{name.partition('_')[0]}_consistency" in own else NOT_ENOUGH
