"""What the pages share."""

import tempfile
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from flask import current_app, g, redirect, send_file
from pydantic import JsonValue
from werkzeug import Response

from entrain.base.errors import EntrainError
from entrain.base.settings.places import Places
from entrain.base.settings.schema import Settings
from entrain.console.logins import Logins
from entrain.daemon.control_socket import ask
from entrain.daemon.report import DaemonReport
from entrain.music.library.library import Library
from entrain.records.store import Store, opened

MOST_STREAMS = 8


@dataclass
class Console:
    places: Places
    settings: Settings
    logins: Logins
    streams: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(MOST_STREAMS))
    workshop: threading.Lock = field(default_factory=threading.Lock)  # one report or rendering at a time, for memory
    last_heard: tuple[str, BinaryIO] | None = None  # what was last rendered, and its sound in a file that has no name

    def store(self) -> AbstractContextManager[Store]:
        return opened(self.places.takes)

    @property
    def library(self) -> Library:
        return Library(self.places.data)

    def sound(self, version: str, write: Callable[[Path], None], name: str) -> Response:
        """A browser asks for sound in pieces, so the last one rendered is kept."""
        with self.workshop:
            if not self.last_heard or self.last_heard[0] != version:
                self.forget_sound()
                self.last_heard = version, nameless(write, "wav")
            return send_file(f"/dev/fd/{self.last_heard[1].fileno()}", download_name=f"{name}.wav")

    def forget_sound(self) -> None:
        if self.last_heard:
            self.last_heard[1].close()
            self.last_heard = None

    def report(self) -> DaemonReport | None:
        try:
            return ask(self.places.socket)
        except OSError:
            return None

    def command(self, command: str, value: JsonValue = None) -> DaemonReport:
        try:
            return ask(self.places.socket, command, value)
        except OSError:
            raise EntrainError("the music is restarting: try again in a moment") from None


def nameless(write: Callable[[Path], None], ending: str) -> BinaryIO:
    """An open file that has no name, and so is gone once it is closed."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, f"file.{ending}"))
        return path.open("rb")


def console() -> Console:
    found: Console = current_app.extensions["entrain"]
    return found


def done(notice: str, address: str) -> Response:
    """Go on to a page that says what was done."""
    g.login.notice = notice
    return redirect(address, 303)
