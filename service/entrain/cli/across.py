"""`entrain progress` and `entrain compare`"""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError, quote
from entrain.base.files.writing import replacing
from entrain.base.settings.places import find_places
from entrain.cli.common import AsJson, targets, with_progress
from entrain.records.store import opened

Page = Annotated[Path | None, typer.Option("--html", metavar="PATH", help="Write the report to this file or folder.")]

_ANALYSING = partial(with_progress, doing="Analysing")


def progress(
    code: Annotated[str, typer.Argument(help="The player's code.")], html: Page = None, as_json: AsJson = False
) -> None:
    """Where a client's goals stand, and how their playing has changed over their therapy sessions."""
    from entrain.analysis.client import client_progress
    from entrain.analysis.reports.across import progress_report

    [path] = targets(html, ".html", ["progress"])
    with opened(find_places().takes) as store:
        found = client_progress(store, code, _ANALYSING)
    if not (found.kinds or found.goals):
        raise EntrainError(f"no take has the code {quote(code)}: see `entrain takes list` and `entrain takes label`")
    if path:
        _write(path, progress_report(*found))
    print(json.dumps(found.as_json(), allow_nan=False) if as_json else "\n".join(found.sentences()))


def compare(
    first: Annotated[str, typer.Argument(help="A condition.")],
    second: Annotated[str, typer.Argument(help="The condition to set against it.")],
    code: Annotated[str, typer.Option(help="Only this player. Otherwise, the mean of each take's players.")] = "",
    html: Page = None,
) -> None:
    """How stored takes differ between two conditions."""
    from entrain.analysis.across.comparison import comparison_sentences
    from entrain.analysis.client import compared
    from entrain.analysis.reports.across import comparison_report

    [path] = targets(html, ".html", ["comparison"])
    with opened(find_places().takes) as store:
        kinds = compared(store, code, (first, second), _ANALYSING)
    if path:
        _write(path, comparison_report((first, second), kinds, code))
    for own in kinds:
        print(*comparison_sentences(own, (first, second), code), sep="\n")


def _write(path: Path, page: str) -> None:
    with replacing(path) as file:
        file.write(page.encode())
