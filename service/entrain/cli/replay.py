"""`entrain replay`"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from entrain.base.errors import EntrainError
from entrain.base.settings.load import load_settings
from entrain.base.settings.places import find_places
from entrain.cli.common import AsJson, Batch, SettingsFile, printable, targets, with_progress

if TYPE_CHECKING:
    from entrain.playing.replay_file import ReplayOptions


class _ResultPaths(NamedTuple):
    wav: Path | None
    png: Path | None
    midi: Path | None


def replay(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Takes as CSV, MIDI or JSON.")],
    as_json: AsJson = False,
    wav: Annotated[Path | None, typer.Option(metavar="PATH", help="Write the sound to this file or folder.")] = None,
    png: Annotated[Path | None, typer.Option(metavar="PATH", help="Write a picture to this file or folder.")] = None,
    midi: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Write the notes of players and band to this file or folder.")
    ] = None,
    mode: Annotated[
        str | None, typer.Option(metavar="NAME", help="jam, cue, game or song. By default the take's own, or jam.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="Another seed gives other chords and tunes. By default the take's own, or 0.")
    ] = None,
    settings_file: SettingsFile = None,
) -> None:
    """Play takes through the live code."""
    from entrain.playing.replay_file import ReplayOptions

    settings = load_settings(settings_file, find_places().settings)
    options = ReplayOptions(settings, settings_file is not None, mode, seed, lights=png is not None)
    batch, stems = Batch(as_json), [file.stem for file in files]
    paths = (targets(path, ending, stems) for path, ending in ((wav, ".wav"), (png, ".png"), (midi, ".mid")))
    for file, *outputs in with_progress(list(zip(files, *paths, strict=True)), "Replaying"):
        with batch.attempt(printable(file)):
            _replay_one(file, options, as_json, _ResultPaths(*outputs))
    batch.finish()


def _replay_one(file: Path, options: "ReplayOptions", as_json: bool, outputs: _ResultPaths) -> None:
    from entrain.playing.replay_file import replay_file
    from entrain.playing.summary import summarise

    if any(path and path.resolve() == file.resolve() for path in outputs):
        raise EntrainError(f"{printable(file)}: the result would replace this take: write it somewhere else")
    performance = replay_file(file, options)
    notes = performance.answers + performance.band
    if outputs.wav:
        from entrain.devices.sound.render import write_wav
        from entrain.music.library.library import Library

        write_wav(outputs.wav, notes, performance.patches, options.settings.sound, song_font=Library().song_font)
    if outputs.png:
        from entrain.playing.picture import draw

        draw(outputs.png, performance, printable(Path(file.name)))
    if outputs.midi:
        from entrain.playing.midi_export import write_midi

        write_midi(outputs.midi, notes, performance.patches)
    if as_json:
        print(json.dumps({"file": printable(file), **performance.as_json()}), flush=True)
    else:
        print(f"{printable(file)}: {summarise(performance)}", flush=True)
