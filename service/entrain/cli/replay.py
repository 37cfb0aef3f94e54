"""`entrain replay`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError, quote
from entrain.base.settings.load import load_settings
from entrain.base.settings.places import find_places
from entrain.base.settings.schema import Settings
from entrain.cli.common import AsJson, Batch, SettingsFile, printable, targets, with_progress
from entrain_core.events import MS

_FRAME_US = 33 * MS
_MOST_FRAMES = 6000  # in a picture


def replay(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Takes as CSV, MIDI or JSON.")],
    as_json: AsJson = False,
    wav: Annotated[Path | None, typer.Option(metavar="PATH", help="Write the sound to this file or folder.")] = None,
    png: Annotated[Path | None, typer.Option(metavar="PATH", help="Write a picture to this file or folder.")] = None,
    seed: Annotated[int, typer.Option(help="Another seed gives other chords and tunes.")] = 0,
    mode: Annotated[str, typer.Option(metavar="NAME", help="The mode to play them in, such as jam or cue.")] = "jam",
    settings_file: SettingsFile = None,
) -> None:
    """Play takes through the live code."""
    from entrain.playing.modes import MODES

    if mode not in MODES:
        raise EntrainError(f"{quote(mode)} is not a mode: choose from {', '.join(MODES)}")
    settings = load_settings(settings_file, find_places().settings)
    batch, stems = Batch(as_json), [file.stem for file in files]
    jobs = list(zip(files, targets(wav, ".wav", stems), targets(png, ".png", stems), strict=True))
    for file, sound, picture in with_progress(jobs, "Replaying"):
        with batch.attempt(printable(file)):
            _replay_one(file, settings, mode, seed, as_json, sound, picture)
    batch.finish()


def _replay_one(
    file: Path, settings: Settings, mode: str, seed: int, as_json: bool, wav: Path | None, png: Path | None
) -> None:
    from entrain.playing.modes import MODES, ModeSetup
    from entrain.playing.replay import perform
    from entrain.playing.summary import summarise
    from entrain.records.take_file import read_take

    hits = read_take(file, settings.pads).playing.hits
    frame_us = max(_FRAME_US, hits[-1].time_us // _MOST_FRAMES) if png else None
    performance = perform(hits, settings, seed, frame_us, MODES[mode](ModeSetup(settings, seed)))
    if wav:
        from entrain.devices.sound.render import write_wav

        write_wav(wav, performance.answers + performance.band, performance.patches, settings.sound)
    if png:
        from entrain.playing.picture import draw

        draw(png, performance, printable(Path(file.name)))
    if as_json:
        print(json.dumps({"file": printable(file), **performance.as_json()}), flush=True)
    else:
        print(f"{printable(file)}: {summarise(performance)}", flush=True)
