"""What the subcommands share."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from entrain.errors import EntrainError

SettingsFile = Annotated[Path | None, typer.Option("--settings", metavar="FILE", help="Use this settings file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line, and nothing else.")]


def complain(error: EntrainError) -> None:
    print("entrain:", *str(error).splitlines(), file=sys.stderr)


def printable(path: Path) -> str:
    """A file's name may hold bytes that are not text."""
    return str(path).encode(errors="replace").decode()
