"""`entrain progress` and `entrain compare`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from entrain.base.errors import EntrainError, quote
from entrain.base.files.writing import replacing
from entrain.base.settings.places import find_places
from entrain.cli.common import targets, with_progress
from entrain.records.store import opened

if TYPE_CHECKING:
    from entrain.analysis.reports.across import TakeFigures

Page = Annotated[Path | None, typer.Option("--html", metavar="PATH", help="Write the report to this file or folder.")]


def progress(code: Annotated[str, typer.Argument(help="The player's code.")], html: Page = None) -> None:
    """How one player's playing has changed over their stored takes."""
    from entrain.analysis.reports.across import progress_report

    _deliver(*progress_report(code, _visits(code, "")), targets(html, ".html", ["progress"])[0])


def compare(
    first: Annotated[str, typer.Argument(help="A condition.")],
    second: Annotated[str, typer.Argument(help="The condition to set against it.")],
    code: Annotated[str, typer.Option(help="Only this player. Otherwise, the mean of each take's players.")] = "",
    html: Page = None,
) -> None:
    """How stored takes differ between two conditions."""
    from entrain.analysis.reports.across import comparison_report

    if first.strip().casefold() == second.strip().casefold():
        raise EntrainError("the two conditions are the same: name two different ones")
    groups = _visits(code, first), _visits(code, second)
    _deliver(*comparison_report((first, second), groups, code), targets(html, ".html", ["comparison"])[0])


def _visits(code: str, condition: str) -> list["TakeFigures"]:
    from entrain.analysis.reports.across import visit

    with opened(find_places().takes) as store:
        if not (entries := store.entries(code, condition) if code or condition else []):
            wanted = " and ".join(
                f"the {kind} {quote(text)}" for kind, text in (("code", code), ("condition", condition)) if text
            )
            raise EntrainError(
                f"no take has {wanted or 'an empty label'}: see `entrain takes list` and `entrain takes label`"
            )
        return [visit(store.take(entry.number), code) for entry in with_progress(entries[::-1], "Analysing")]


def _deliver(sentences: list[str], page: str, path: Path | None) -> None:
    if path:
        with replacing(path) as file:
            file.write(page.encode())
    print(*sentences, sep="\n")
