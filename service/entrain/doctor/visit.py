"""Reach a daemon to question: the running one, or else one of the doctor's own."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from entrain.daemon.assemble import assembled
from entrain.daemon.control import Wish, ask
from entrain.daemon.report import Report
from entrain.errors import EntrainError
from entrain.settings.places import Places
from entrain.settings.schema import Settings

_PATIENCE_S = 20


@contextmanager
def visiting(settings: Settings, places: Places) -> Iterator[tuple[Callable[[Wish], Report], bool]]:
    """Gives the way to ask, and whether the daemon was running already."""
    try:
        ask(places.socket)
    except PermissionError:
        raise EntrainError("this user may not ask the daemon: run `sudo entrain doctor`") from None
    except OSError:
        pass
    else:
        yield partial(_ask_or_explain, places), True
        return
    logging.disable()  # the findings say it all
    with assembled(settings, places, lambda message: None) as daemon:
        loop = threading.Thread(target=daemon.run)
        loop.start()
        try:
            for _ in range(3):  # let the loop and the strip's thread try every part first
                daemon.grant("report", _PATIENCE_S)
                loop.join(0.1)
            yield lambda wish: daemon.grant(wish, _PATIENCE_S), False
        finally:
            daemon.post(daemon.stop)
            loop.join()


def _ask_or_explain(places: Places, wish: Wish) -> Report:
    try:
        return ask(places.socket, wish)
    except OSError:
        raise EntrainError("the daemon stopped answering: see `journalctl -u entrain`") from None
