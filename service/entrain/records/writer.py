"""Writes passages from a thread of its own, so that a slow, full or dead card costs the music nothing."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import TakeSettings
from entrain.records.retention import erase_expired
from entrain.records.sessions import Sessions
from entrain.records.store import Store, opened
from entrain.records.take import Take
from entrain.records.uptime import Uptime, read_uptime

log = logging.getLogger(__name__)

Calendar = Callable[[], tuple[int, bool]]  # seconds since 1970, and whether that is sure

_MOST_WAITING = 600  # passages: about ten minutes
_LINGER_S = _RETRY_S = 5
_TIDY_EVERY_S = 3600


class TakeWriter:
    def __init__(
        self, path: Path, settings: TakeSettings, calendar: Calendar, uptime: Callable[[], Uptime] = read_uptime
    ) -> None:
        self.trouble = ""
        self.calendar, self.uptime = calendar, uptime
        self._path, self._settings = path, settings
        self._waiting: deque[Take] = deque()
        self._begun = ""  # the uid of the last take that was added
        self._codes: dict[int, str] = {}  # and its codes
        self._wake = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="takes", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def keep(self, passage: Take) -> None:
        """Never waits. What cannot be written yet is held, up to a limit, and written when the card recovers."""
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(passage)
        self._wake.set()

    def write(self) -> None:
        try:
            self._write()
        except EntrainError as error:
            if str(error) != self.trouble:
                log.warning("takes are not being kept: %s", error, extra={"EVENT": "disk"})
            self.trouble = str(error)
        else:
            self.trouble = ""

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join(5)

    def _write(self) -> None:
        """The store stays open only while there is more to write, so that it is left whole in one file."""
        with opened(self._path) as store:
            erase_expired(store, self._settings, self.calendar())  # first, since it may make the room that is needed
            while self._waiting or self._more_comes():
                passage = self._waiting[0]
                with store.writing():
                    self._store(store, passage)
                self._begun, self._codes = passage.origin.uid, passage.labels.codes
                self._waiting.popleft()
                self.trouble = ""
            erase_expired(store, self._settings, self.calendar())

    def _store(self, store: Store, passage: Take) -> None:
        if passage.origin.uid != self._begun:
            now = self.uptime()
            Sessions(store).admit(store.add(passage, now.boot), now)
        elif number := store.number_of(self._begun):
            if passage.labels.codes != self._codes:  # as when a therapy session is started while people play
                store.label(number, store.entry(number).labels.model_copy(update={"codes": passage.labels.codes}))
                Sessions(store).admit(number, self.uptime())
            store.extend(number, passage.playing)

    def _more_comes(self) -> bool:
        self._wake.clear()
        if self._thread.is_alive() and not self._waiting and not self._closing:
            self._wake.wait(_LINGER_S)
        return bool(self._waiting)

    def _run(self) -> None:
        while True:
            closing = self._closing
            self._wake.clear()
            self.write()
            if closing:
                return
            if not self._closing:
                self._wake.wait(_RETRY_S if self.trouble else _TIDY_EVERY_S)
