"""The entry point."""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from entrain.base.errors import EntrainError
from entrain.cli import library, takes
from entrain.cli.across import compare, progress
from entrain.cli.analyze import analyze
from entrain.cli.camera import camera
from entrain.cli.chart import chart
from entrain.cli.common import complain
from entrain.cli.console import console, passphrase
from entrain.cli.doctor import doctor
from entrain.cli.follow import follow
from entrain.cli.learn import learn
from entrain.cli.replay import replay
from entrain.cli.run import run
from entrain.cli.settings import settings
from entrain.cli.taps import taps

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_ON_FILES = (replay, analyze, progress, compare, learn, chart, taps, follow)
for command in (run, *_ON_FILES, camera, console, passphrase, doctor, settings):
    app.command()(command)
app.add_typer(library.app, name="library")
app.add_typer(takes.app, name="takes")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"entrain {version('entrain')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Hit the pads, and a band joins in at your tempo."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name such as Zoë must not end a command in an ASCII locale
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except EntrainError as error:
        complain(error)
        sys.exit(1)
