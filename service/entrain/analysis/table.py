"""Every figure of a study as one row of a tidy table."""

import csv
import io
from collections.abc import Iterable, Iterator

from entrain.analysis.catalogue import Row
from entrain.analysis.kinds import kind_of
from entrain.analysis.study import Study
from entrain.records.take import Labels, Origin


def rows(study: Study) -> list[Row]:
    """Those of the whole take come first, then each player's, and then each pair's."""
    found = kind_of(study.take.origin).rows(study)
    return sorted(found, key=lambda row: (row.partner is not None, -1 if row.player is None else row.player))


_COLUMNS = (
    "take",
    "date",
    "condition",
    "player",
    "code",
    "partner",
    "partner_code",
    "measure",
    "value",
    "unit",
    "note",
    "mode",
)


def tidy_rows(name: str, origin: Origin, labels: Labels, figures: Iterable[Row]) -> Iterator[list[object]]:
    about = [_as_text(name), "" if origin.started is None else origin.date, _as_text(labels.condition)]
    kind = kind_of(origin)
    for key, value, *players in figures:
        who = [
            cell
            for p in players
            for cell in (("", "") if p is None else (p + 1, _as_text(labels.codes.get(p + 1, ""))))
        ]
        measure = kind.measures[key]
        figure = ["", measure.unit, measure.absent] if value is None else [f"{value:.6g}", measure.unit, ""]
        yield [*about, *who, key, *figure, _as_text(kind.name)]


def tidy_csv(lines: Iterable[list[object]]) -> bytes:
    """With the mark that tells a spreadsheet that it is UTF-8."""
    csv.writer(text := io.StringIO()).writerows([_COLUMNS, *lines])
    return text.getvalue().encode("utf-8-sig")


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
