"""Where each of a client's goals stands."""

from typing import Any, NamedTuple

from entrain.analysis.across.progress import KindProgress, change_sentence
from entrain.analysis.catalogue import Measure
from entrain.analysis.kind import SessionPoint
from entrain.analysis.kinds import kind_named
from entrain.records.clients import RATINGS, Goal
from entrain.records.sessions import TherapySession
from entrain.records.wording import counted

# The levels of goal attainment scaling (Kiresuk and Sherman, 1968), for a goal that does not describe its own.
_LEVELS = (
    "much less than expected",
    "less than expected",
    "as expected",
    "more than expected",
    "much more than expected",
)


class GoalPoint(NamedTuple):
    day: str
    value: float
    met: bool
    chance: float | None = None  # for a share, what chance alone would give


class GoalProgress(NamedTuple):
    goal: Goal
    measure: Measure | None  # None for a goal that is rated
    points: list[GoalPoint]  # the oldest first
    sentences: list[str]  # the first says where it stands now

    def as_json(self) -> dict[str, Any]:
        about = self.goal.model_dump(include={"title", "mode", "measure", "target", "at_least", "closed"})
        return {**about, "points": [point._asdict() for point in self.points]}


def goal_progress(goal: Goal, code: str, sessions: list[TherapySession], kinds: list[KindProgress]) -> GoalProgress:
    return _measured(goal, code, kinds) if goal.measure else _rated(goal, sessions)


def _rated(goal: Goal, sessions: list[TherapySession]) -> GoalProgress:
    """A rating is the therapist's judgement, so it is reported and not tested."""
    rated = [(session.day, goal.ratings[session.uid]) for session in sessions if session.uid in goal.ratings]

    def worded(day: str, rating: int) -> str:
        index = RATINGS.index(rating)
        level = (goal.levels[index] if goal.levels else "") or _LEVELS[index]
        return f"{f'{rating:+}' if rating else 0} ({level}) {_on(day)}"

    said = [f"The latest rating was {worded(*rated[-1])}." if rated else "This goal has not been rated yet."]
    if len(rated) > 1:
        said.append(f"The first of its {len(rated)} ratings was {worded(*rated[0])}.")
    return GoalProgress(goal, None, [GoalPoint(day, rating, rating >= 0) for day, rating in rated], said)


def _measured(goal: Goal, code: str, kinds: list[KindProgress]) -> GoalProgress:
    kind, own = kind_named(goal.mode), next((own for own in kinds if own.kind.name == goal.mode), None)
    measure = kind.measures.get(goal.measure, Measure(goal.measure, ""))
    points = [_point(goal, measure, point) for point in (own.points if own else []) if goal.measure in point.figures]
    if not (own and points):
        return GoalProgress(goal, measure, [], [f"{kind.title}: no session has a figure for “{measure.title}” yet."])
    last, exact = points[-1], measure._replace(digits=len(f"{goal.target:g}".partition(".")[2][:4]))
    target = f"the target of at {'least' if goal.at_least else 'most'} {exact.spell(goal.target)}"
    verdict = f"meets {target}" if last.met else f"does not meet {target}"
    if not last.met and _reaches(goal, measure, last.value):
        verdict = f"would meet {target}, but could not be told from chance"
    said = [f"{kind.title}: “{measure.title}” was {measure.spell(last.value)} {_on(last.day)}, which {verdict}."]
    if last.chance is not None:
        said[0] += f" Chance alone would give {measure.spell(last.chance)}."
    if len(points) > 1:
        said.append(f"The target was met in {sum(point.met for point in points)} of {counted(len(points), 'session')}.")
    if change := own.change_in(goal.measure):
        said.append(change_sentence(kind, change, code))
    elif goal.measure in own.tested:
        said.append("No trend in this figure could be told from good and bad days.")
    return GoalProgress(goal, measure, points, said)


def _point(goal: Goal, measure: Measure, point: SessionPoint) -> GoalPoint:
    """A share that chance would give meets no target, unless the aim is to make it smaller."""
    value = point.figures[goal.measure]
    is_real = not (measure.chance and goal.at_least) or goal.measure in point.found
    return GoalPoint(point.day, value, is_real and _reaches(goal, measure, value), point.figures.get(measure.chance))


def _reaches(goal: Goal, measure: Measure, value: float) -> bool:
    """As it is printed, so that no sentence says that 80% falls short of 80%."""
    shown, target = round(value, measure.digits), goal.target or 0
    return shown >= target if goal.at_least else shown <= target


def _on(day: str) -> str:
    return f"on {day}" if day[:1].isdigit() else "in a session with no date"
