"""`entrain taps`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError
from entrain.base.settings.load import load_settings
from entrain.base.settings.places import find_places
from entrain.cli.common import AsJson, Batch, SettingsFile, complain, printable, with_progress

_MOST_MINUTES = 60


def taps(
    recordings: Annotated[list[Path], typer.Argument(metavar="RECORDING...", help="WAV, FLAC, Ogg or MP3.")],
    learn: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Some seconds of one object. Give it twice, or not at all."),
    ] = None,
    music: Annotated[Path | None, typer.Option(metavar="FILE", help="What was playing, from the same start.")] = None,
    as_json: AsJson = False,
    settings_file: SettingsFile = None,
) -> None:
    """Find the taps in a recording, as the microphone would."""
    from entrain.devices.microphone import RATE_HZ
    from entrain.devices.microphone.objects import TOO_ALIKE
    from entrain.devices.microphone.recording import objects_in, taps_in
    from entrain.music.formats.audio import read_audio

    if learn and len(learn) != 2:
        raise EntrainError("two objects are learnt together: give --learn once for each")
    softest_db = load_settings(settings_file, find_places().settings).microphone.softest_db
    objects = objects_in([read_audio(path, RATE_HZ, _MOST_MINUTES) for path in learn], softest_db) if learn else None
    if objects and objects.are_alike:
        complain(EntrainError(TOO_ALIKE))
    played = read_audio(music, RATE_HZ, _MOST_MINUTES) if music else None
    batch = Batch(as_json)
    for recording in with_progress(recordings, "Listening"):
        with batch.attempt(printable(recording)):
            found = taps_in(read_audio(recording, RATE_HZ, _MOST_MINUTES), softest_db, objects, played)
            hits = [{"time": t.strike.sample / RATE_HZ, "object": t.which + 1, "velocity": t.velocity} for t in found]
            if as_json:
                print(json.dumps({"file": printable(recording), "hits": hits}), flush=True)
            else:
                each = f", {sum(not tap.which for tap in found)} of them on the first object" * bool(objects)
                print(f"{printable(recording)}: {len(found)} taps{each}.", flush=True)
    batch.finish()
