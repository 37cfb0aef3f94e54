"""`entrain camera`"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from entrain.cli.common import AsJson, complain
from entrain.errors import EntrainError
from entrain.settings.places import find_places


def camera(
    source: Annotated[Path, typer.Argument(help="A camera, or a video file.")] = Path("/dev/video0"),
    cue: Annotated[bool, typer.Option("--cue", help="Give each nod to the running daemon, as a cue.")] = False,
    as_json: AsJson = False,
) -> None:
    """Watch for nods. No picture is kept or sent anywhere."""
    from entrain.camera.watching import watch
    from entrain.daemon.control import ask

    with suppress(KeyboardInterrupt):
        for time_s in watch(source):
            if not cue:
                print(json.dumps({"time": round(time_s, 3)}) if as_json else f"A nod at {time_s:.1f} s.", flush=True)
                continue
            try:
                ask(find_places().socket, "nod")
            except OSError:
                complain(EntrainError("a nod was lost, since the daemon is not answering: start it"))
