"""Talking to systemd, where there is one: readiness, the status line, the watchdog and the journal."""

import logging
import os
from collections.abc import Callable

from entrain.base.errors import EntrainError

Notify = Callable[[str], object]


def connect() -> Notify:
    """Set up logging, and return the way to send systemd a message such as `READY=1`."""
    if "NOTIFY_SOCKET" not in os.environ:
        logging.basicConfig(level=logging.INFO, format="\x1b[K%(message)s" if os.isatty(2) else "%(message)s")
        return lambda message: None
    try:
        from systemd import daemon, journal
    except ImportError:
        raise EntrainError("systemd-python is not installed: install entrain with its pi extra") from None
    logging.basicConfig(
        level=logging.INFO, format="%(message)s", handlers=[journal.JournalHandler(SYSLOG_IDENTIFIER="entrain")]
    )
    notify: Notify = daemon.notify
    return notify
