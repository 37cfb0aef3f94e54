"""Reports across takes: one player's progress, and a comparison of two conditions."""

from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from entrain.analysis import change, table
from entrain.analysis.reports.page import as_plain, figure, plot, render, spell
from entrain.analysis.reports.take import Table
from entrain.analysis.study import Study
from entrain.analysis.table import MEASURES, NOT_ENOUGH
from entrain.records.take import Take

# Few, and fixed beforehand: among many figures, some would differ by luck alone.
_SHOWN = ("on_time", "deviation_absolute", "pulse_clarity", "time_together", "density", "velocity")
_INK = "#0072B2"


class TakeFigures(NamedTuple):
    """What is kept of one take."""

    label: str
    condition: str
    figures: dict[str, float]


def visit(take: Take, code: str = "") -> TakeFigures:
    """The figures of the player with this code, or the mean of all players'."""
    player = take.labels.player_with(code) if code else None
    found: dict[str, list[float]] = {}
    for row in table.rows(Study(take)):
        if row.measure in _SHOWN and row.value is not None and (player is None or row.player in (None, player)):
            found.setdefault(row.measure, []).append(row.value)
    figures = {measure: fmean(values) for measure, values in found.items()}
    return TakeFigures(f"{take.number}, {take.origin.date}", take.labels.condition, figures)


def progress_report(code: str, visits: list[TakeFigures], back: str = "") -> tuple[list[str], str]:
    """The opening sentences, and the page. The visits come oldest first."""
    drawn, lines, said = figure(5.2), [], []
    for measure, axes in _panels(drawn):
        values = [one.figures.get(measure) for one in visits]
        axes.plot(np.arange(len(values)) + 1, np.array(values, float), "o", color=_INK, markersize=4)
        axes.set(xlim=(0.5, len(values) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        found = change.trend(values)
        lines.append((MEASURES[measure].title, _cells(measure, found, "too few takes")))
        if found and found.is_clear:
            said.append(
                f"{MEASURES[measure].title} {'rose' if found.value > 0 else 'fell'} by about {_amount(measure, found)}."
            )
    drawn.supxlabel("takes, oldest first", fontsize=10)
    if all(cells[-1] == "too few takes" for _, cells in lines):
        said = [f"No trend can be told from fewer than {change.FEWEST_FOR_A_TREND} takes with enough playing."]
    said = [f"{code} has {_takes(len(visits))}.", *(said or ["No figure shows a clear trend."])]
    tables = [Table("From the first take to the last", ["Change", "95% interval", "Verdict"], lines), _each(visits)]
    picture = plot("Take by take", "Each dot is one take. Timing is measured against the other players' beat.", drawn)
    return said, render(
        "across.html", title=f"Progress of {code}", back=back, sentences=said, overview=picture, tables=tables
    )


def comparison_report(
    names: tuple[str, str], groups: tuple[list[TakeFigures], list[TakeFigures]], code: str = ""
) -> tuple[list[str], str]:
    drawn, lines, said = figure(5.2), [], []
    for measure, axes in _panels(drawn):
        first, second = ([one.figures[measure] for one in group if measure in one.figures] for group in groups)
        for place, values in enumerate((first, second)):
            axes.plot(place + np.linspace(-0.12, 0.12, len(values)), values, "o", color=_INK, markersize=4)
            if values:
                axes.hlines(fmean(values), place - 0.25, place + 0.25, "#333333")
        axes.set_xticks([0, 1], [as_plain(names[0][:20], "first"), as_plain(names[1][:20], "second")])
        axes.set(xlim=(-0.6, 1.6))
        found, size = change.difference(first, second), change.effect_size(first, second)
        *cells, verdict = _cells(measure, found, "too few takes")
        lines.append(
            (
                MEASURES[measure].title,
                [*cells, f"{size.value:+z.1f} ({size.low:+z.1f} to {size.high:+z.1f})" if size else "", verdict],
            )
        )
        if found and found.is_clear:
            side = "higher" if found.value > 0 else "lower"
            said.append(f"{MEASURES[measure].title} was {side} with “{names[1]}”, by about {_amount(measure, found)}.")
    if all(cells[-1] == "too few takes" for _, cells in lines):
        said = [f"A comparison needs {change.FEWEST_IN_A_CONDITION} takes of each, with enough playing."]
    counts = " and ".join(f"{_takes(len(group))} with “{name}”" for name, group in zip(names, groups, strict=True))
    said = [f"This compares {counts}{f', for {code}' * bool(code)}.", *(said or ["No figure differs clearly."])]
    columns = ["Difference", "95% interval", "Effect size, Hedges' g", "Verdict"]
    tables = [Table(f"“{names[1]}” less “{names[0]}”", columns, lines), _each([*groups[0], *groups[1]])]
    picture = plot("Side by side", "Each dot is one take, and each line their mean.", drawn)
    return said, render(
        "across.html", title=f"{names[0]} and {names[1]}", sentences=said, overview=picture, tables=tables
    )


def _panels(drawn: Figure) -> Iterable[tuple[str, Axes]]:
    for measure, axes in zip(_SHOWN, drawn.subplots(3, 2).ravel(), strict=True):
        title, unit, _ = MEASURES[measure]
        axes.set_title(f"{title} ({unit})" if unit in ("ms", "%") else title, loc="left", fontsize=10)
        axes.plot([0], [0], alpha=0)  # so that the scale starts at 0, and a small change looks small
        yield measure, axes


def _cells(measure: str, found: change.Estimate | None, otherwise: str) -> list[str]:
    if not found:
        return ["", "", otherwise]
    value, low, high = (spell(measure, figure, signed=True) for figure in found)
    return [value, f"{low} to {high}", "clear" if found.is_clear else "could be chance"]


def _amount(measure: str, found: change.Estimate) -> str:
    value, low, high = (
        spell(measure, figure).replace("%", " points") for figure in (abs(found.value), *sorted(map(abs, found[1:])))
    )
    return f"{value} (likely {low} to {high})"


def _each(visits: list[TakeFigures]) -> Table:
    lines = [
        (one.label, [one.condition, *(spell(m, one.figures.get(m)).replace(NOT_ENOUGH, "not enough") for m in _SHOWN)])
        for one in visits
    ]
    return Table("Each take", ["Condition", *(MEASURES[measure].title for measure in _SHOWN)], lines)


def _takes(count: int) -> str:
    return f"{count} take{'s' * (count != 1)}"
