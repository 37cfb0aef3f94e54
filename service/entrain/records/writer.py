"""Writes passages from a thread of its own, so that a slow, full or dead card costs the music nothing."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import TakeSettings
from entrain.records.store import Store, opened
from entrain.records.take import Take

log = logging.getLogger(__name__)

Calendar = Callable[[], tuple[int, bool]]  # seconds since 1970, and whether that is sure

_MOST_WAITING = 600  # passages: about ten minutes
_LINGER_S = _RETRY_S = 5
_TIDY_EVERY_S = 3600


class TakeWriter:
    def __init__(self, path: Path, settings: TakeSettings, calendar: Calendar) -> None:
        self.trouble = ""
        self.calendar = calendar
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
            self._tidy(store)  # first, since it may make the room that is needed
            while self._waiting or self._more_comes():
                passage = self._waiting[0]
                if passage.origin.uid != self._begun:
                    store.add(passage)
                    self._begun = passage.origin.uid
                elif number := store.number_of(self._begun):
                    if passage.labels.codes != self._codes:
                        store.label(
                            number, store.entry(number).labels.model_copy(update={"codes": passage.labels.codes})
                        )
                    store.extend(number, passage.playing)
                self._codes = passage.labels.codes
                self._waiting.popleft()
                self.trouble = ""
            self._tidy(store)

    def _more_comes(self) -> bool:
        self._wake.clear()
        if self._thread.is_alive() and not self._waiting and not self._closing:
            self._wake.wait(_LINGER_S)
        return bool(self._waiting)

    def _tidy(self, store: Store) -> None:
        now_s, sure = self.calendar()
        if expired := store.expired(self._settings.keep_days, self._settings.keep_takes, now_s if sure else None):
            store.delete(expired)

    def _run(self) -> None:
        while True:
            closing = self._closing
            self._wake.clear()
            self.write()
            if closing:
                return
            if not self._closing:
                self._wake.wait(_RETRY_S if self.trouble else _TIDY_EVERY_S)
