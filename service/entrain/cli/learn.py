"""`entrain learn`"""

import os
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError
from entrain.cli.common import printable, with_progress

_SHEETS = (".musicxml", ".xml", ".mxl", ".abc", ".cho", ".chopro", ".chordpro", ".crd", ".pro")
_OUT_HELP = "A .toml file to write; or a title, under which the style is added to this box."


def learn(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="Lead sheets, folders of them, or a chart: '| C | F G7 |'.")
    ],
    out: Annotated[str, typer.Option(metavar="STYLE", help=_OUT_HELP)],
    like: Annotated[str, typer.Option(metavar="STYLE", help="The shipped style whose band plays it.")] = "trio",
) -> None:
    """Learn a style from lead sheets in MusicXML or ABC, from ChordPro, or from a typed chord chart."""
    from entrain.base.files.reading import read_bytes
    from entrain.music.formats.musicxml import MOST_MB
    from entrain.music.learning.learner import StyleLearner
    from entrain.music.library.library import Library

    lesson, is_file = StyleLearner(like), out.lower().endswith(".toml") or os.sep in out
    target = Path(out) if is_file else Library().styles.place_for(out)
    inputs = [found for source in sources for found in _expanded(source)]
    if any(isinstance(path, Path) and path.resolve() == target.resolve() for path in inputs):
        raise EntrainError(f"{out} is one of the sources: give the style another name")
    for source in with_progress(inputs, "Learning"):
        name = printable(source) if isinstance(source, Path) else "the chart"
        try:
            data = read_bytes(source, MOST_MB) if isinstance(source, Path) else os.fsencode(source)
            print(f"{name}: {lesson.take_in(data)}", flush=True)
        except EntrainError as error:
            print(f"{name}: skipped: {str(error).removeprefix(f'{source}: ')}", flush=True)
    lesson.write(target, target.stem if is_file else out, private=not is_file)
    print(
        f"Wrote {printable(target)}."
        + ("" if is_file else f' Choose it in the console, or as jam.style = "{target.stem}".')
    )


def _expanded(source: str) -> list[Path | str]:
    if os.path.isdir(source):  # noqa: PTH112 - a typed chart may be too long for a path
        found = (path for path in Path(source).rglob("*") if not path.name.startswith("."))
        return sorted(path for path in found if path.suffix.lower() in _SHEETS)
    return [source if "|" in source and not os.path.exists(source) else Path(source)]  # noqa: PTH110
