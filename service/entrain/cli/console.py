"""`entrain console` and `entrain passphrase`"""

from contextlib import nullcontext, suppress
from typing import Annotated

import typer

from entrain.base.settings.places import find_places


def console(
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but this machine's own means HTTPS.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8440,
    https: Annotated[bool, typer.Option("--https", help="Use HTTPS on this machine's own address too.")] = False,
    demo: Annotated[
        bool, typer.Option("--demo", help="Show simulated players and sample takes. Nothing is kept.")
    ] = False,
) -> None:
    """Serve the therapist's pages."""
    from entrain.console.demo import demo_box
    from entrain.console.passphrase import kept_hash, renew
    from entrain.console.server import serve
    from entrain.daemon import supervisor
    from entrain.daemon.saved_state import settings_that_work

    notify = supervisor.connect()

    def ready(address: str) -> None:
        if not places.is_box and not kept_hash(places.data):  # on a box it would end up in the journal
            print(f"The passphrase, shown only this once: {renew(places.data)}")
        print(f"The console is at {address}", flush=True)
        notify("READY=1")

    with demo_box() if demo else nullcontext(find_places()) as places, suppress(KeyboardInterrupt):
        serve(places, settings_that_work(places, remember=False)[0], host, port, https, ready)


def passphrase() -> None:
    """Make a new passphrase for the console, and show it once. Everyone is logged out."""
    from entrain.console.passphrase import renew

    print(f"The console's passphrase, shown only this once: {renew(find_places().data)}")
