"""The pages across takes: a client's progress, their table of figures, and a comparison of two conditions."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from entrain.analysis.across.change import difference, effect_size
from entrain.analysis.across.comparison import KindComparison, comparison_sentences
from entrain.analysis.across.goals import GoalProgress
from entrain.analysis.across.points import values_of
from entrain.analysis.across.progress import KindProgress, progress_sentences
from entrain.analysis.catalogue import Measure
from entrain.analysis.kind import SessionPoint, TakeKind
from entrain.analysis.kinds import kind_named
from entrain.analysis.parts import Chapter, Plot, Table
from entrain.analysis.reports.dots import Dot, PlotLine, dot_plot
from entrain.analysis.reports.page import render
from entrain.records.clients import RATINGS

_EACH_DOT = "Each dot is one therapy session, the oldest on the left."
_BY_CHANCE = "The dashed line is what chance alone would give."
_LONGEST_LABEL = 15


def progress_report(code: str, goals: list[GoalProgress], kinds: list[KindProgress], back: str = "") -> str:
    chapters = [Chapter(goal_title(own), own.sentences, list(_goal_plot(own))) for own in goals if not own.goal.closed]
    for own in kinds:
        parts = [*_followed_plots(own), *own.kind.across(own.points), *_each_session(own.kind, own.points)]
        chapters.append(Chapter(own.kind.title, list(progress_sentences(own, code)), parts))
    if not kinds:
        chapters.append(Chapter("", [f"{code} has not played in any stored take."]))
    chapters += [Chapter(goal_title(own), own.sentences) for own in goals if own.goal.closed]
    return render("across.html", f"Progress of {code}", chapters, back)


def goal_title(progress: GoalProgress) -> str:
    return f"{'Closed goal' if progress.goal.closed else 'Goal'}: {progress.goal.title}"


def measures_report(code: str, takes: dict[str, list[tuple[str, dict[str, float]]]], back: str = "") -> str:
    """`takes` holds, by kind, the heading and the client's figures of each take."""
    chapters = []
    for name, own in takes.items():
        kind = kind_named(name)
        keys = [key for key, measure in kind.measures.items() if measure.shown and any(key in f for _, f in own)]
        lines = [(heading, [_cell(kind.measures[key], figures.get(key)) for key in keys]) for heading, figures in own]
        shown = [kind.measures[key] for key in keys]
        meaning = "\n".join(f"{measure.title}: {measure.meaning}" for measure in shown if measure.meaning)
        chapters.append(Chapter(kind.title, parts=[Table("Each take", [m.title for m in shown], lines, meaning)]))
    return render("page.html", f"Figures of {code}", chapters, back)


def comparison_report(names: tuple[str, str], kinds: list[KindComparison], code: str = "", back: str = "") -> str:
    chapters = []
    for own in kinds:
        parts: list[Plot | Table] = [*_side_by_side(own, names), *_differences(own, names)]
        for name, side in zip(names, own.sides, strict=True):
            parts += _each_session(own.kind, side, f"Each {own.unit} with “{name}”")
        chapters.append(Chapter(own.kind.title, list(comparison_sentences(own, names, code)), parts))
    return render("across.html", f"“{names[0]}” and “{names[1]}”", chapters, back, [code] * bool(code))


def _goal_plot(progress: GoalProgress) -> Iterator[Plot]:
    if not (points := progress.points):
        return
    days, values = [point.day for point in points], [point.value for point in points]
    if progress.measure:
        yield _over_sessions(progress.measure, days, values, [point.chance for point in points], progress.goal.target)
    else:
        meaning = f"{_EACH_DOT} The line at 0 is the outcome that was expected."
        yield dot_plot("Ratings", meaning, _in_a_row(values), _ends(days), [_level(0)], reach=RATINGS)


def _followed_plots(progress: KindProgress) -> Iterator[Plot]:
    for followed in progress.kind.followed:
        measure = progress.kind.measures[followed.measure]
        if points := [point for point in progress.points if followed.measure in point.figures]:
            chances = [point.figures.get(measure.chance) for point in points]
            yield _over_sessions(measure, [point.day for point in points], values_of(points, followed.measure), chances)


