"""`entrain run`"""

from typing import Annotated

import typer

from entrain.base.settings.load import load_settings
from entrain.base.settings.places import find_places
from entrain.cli.common import SettingsFile


def run(
    keys: Annotated[bool, typer.Option("--keys", help="Use the keys as pads, and draw the lights here.")] = False,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Let two simulated players play, over and over.")
    ] = False,
    settings_file: SettingsFile = None,
) -> None:
    """Play live, until stopped."""
    from entrain.daemon import supervisor
    from entrain.daemon.assemble import assembled, serve
    from entrain.daemon.saved_state import settings_that_work

    places, notify = find_places(), supervisor.connect()
    # Someone who names a file is there to read the error. Otherwise the box must play, whatever the file holds.
    settings, trouble = (
        (load_settings(settings_file, places.settings), "") if settings_file else settings_that_work(places)
    )
    with assembled(settings, places, notify, keys) as daemon:
        daemon.troubles["settings"] = trouble
        if simulate:
            from entrain.playing.simulation.demo import play_forever

            daemon.extra_pads.append(play_forever(daemon.router.strike))
        serve(daemon, places)
