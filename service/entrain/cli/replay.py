"""`entrain replay`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from entrain.cli.common import AsJson, SettingsFile, complain, printable
from entrain.errors import EntrainError
from entrain.settings.load import load_settings
from entrain.settings.places import find_places
from entrain.settings.schema import Settings
from entrain_core.events import MS

_FRAME_US = 33 * MS
_MOST_FRAMES = 6000  # in a picture


def replay(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV takes or MIDI files.")],
    as_json: AsJson = False,
    wav: Annotated[Path | None, typer.Option(metavar="PATH", help="Write the sound to this file or folder.")] = None,
    png: Annotated[Path | None, typer.Option(metavar="PATH", help="Write a picture to this file or folder.")] = None,
    seed: Annotated[int, typer.Option(help="Another seed gives other chords and tunes.")] = 0,
    settings_file: SettingsFile = None,
) -> None:
    """Play takes through the live code."""
    settings = load_settings(settings_file, find_places().settings)
    failed = False
    for file, sound, picture in zip(files, _targets(wav, ".wav", files), _targets(png, ".png", files), strict=True):
        try:
            _replay_one(file, settings, seed, as_json, sound, picture)
        except EntrainError as error:
            failed = True
            complain(error)
            if as_json:
                print(json.dumps({"file": printable(file), "error": str(error)}), flush=True)
    raise typer.Exit(failed)


def _targets(path: Path | None, suffix: str, files: list[Path]) -> list[Path | None]:
    """Where each take's output goes: to the file named, or into the folder named, under the take's own name."""
    if path is None:
        return [None] * len(files)
    if path.suffix.lower() == suffix and not path.is_dir():
        if len(files) > 1:
            raise EntrainError(f"{path} cannot hold {len(files)} takes: name a folder instead")
        return [path]
    if path.is_file():
        raise EntrainError(f"{path} would be overwritten: name a {suffix} file or a folder")
    targets: list[Path | None] = []
    for file in files:
        target, copy = path / f"{file.stem}{suffix}", 1
        while target in targets:
            target = path / f"{file.stem}-{(copy := copy + 1)}{suffix}"
        targets.append(target)
    return targets


def _replay_one(file: Path, settings: Settings, seed: int, as_json: bool, wav: Path | None, png: Path | None) -> None:
    from entrain.files.takes import read_take
    from entrain.replay.performance import perform
    from entrain.replay.summary import summarise

    hits = read_take(file, settings.pads)
    performance = perform(hits, settings, seed, max(_FRAME_US, hits[-1].time_us // _MOST_FRAMES) if png else None)
    if wav:
        from entrain.sound.render import write_wav

        write_wav(wav, performance.answers + performance.band, performance.patches, settings.sound)
    if png:
        from entrain.replay.picture import draw

        draw(png, performance, printable(Path(file.name)))
    if as_json:
        print(json.dumps({"file": printable(file), **performance.as_json()}), flush=True)
    else:
        print(f"{printable(file)}: {summarise(performance)}", flush=True)
