"""`entrain library`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError, quote
from entrain.cli.common import AsJson, printable
from entrain.music.library.library import Library

app = typer.Typer(help="List the styles, songs and pieces; add a piece; remove one of any.", rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def _list(context: typer.Context, as_json: AsJson = False) -> None:
    if context.invoked_subcommand is None:
        for catalog in Library().catalogs.values():
            for name, title in catalog.titles().items():
                line = f"{catalog.kind:6}{name:24} {title}"
                print(json.dumps({"kind": catalog.kind, "name": name, "title": title}) if as_json else line)


@app.command("add-piece")
def add_piece(
    score: Annotated[Path, typer.Argument(help="MIDI or MusicXML.")],
    solo: Annotated[
        str, typer.Option(metavar="TRACK", help="The player's track, by number or name, or `all`.")
    ] = "guess",
) -> None:
    """Add a piece for song mode. Styles come in through `entrain learn`, and songs through `entrain chart --add`."""
    from entrain.music.library.pieces import write_piece
    from entrain.music.scores.reading import read_score

    piece = read_score(score, solo, printable(Path(score.stem)))
    write_piece(place := Library().pieces.place_for(piece.title), piece)
    print(f"Added as {place.stem}.")


@app.command()
def remove(kind: Annotated[str, typer.Argument(help="style, song or piece.")], name: str) -> None:
    """Remove something that was added."""
    if kind not in (catalogs := Library().catalogs):
        raise EntrainError(f"{quote(kind)} is not a kind: use style, song or piece")
    catalogs[kind].remove(name)
