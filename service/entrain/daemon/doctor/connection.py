"""Reach a daemon to question: the running one, or else one of the doctor's own."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from entrain.base.errors import EntrainError
from entrain.base.settings.places import Places
from entrain.base.settings.schema import Settings
from entrain.daemon.assemble import assembled
from entrain.daemon.control_socket import ask
from entrain.daemon.report import DaemonReport


@contextmanager
def connected(settings: Settings, places: Places) -> Iterator[tuple[Callable[[str], DaemonReport], bool]]:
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
                daemon.request()
                loop.join(0.1)
            for _ in range(100 * bool(daemon.chooser.microphone())):
                if (report := daemon.request()).microphone or "microphone" in report.troubles:
                    break
                loop.join(0.1)
            yield daemon.request, False
        finally:
            daemon.post(daemon.stop)
            loop.join()


def _ask_or_explain(places: Places, command: str) -> DaemonReport:
    try:
        return ask(places.socket, command)
    except OSError:
        raise EntrainError("the daemon stopped answering: see `journalctl -u entrain`") from None
