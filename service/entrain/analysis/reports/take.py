"""The report of one take."""

from collections.abc import Iterator, Mapping

from entrain.analysis.catalogue import Measure, Row
from entrain.analysis.kinds import kind_of
from entrain.analysis.parts import Chapter, Table
from entrain.analysis.plots import take_plots
from entrain.analysis.reports.page import render
from entrain.analysis.study import Study
from entrain.analysis.summary import TakeSummary, summarise
from entrain.records.take import Labels

_COLUMNS = 2  # of figures, which is all that a phone has room for


def take_report(name: str, study: Study, back: str = "", summary: TakeSummary | None = None) -> str:
    """`back` is the address of a page to link back to. Give the study's `summary` if it is already at hand."""
    take, kind = study.take, kind_of(study.take.origin)
    summary = summary or summarise(study)
    chapters = [
        Chapter("", list(summary.paragraphs(take.labels)), [take_plots.overview(study), *kind.sections(study)]),
        Chapter("The figures", parts=list(_tables(kind.measures, take.labels, summary.rows))),
    ]
    facts = [kind.title, "" if take.origin.started is None else take.origin.date, take.labels.condition]
    return render("take.html", name, chapters, back, [fact for fact in facts if fact], take.labels.notes)


def _tables(measures: Mapping[str, Measure], labels: Labels, rows: list[Row]) -> Iterator[Table]:
    cells = {(row.measure, row.player, row.partner): measures[row.measure].spell(row.value) for row in rows}
    shown = [key for key, measure in measures.items() if measure.shown]
    explained: set[str] = set()

    def explain(keys: list[str]) -> str:
        """Each figure is explained under the first table that has it."""
        new = [measures[key] for key in keys if key not in explained]
        explained.update(keys)
        return "\n".join(f"{measure.title}: {measure.meaning}" for measure in new if measure.meaning)

    def table(title: str, columns: list[str], players: list[int | None]) -> Table:
        keys = [key for key in shown if any((key, player, None) in cells for player in players)]
        lines = [(measures[key].title, [cells.get((key, player, None), "") for player in players]) for key in keys]
        return Table(title, columns, lines, explain(keys))

    players = sorted({row.player for row in rows if row.player is not None})
    for first in range(0, len(players), _COLUMNS):
        some = players[first : first + _COLUMNS]
        names = [labels.name_of(player) for player in some]
        yield table(" and ".join(names), names, list(some))
    yield table("The take as a whole", ["All hits"], [None])
    pairs = [(row.player, row.partner) for row in rows if row.measure in shown]
    if known := list(dict.fromkeys((a, b) for a, b in pairs if a is not None and b is not None)):
        keys = [key for key in shown if any((key, *pair) in cells for pair in known)]
        lines = [
            (f"{labels.name_of(a)} and {labels.name_of(b)}", [cells.get((key, a, b), "") for key in keys])
            for a, b in known
        ]
        yield Table("Each pair", [measures[key].title for key in keys], lines, explain(keys))
