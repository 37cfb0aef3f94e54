"""`entrain analyze`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError
from entrain.base.files.writing import replacing
from entrain.base.settings.load import load_settings
from entrain.base.settings.places import find_places
from entrain.base.settings.schema import Settings
from entrain.cli.common import AsJson, Batch, SettingsFile, printable, targets, with_progress
from entrain.records.store import opened
from entrain.records.take import Take

_REFERENCE_HELP = "Whose beat counts: a player's number or code, track:2, channel:10, below:C4 or above:60."


def analyze(
    sources: Annotated[list[Path], typer.Argument(metavar="TAKE...", help="Files, or the numbers of stored takes.")],
    as_json: AsJson = False,
    html: Annotated[Path | None, typer.Option(metavar="PATH", help="Write the report to this file or folder.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write all measures as one tidy table.")] = None,
    reference: Annotated[str | None, typer.Option(metavar="WHO", help=_REFERENCE_HELP)] = None,
    settings_file: SettingsFile = None,
) -> None:
    """Find the beats in hindsight, and measure how the players played together."""
    from entrain.analysis import table
    from entrain.analysis.as_json import study_as_json
    from entrain.analysis.study import Study
    from entrain.analysis.summary import summarise

    settings = load_settings(settings_file, find_places().settings)
    if csv and csv.exists() and any(source.exists() and source.samefile(csv) for source in sources):
        raise EntrainError(f"{csv} is one of the takes: give the table another name")
    batch = Batch(as_json)
    lines: list[list[object]] = []
    pages = targets(html, ".html", [f"take-{source}" if _is_stored(source) else source.stem for source in sources])
    for source, page in with_progress(list(zip(sources, pages, strict=True)), "Analysing"):
        with batch.attempt(printable(source)):
            study = Study(*_load(source, settings, reference))
            summary, take = summarise(study), study.take
            name = f"Take {source}" if _is_stored(source) else printable(Path(source.name))
            if page:
                from entrain.analysis.reports.take import take_report

                with replacing(page) as file:
                    file.write(take_report(name, study, summary=summary).encode())
            if csv:
                lines += table.tidy_rows(printable(source), take.origin, take.labels, summary.rows)
            if as_json:
                print(
                    json.dumps({"file": printable(source), **study_as_json(study, summary)}, allow_nan=False),
                    flush=True,
                )
            else:
                print(f"{name}:", *summary.sentences(take.labels), sep="\n  ", flush=True)
    if csv and lines:
        with replacing(csv) as file:
            file.write(table.tidy_csv(lines))
    batch.finish()


def _is_stored(source: Path) -> bool:
    return str(source).isdecimal() and not source.exists()


def _load(source: Path, settings: Settings, reference: str | None) -> tuple[Take, int | None]:
    from entrain.analysis.reference import resolve, source_choice
    from entrain.records.take_file import read_take

    if not _is_stored(source):
        take = read_take(source, settings.pads, source_choice(reference))
    elif source_choice(reference):
        raise EntrainError(
            f"take {source}: a stored take has no tracks or channels: name the reference by its number or code"
        )
    else:
        with opened(find_places().takes) as store:
            take = store.take(int(str(source)))
    try:
        return resolve(take, reference)
    except EntrainError as error:
        raise EntrainError(f"{source}: {error}") from None
