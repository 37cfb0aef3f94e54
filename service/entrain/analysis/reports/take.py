"""The report of one take."""

import warnings
from typing import NamedTuple

from entrain.analysis import table
from entrain.analysis.reports import take_plots
from entrain.analysis.reports.page import render, spell
from entrain.analysis.reports.sentences import sentences
from entrain.analysis.study import Study

# A code may be in a script that the plots' font lacks. It is still right in the text beside them.
warnings.filterwarnings("ignore", "Glyph .* missing")


class Table(NamedTuple):
    title: str
    columns: list[str]
    lines: list[tuple[str, list[str]]]


def take_report(name: str, study: Study, back: str = "") -> str:
    """`back` is the address of a page to link back to, where there is one."""
    rows, take = table.rows(study), study.take
    return render(
        "take.html",
        title=name,
        back=back,
        facts=[fact for fact in (take.origin.started is not None and take.origin.date, take.labels.condition) if fact],
        notes=take.labels.notes,
        sentences=list(sentences(study, rows)),
        overview=take_plots.overview(study),
        plots=list(take_plots.details(study)),
        tables=_tables(study, rows),
    )


def _tables(study: Study, rows: list[table.Row]) -> list[Table]:
    def gather(title: str, chosen: list[table.Row]) -> Table:
        cells = {(row.measure, row.player, row.partner): spell(row.measure, row.value) for row in chosen}
        columns, measures = dict.fromkeys(key[1:] for key in cells), {key[0] for key in cells}
        names = [
            ", ".join(study.take.labels.name_of(p) for p in column if p is not None) or "All" for column in columns
        ]
        lines = [
            (m.title, [cells.get((key, *column), "") for column in columns])
            for key, m in table.MEASURES.items()
            if key in measures
        ]
        return Table(title, names, lines)

    return [
        gather("The take", [row for row in rows if row.player is None]),
        gather("Each player", [row for row in rows if row.player is not None and row.partner is None]),
        *(
            gather("Each pair", [row for row in rows if {row.player, row.partner} == {a.player, b.player}])
            for a, b in study.pairs
        ),
    ]
