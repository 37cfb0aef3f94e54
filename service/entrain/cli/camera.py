"""`entrain camera`"""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError
from entrain.base.settings.places import find_places
from entrain.cli.common import AsJson, complain

_RETRY_S = 3


def camera(
    source: Annotated[Path, typer.Argument(help="A camera, or a video file.")] = Path("/dev/video0"),
    cue: Annotated[bool, typer.Option("--cue", help="Give each nod to the running daemon, as a cue.")] = False,
    as_json: AsJson = False,
) -> None:
    """Watch for nods. No picture is kept or sent anywhere."""
    from entrain.devices.camera.watching import watch

    with suppress(KeyboardInterrupt):
        if cue:
            _keep_cueing(source)
            return
        for time_s in watch(source):
            print(json.dumps({"time": round(time_s, 3)}) if as_json else f"A nod at {time_s:.1f} s.", flush=True)


def _keep_cueing(source: Path) -> None:
    """A camera may be plugged in and pulled at any time."""
    from entrain.daemon.control_socket import ask
    from entrain.devices.camera.watching import watch

    said = ""
    while True:
        try:
            for _ in watch(source):
                try:
                    ask(find_places().socket, "nod")
                except OSError:
                    complain(EntrainError("a nod was lost, since the daemon is not answering: start it"))
            return
        except EntrainError as error:
            if not source.is_relative_to("/dev"):
                raise
            if str(error) != said:
                complain(error)
            said = str(error)
            time.sleep(_RETRY_S)
