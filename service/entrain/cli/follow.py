"""`entrain follow`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.settings.load import load_settings
from entrain.base.settings.places import find_places
from entrain.cli.common import AsJson, SettingsFile, printable, targets
from entrain_core.events import SECOND

_SOLO_HELP = "The player's track: its number from 1, part of its name, or `guess`. Without it, all of them."


def follow(
    score: Annotated[Path, typer.Argument(help="MIDI or MusicXML, or the name of one of the box's pieces.")],
    performance: Annotated[Path, typer.Argument(help="MIDI, a sound file, or a CSV take of pad hits.")],
    solo: Annotated[str, typer.Option(metavar="TRACK", help=_SOLO_HELP)] = "all",
    rehearsal: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="An earlier performance by this player, to learn from.")
    ] = None,
    wav: Annotated[Path | None, typer.Option(metavar="FILE", help="Write player and accompaniment.")] = None,
    as_json: AsJson = False,
    settings_file: SettingsFile = None,
) -> None:
    """Follow a performance through a piece, and play the other parts with it."""
    from entrain.devices.microphone import RATE_HZ
    from entrain.music.scores.reading import read_score
    from entrain.playing import following as recorded
    from entrain.playing.modes import ModeSetup

    setup = ModeSetup(load_settings(settings_file, find_places().settings))
    known = not score.exists() and str(score) in setup.library.pieces.names()
    piece = setup.piece(str(score)) if known else read_score(score, solo)
    earlier = [recorded.follow(piece, recorded.read_performance(path, setup), setup) for path in rehearsal or []]
    played = recorded.read_performance(performance, setup)
    result = recorded.follow(piece, played, setup, [take.places for take in earlier])
    for target in filter(None, targets(wav, ".wav", [performance.stem])):
        from entrain.devices.sound.render import write_wav

        notes = result.answers + result.band
        write_wav(target, notes, result.patches, setup.settings.sound, (played.sound, RATE_HZ))
    heard = [place for place in result.places if place.heard]
    if as_json:
        kinds = {"heard": heard, "played": [place for place in result.places if not place.heard]}
        places = {k: [{"time": p[0] / SECOND, "score_time": p[1] / SECOND} for p in own] for k, own in kinds.items()}
        print(json.dumps({"file": printable(performance), "tempo_bpm": result.tempo_bpm, **places}))
    elif heard:
        first, last = (piece.bar_at(place.score_us) for place in (heard[0], heard[-1]))
        print(f"{printable(performance)}: followed bars {first} to {last}; the box played {len(result.band)} notes.")
    else:
        print(f"{printable(performance)}: nothing of this piece was heard in it.")