def _over_sessions(
    measure: Measure, days: list[str], values: list[float], chances: list[float | None], target: float | None = None
) -> Plot:
    meaning, strokes = [_EACH_DOT, measure.meaning], []
    if by_chance := _in_a_row(chances):
        strokes.append(PlotLine(by_chance, True) if len(by_chance) > 1 else _level(by_chance[0].value, dashed=True))
        meaning.append(_BY_CHANCE)
    if target is not None:
        strokes.append(_level(target))
        meaning.append("The solid line is the target.")
    return dot_plot(
        measure.title, " ".join(filter(None, meaning)), _in_a_row(values), _ends(days), strokes, measure.unit
    )


def _in_a_row(values: Sequence[float | None]) -> list[Dot]:
    return [Dot(index / max(1, len(values) - 1), value) for index, value in enumerate(values) if value is not None]


def _ends(days: list[str]) -> dict[float, str]:
    first, last = (day.removesuffix(" (unsure)") for day in (days[0], days[-1]))
    return {0: first, 1: last} if len(days) > 1 else {0: first}


def _level(value: float, left: float = 0, right: float = 1, dashed: bool = False) -> PlotLine:
    return PlotLine([Dot(left, value), Dot(right, value)], dashed)


def _each_session(kind: TakeKind, points: list[SessionPoint], title: str = "Each session") -> Iterator[Table]:
    keys = [key for own in kind.followed for key in (own.measure, kind.measures[own.measure].chance)]
    if keys := [key for key in keys if values_of(points, key)]:
        lines = [(point.day, [_cell(kind.measures[key], point.figures.get(key)) for key in keys]) for point in points]
        yield Table(
            title, [kind.measures[key].title for key in keys], lines, "A dash is a figure that cannot be given."
        )


def _cell(measure: Measure, value: float | None) -> str:
    return "-" if value is None else measure.spell(value)


def _side_by_side(comparison: KindComparison, names: tuple[str, str]) -> Iterator[Plot]:
    labels = {
        at: name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
        for at, name in zip((0.25, 0.75), names, strict=True)
    }
    for key in comparison.tested:
        measure, strokes = comparison.kind.measures[key], []
        dots: list[Dot] = []
        for middle, side in zip(labels, comparison.known(key), strict=True):
            values = values_of(side, key)
            dots += map(Dot, np.linspace(middle - 0.1, middle + 0.1, len(values)).tolist(), values)
            strokes.append(_level(fmean(values), middle - 0.16, middle + 0.16))
            if chances := values_of(side, measure.chance):
                strokes.append(_level(fmean(chances), middle - 0.16, middle + 0.16, dashed=True))
        meaning = f"Each dot is one {comparison.unit}, and each solid line is their mean."
        meaning += f" {_BY_CHANCE}" * any(stroke.dashed for stroke in strokes)
        yield dot_plot(measure.title, f"{meaning} {measure.meaning}".strip(), dots, labels, strokes, measure.unit)


def _differences(comparison: KindComparison, names: tuple[str, str]) -> Iterator[Table]:
    lines, claimed = [], {found.details["measure"] for found in comparison.differences}
    for key in comparison.tested:
        measure = comparison.kind.measures[key]
        first, second = (np.array(values_of(side, key)) for side in comparison.known(key))
        apart, size = difference(first, second, comparison.paired), effect_size(first, second)
        assert apart
        value, low, high = (
            measure.spell(own, signed=True).replace("%", " points") for own in (apart.value, *apart.interval)
        )
        effect = f"{size.value:+z.1f} ({size.interval[0]:+z.1f} to {size.interval[1]:+z.1f})" if size else "-"
        lines.append((measure.title, ["shown" if key in claimed else "not shown", value, f"{low} to {high}", effect]))
    if lines:
        columns = ["A difference is", "Difference", "95% interval", "Effect size, Hedges' g"]
        meaning = (
            "An interval is for its figure alone. The verdict is stricter, for the reasons at the foot of the page."
        )
        yield Table(f"“{names[1]}” less “{names[0]}”", columns, lines, meaning)
