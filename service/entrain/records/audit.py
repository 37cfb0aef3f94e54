"""The log of who came in, and of what left the box, came back to it or was erased from it."""

import logging
import sqlite3
import uuid
from typing import Literal, NamedTuple

from entrain.records.store import Store

log = logging.getLogger(__name__)

Deed = Literal["login", "refused login", "export", "restore", "erasure", "expiry"]
MOST_LINES = 10_000  # of each kind, so that wrong passphrases cannot push the erasures out


class LogLine(NamedTuple):
    time_s: int
    date_sure: bool
    kind: str
    what: str
    code: str  # of the client whom it concerns, until they are erased
    source: str


class AuditLog:
    """`date` is seconds since 1970 and whether that is sure. `source` is where the deeds come from, in words."""

    def __init__(self, store: Store, date: tuple[int, bool], source: str) -> None:
        self._store, self._date, self._source = store, date, source

    def add(self, kind: Deed, what: str = "", code: str = "") -> None:
        """A full card must not stop a login, a backup or an erasure, so the line then goes to the journal instead."""
        db, (time_s, date_sure) = self._store.db, self._date
        try:
            with self._store.writing():
                latest_s = db.execute("SELECT coalesce(max(order_s), 0) FROM log").fetchone()[0]
                order_s = time_s if date_sure else max(time_s, latest_s)
                db.execute(
                    "INSERT INTO log (uid, time_s, date_sure, order_s, kind, what, code, source)"
                    " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                    [uuid.uuid4().hex, time_s, date_sure, order_s, kind, what, code, self._source],
                )
                db.execute(
                    "DELETE FROM log WHERE number IN"
                    " (SELECT number FROM log WHERE kind = ? ORDER BY order_s DESC, number DESC LIMIT -1 OFFSET ?)",
                    [kind, MOST_LINES],
                )
        except sqlite3.OperationalError as error:
            log.warning("not in the log (%s): %s, %s, from %s", error, kind, what, self._source)


def read_log(store: Store, kind: str = "", code: str = "", skip: int = 0, most: int = -1) -> list[LogLine]:
    """The newest first."""
    rows = store.db.execute(
        "SELECT time_s, date_sure, kind, what, code, source FROM log"
        " WHERE :kind IN ('', kind) AND (:code = '' OR fold(code) = fold(:code))"
        " ORDER BY order_s DESC, number DESC LIMIT :most OFFSET :skip",
        {"kind": kind, "code": code, "most": most, "skip": skip},
    )
    return [LogLine(row[0], bool(row[1]), *row[2:]) for row in rows]
