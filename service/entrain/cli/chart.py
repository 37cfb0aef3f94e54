"""`entrain chart`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError
from entrain.base.files.writing import replacing
from entrain.base.settings.load import load_settings
from entrain.base.settings.places import find_places
from entrain.cli.common import AsJson, Batch, SettingsFile, complain, printable, progress_bar, targets


def chart(
    songs: Annotated[list[Path], typer.Argument(metavar="SONG...", help="WAV, FLAC, Ogg, MP3 or MIDI.")],
    add: Annotated[bool, typer.Option("--add", help="Add the song to this box, for the game.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="PATH", help="Write the chart to this file or folder.")] = None,
    as_json: AsJson = False,
    settings_file: SettingsFile = None,
) -> None:
    """Make a song's notes for the game, at four difficulties."""
    from entrain.music.charting.chart import chart_file
    from entrain.music.library.library import Library

    settings, batch = load_settings(settings_file, find_places().settings), Batch(as_json)
    for song, target in zip(songs, targets(out, ".json", [song.stem for song in songs]), strict=True):
        with batch.attempt(name := printable(song)):
            with progress_bar("Charting") as progress:
                charted = chart_file(song, printable(Path(song.stem)), settings.sound, progress)
            if target:
                with replacing(target) as file:
                    file.write(charted.file.model_dump_json().encode())
            counts = ", ".join(f"{len(notes)} {difficulty}" for difficulty, notes in charted.file.charts.items())
            added = ""
            if charted.warning:
                complain(EntrainError(f"{name}: {charted.warning}"))
            if add:
                charted.keep(place := Library().songs.place_for(charted.file.title))
                added = f" Added as {place.stem}."
            print(json.dumps({"file": name, **charted.file.model_dump()}) if as_json else f"{name}: {counts}.{added}")
    batch.finish()
