"""`entrain library`"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from entrain.base.errors import EntrainError, quote
from entrain.cli.common import AsJson, Batch, printable
from entrain.music.library.library import Library
from entrain_core.events import SECOND

if TYPE_CHECKING:
    from entrain_core.song.piece import Piece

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
    score: Annotated[Path, typer.Argument(help="MIDI, MusicXML, ABC, ChordPro, or chords in plain text.")],
    solo: Annotated[
        str, typer.Option(metavar="TRACK", help="The player's track, by number or name, or `all`.")
    ] = "guess",
    as_json: AsJson = False,
) -> None:
    """Add a piece for song mode. Styles come in through `entrain learn`, and songs through `entrain chart --add`."""
    from entrain.music.library.pieces import write_piece
    from entrain.music.scores.reading import read_music

    batch = Batch(as_json)
    with batch.attempt(printable(score)):
        piece, assumed = read_music(score, solo)
        write_piece(place := Library().pieces.place_for(piece.title), piece)
        if as_json:
            print(json.dumps({"file": printable(score), "name": place.stem, **_as_played(piece), "assumed": assumed}))
        else:
            print(f"Added as {place.stem}.")
            for sentence in assumed:
                print(sentence, file=sys.stderr)
    batch.finish()


def _as_played(piece: "Piece") -> dict[str, object]:
    """The accompaniment of a lead sheet is what the band plays from it in the usual style."""
    from entrain.base.settings.schema import Settings
    from entrain_core.song.lead_sheet import with_band
    from entrain_core.song.piece import SOLO

    notes = with_band(piece, Library().styles[Settings().jam.style]).notes
    return {
        "title": piece.title,
        "bars": [bar.number for bar in piece.bars],
        "seconds": piece.end_us / SECOND,
        "solo": [note.pitch for note in notes if note.part == SOLO],
        "accompaniment": [note.pitch for note in notes if note.part != SOLO],
        "chords": [change.numeral for change in piece.sheet.chords],
        "words": "".join(word.text for word in piece.sheet.words).strip(),
    }


@app.command()
def remove(kind: Annotated[str, typer.Argument(help="style, song or piece.")], name: str) -> None:
    """Remove something that was added."""
    if kind not in (catalogs := Library().catalogs):
        raise EntrainError(f"{quote(kind)} is not a kind: use style, song or piece")
    catalogs[kind].remove(name)
