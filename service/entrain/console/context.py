"""What the pages share."""

import threading
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import BinaryIO

from flask import current_app, g, redirect
from pydantic import JsonValue
from werkzeug import Response

from entrain.console.logins import Logins
from entrain.daemon.control import ask
from entrain.daemon.report import Report
from entrain.errors import EntrainError
from entrain.settings.places import Places
from entrain.settings.schema import Settings
from entrain.takes.store import Store, opened

MOST_STREAMS = 8


@dataclass
class Console:
    places: Places
    settings: Settings
    logins: Logins
    streams: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(MOST_STREAMS))
    workshop: threading.Lock = field(default_factory=threading.Lock)  # one report or rendering at a time, for memory
    last_heard: tuple[str, BinaryIO] | None = None  # a take's uid, and its sound in a file that has no name

    def store(self) -> AbstractContextManager[Store]:
        return opened(self.places.takes)

    def report(self) -> Report | None:
        try:
            return ask(self.places.socket)
        except OSError:
            return None

    def wish(self, wish: str, value: JsonValue = None) -> Report:
        try:
            return ask(self.places.socket, wish, value)
        except OSError:
            raise EntrainError("the music is restarting: try again in a moment") from None


def console() -> Console:
    found: Console = current_app.extensions["entrain"]
    return found


def done(notice: str, address: str) -> Response:
    """Go on to a page that says what was done."""
    g.login.notice = notice
    return redirect(address, 303)
