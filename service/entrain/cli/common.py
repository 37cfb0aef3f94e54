"""What the subcommands share."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn, TypeVar

import typer

from entrain.base.errors import EntrainError

Item = TypeVar("Item")
SettingsFile = Annotated[Path | None, typer.Option("--settings", metavar="FILE", help="Use this settings file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line, and nothing else.")]


def complain(error: EntrainError) -> None:
    print("entrain:", *str(error).splitlines(), file=sys.stderr)


def printable(path: Path) -> str:
    """A file's name may hold bytes that are not text."""
    return str(path).encode(errors="replace").decode()


def targets(path: Path | None, suffix: str, stems: list[str]) -> list[Path | None]:
    """Where each take's output goes: to the file named, or into the folder named, under the take's own name."""
    if path is None:
        return [None] * len(stems)
    if path.suffix.lower() == suffix and not path.is_dir():
        if len(stems) > 1:
            raise EntrainError(f"{path} cannot hold {len(stems)} takes: name a folder instead")
        return [path]
    if path.is_file():
        raise EntrainError(f"{path} would be overwritten: name a {suffix} file or a folder")
    chosen: dict[Path | None, None] = {}
    for stem in stems:
        target, copy = path / f"{stem}{suffix}", 1
        while target in chosen:
            target = path / f"{stem}-{(copy := copy + 1)}{suffix}"
        chosen[target] = None
    return list(chosen)


class Batch:
    """Several takes in one call. A bad one gets its line, the others are still done, and the exit status tells."""

    def __init__(self, as_json: bool = False) -> None:
        self._as_json, self._failed = as_json, False

    @contextmanager
    def attempt(self, name: str) -> Iterator[None]:
        try:
            yield
        except EntrainError as error:
            self._failed = True
            complain(error)
            if self._as_json:
                print(json.dumps({"file": name, "error": str(error)}), flush=True)

    def finish(self) -> NoReturn:
        raise typer.Exit(self._failed)


def with_progress(items: Sequence[Item], doing: str) -> Iterator[Item]:
    with progress_bar(doing) as progress:
        for done, item in enumerate(items):
            progress(done / len(items))
            yield item


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[float], object]]:
    """A moving bar, on a terminal. Tell it the share that is done."""
    if not sys.stderr.isatty():
        yield bool
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn

    columns = (SpinnerColumn(), *Progress.get_default_columns())
    with (
        # A copy of standard error, since that is closed to the sound decoder while it reads.
        os.fdopen(os.dup(sys.stderr.fileno()), "w") as screen,
        Progress(
            *columns, console=Console(file=screen, soft_wrap=True), transient=True, redirect_stdout=sys.stdout.isatty()
        ) as progress,
    ):
        task = progress.add_task(doing, total=1)
        yield lambda share: progress.update(task, completed=share)
