"""Therapy sessions: those that a therapist started, and those that the other takes form by their date and codes.

A session of the second kind is worked out at each reading, so that it follows a corrected code. It is stored once
somebody writes in it, and from then on its takes stay together.
"""

import sqlite3
import uuid
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from entrain.base.errors import EntrainError
from entrain.records.store import Entry, Store, fold
from entrain.records.take import Labels
from entrain.records.uptime import Uptime
from entrain_core.events import SECOND

IDLE_S = 1800  # without playing, after which a session ends by itself, as the daemon then drops the codes
LONGEST_NOTE = 20_000
FACE_COUNTS = (3, 4, 5)


class NoSuchSessionError(EntrainError):
    pass


class FaceRating(NamedTuple):
    """How a player says that the session was."""

    face: int  # 1 is the saddest
    faces: int  # how many there were to choose from


@dataclass(frozen=True)
class TherapySession:
    key: str  # its number if it is stored, and otherwise `take-` and the number of its first take
    uid: str
    started: int | None
    date_sure: bool
    by_hand: bool  # whether a therapist started it
    entries: list[Entry]  # the oldest first
    codes: list[str]  # of everyone who was there
    seats: dict[int, str]  # as they were given at the start
    note: str
    ratings: dict[str, FaceRating]  # by folded code

    @property
    def day(self) -> str:
        if self.started is None:
            return "date unknown"
        return f"{date.fromtimestamp(self.started)}{'' if self.date_sure else ' (unsure)'}"

    def rating_of(self, code: str) -> FaceRating | None:
        return self.ratings.get(fold(code))


@dataclass
class _SessionOutline:
    """Enough to order and choose sessions without reading their takes."""

    stored: sqlite3.Row | None
    takes: list[sqlite3.Row] = field(default_factory=list)
    attendance: list[sqlite3.Row] = field(default_factory=list)
    codes: dict[str, str] = field(default_factory=dict)  # by folded code

    @property
    def head(self) -> sqlite3.Row:
        """The row that gives its date."""
        return self.stored or self.takes[0]

    @property
    def key(self) -> str:
        return str(self.stored["number"]) if self.stored else f"take-{self.takes[0]['number']}"

    @property
    def uid(self) -> str:
        return str(self.stored["uid"]) if self.stored else f"take-{self.takes[0]['uid']}"


class Sessions:
    def __init__(self, store: Store) -> None:
        self._store, self._db = store, store.db

    def of(self, code: str = "", condition: str = "", newest: slice = slice(None)) -> list[TherapySession]:
        """The oldest first, each with only the takes that match. `newest` picks some, counted from the newest."""
        chosen = [
            outline
            for outline in reversed(self._outlines())
            if (not code or fold(code) in outline.codes)
            and (not condition or any(fold(take["condition"]) == fold(condition) for take in outline.takes))
        ]
        return [self._read(outline, code, condition) for outline in reversed(chosen[newest])]

    def attended_by(self, code: str) -> list[TherapySession]:
        """The oldest first, each with all its takes."""
        return [self._read(outline) for outline in self._outlines() if fold(code) in outline.codes]

    def find(self, key: str) -> TherapySession:
        """`take-7` finds the session that holds take 7, and a session's uid finds it too."""
        return self._read(self._outline(key))

    def start(self, seats: dict[int, str], started: int, date_sure: bool, now: Uptime) -> str:
        """Any session that is open ends. Returns the new one's key."""
        with self._store.writing():
            order_s = self._store.place_in_order(started, date_sure)
            number = self._insert(uuid.uuid4().hex, started, date_sure, order_s, by_hand=True)
            self._db.executemany(
                "INSERT INTO attendance (session, player, code) VALUES (?, ?, ?)",
                [(number, *seat) for seat in Labels(codes=seats).codes.items()],
            )
            self._open(number, now)
        return str(number)

    def resume(self, key: str, now: Uptime) -> None:
        with self._store.writing():
            self._open(self.stored_number(key), now)

    def end(self) -> None:
        self._db.execute("UPDATE sessions SET open_in_boot = NULL WHERE open_in_boot IS NOT NULL")

    def open_key(self, now: Uptime) -> str | None:
        """The session that is under way. One that nobody ends is over after `IDLE_S`, or when the power goes."""
        row = self._db.execute(
            "SELECT number, active_s,"
            " (SELECT length_us FROM takes WHERE session = sessions.number ORDER BY number DESC) AS length_us"
            " FROM sessions WHERE open_in_boot = ?",
            [now.boot],
        ).fetchone()
        if row and now.seconds - row["active_s"] - (row["length_us"] or 0) / SECOND < IDLE_S:
            return str(row["number"])
        return None

    def admit(self, take: int, now: Uptime) -> None:
        """Put a take that is being played into the open session, if there is one."""
        with self._store.writing():
            if (key := self.open_key(now)) and self._db.execute(
                "UPDATE takes SET session = ? WHERE number = ? AND session IS NULL", [key, take]
            ).rowcount:
                self._db.execute("UPDATE sessions SET active_s = ? WHERE number = ?", [now.seconds, key])

    def write_note(self, key: str, note: str, before: str) -> str:
        """`before` is the note that the writer began from. If another has changed it since, both versions are kept."""
        with self._store.writing(erasing=True):
            number = self.stored_number(key)
            kept: str = self._db.execute("SELECT note FROM sessions WHERE number = ?", [number]).fetchone()[0]
            if kept != before and kept not in note:
                note = f"{kept}\n\n{note.removeprefix(before).lstrip() if kept.startswith(before) else note}".rstrip()
            if len(note) > LONGEST_NOTE:
                raise EntrainError(f"a note may have {LONGEST_NOTE:,} characters: shorten it")
            self._db.execute("UPDATE sessions SET note = ? WHERE number = ?", [note, number])
        return note

    def rate(self, key: str, code: str, rating: FaceRating | None) -> None:
        if rating and not (rating.faces in FACE_COUNTS and 1 <= rating.face <= rating.faces):
            raise EntrainError("a rating is one of three to five faces: choose one")
        with self._store.writing():
            if not (own := self._outline(key).codes.get(fold(code))):
                raise EntrainError("that player was not in this session: load the page again")
            self._db.execute(
                "INSERT INTO attendance (session, code, face, faces) VALUES (?, ?, ?, ?)"
                " ON CONFLICT DO UPDATE SET face = excluded.face, faces = excluded.faces",
                [self.stored_number(key), own, *(rating or (None, None))],
            )

    def last_rating(self, code: str) -> FaceRating | None:
        row = self._db.execute(
            "SELECT face, faces FROM attendance JOIN sessions ON number = session"
            " WHERE face AND fold(code) = fold(?) ORDER BY order_s DESC",
            [code],
        ).fetchone()
        return row and FaceRating(*row)

    def recode(self, key: str, changes: Mapping[tuple[int, str], str]) -> None:
        """Correct who was there. `changes` maps a seat and its present code, or '', to the right code."""
        with self._store.writing(erasing=True):
            session = self.find(key)

            def corrected(codes: dict[int, str]) -> dict[int, str]:
                return codes | {seat: new for (seat, old), new in changes.items() if codes.get(seat, "") == old}

            for entry in session.entries:
                playing = {player + 1 for player in entry.players} | entry.labels.codes.keys()
                codes = {seat: code for seat, code in corrected(entry.labels.codes).items() if seat in playing}
                self._store.label(entry.number, Labels.model_validate(vars(entry.labels) | {"codes": codes}))
            if session.key.isdecimal():
                self._reseat(session, Labels(codes=corrected(session.seats)).codes, changes)

    def delete(self, key: str) -> None:
        """With its takes."""
        with self._store.writing(erasing=True):
            outline = self._outline(key)
            self._store.delete(take["number"] for take in outline.takes)
            if outline.stored:
                self._db.execute("DELETE FROM sessions WHERE number = ?", [outline.key])

    def stored_number(self, key: str) -> int:
        """The session's number, for writing in it. It is stored now if it was not."""
        with self._store.writing():
            started = "SELECT number FROM sessions WHERE by_hand AND ? IN (uid, CAST(number AS TEXT))"
            if row := self._db.execute(started, [key]).fetchone():  # it has all its takes, so none need be grouped
                return int(row[0])
            outline = self._outline(key)
            head = outline.head
            if outline.stored:
                number = int(outline.key)
            else:
                number = self._insert(outline.uid, head["started"], head["date_sure"], head["order_s"], by_hand=False)
            self._db.executemany(
                "UPDATE takes SET session = ? WHERE number = ?",
                [(number, take["number"]) for take in outline.takes if take["session"] is None],
            )
        return number

    def _insert(self, uid: str, started: int | None, date_sure: bool, order_s: int, by_hand: bool) -> int:
        """A take that was erased and imported again may find the session that it once began."""
        row = self._db.execute(
            "INSERT INTO sessions (uid, started, date_sure, order_s, by_hand) VALUES (?, ?, ?, ?, ?)"
            " ON CONFLICT DO UPDATE SET uid = uid RETURNING number",
            [uid, started, date_sure, order_s, by_hand],
        ).fetchall()[0]
        return int(row[0])

    def _open(self, number: int, now: Uptime) -> None:
        self.end()
        self._db.execute("UPDATE sessions SET open_in_boot = ?, active_s = ? WHERE number = ?", [*now, number])

    def _reseat(self, session: TherapySession, seats: dict[int, str], changes: Mapping[tuple[int, str], str]) -> None:
        """A rating stays with its code if that is still there, and otherwise goes to the code that replaces it."""
        rows = {fold(code): (code, seat) for seat, code in seats.items()}
        renamed = {fold(old): new for (_, old), new in changes.items() if old}
        now_there = {fold(code) for code in renamed.values()}
        present: dict[str, tuple[str, int | None]] = {}
        ratings = {}
        for old in session.codes:
            if new := old if fold(old) in now_there else renamed.get(fold(old), old):
                present[fold(new)] = new, None
                ratings[fold(new)] = session.rating_of(old)
        self._db.execute("DELETE FROM attendance WHERE session = ?", [session.key])
        self._db.executemany(
            "INSERT INTO attendance (session, code, player, face, faces) VALUES (?, ?, ?, ?, ?)",
            [(session.key, *row, *(ratings.get(folded) or (None, None))) for folded, row in (present | rows).items()],
        )

    def _outline(self, key: str) -> _SessionOutline:
        for outline in self._outlines():
            if key in (outline.key, outline.uid) or any(
                key in (f"take-{take['number']}", f"take-{take['uid']}") for take in outline.takes
            ):
                return outline
        raise NoSuchSessionError("there is no such session: it may have been erased")

    def _outlines(self) -> list[_SessionOutline]:
        codes: dict[int, dict[str, str]] = defaultdict(dict)
        for take, code in self._db.execute("SELECT take, code FROM all_codes ORDER BY player"):
            codes[take][fold(code)] = code
        # The takes are read first, so that each one's session is there even if another process is writing.
        takes = self._db.execute(
            "SELECT number, uid, started, date_sure, order_s, boot, session, condition FROM takes"
            " ORDER BY order_s, number"
        ).fetchall()
        stored = {row["number"]: _SessionOutline(row) for row in self._db.execute("SELECT * FROM sessions")}
        for row in self._db.execute("SELECT * FROM attendance ORDER BY player IS NULL, player"):
            if outline := stored.get(row["session"]):
                outline.attendance.append(row)
                outline.codes.setdefault(fold(row["code"]), row["code"])
        by_occasion: dict[Hashable, _SessionOutline] = {}
        for take in takes:
            if (outline := stored.get(take["session"])) and not outline.head["by_hand"]:
                by_occasion.setdefault(_occasion(take, codes[take["number"]]), outline)
        for take in takes:
            own = codes[take["number"]]
            outline = stored.get(take["session"]) or by_occasion.setdefault(_occasion(take, own), _SessionOutline(None))
            outline.takes.append(take)
            outline.codes |= {folded: code for folded, code in own.items() if folded not in outline.codes}
        found = [*stored.values(), *(outline for outline in by_occasion.values() if not outline.stored)]
        return sorted(found, key=lambda outline: (outline.head["order_s"], outline.head["number"]))

    def _read(self, outline: _SessionOutline, code: str = "", condition: str = "") -> TherapySession:
        entries = [
            entry
            for entry in (self._store.entry(take["number"]) for take in outline.takes)
            if (not code or entry.labels.player_with(code) is not None)
            and (not condition or fold(entry.labels.condition) == fold(condition))
        ]
        stored, attendance = outline.stored, outline.attendance
        return TherapySession(
            key=outline.key,
            uid=outline.uid,
            started=outline.head["started"],
            date_sure=bool(outline.head["date_sure"]),
            by_hand=bool(stored and stored["by_hand"]),
            entries=entries,
            codes=list(outline.codes.values()),
            seats={row["player"]: row["code"] for row in attendance if row["player"]},
            note=stored["note"] if stored else "",
            ratings={fold(row["code"]): FaceRating(row["face"], row["faces"]) for row in attendance if row["face"]},
        )


def _occasion(take: sqlite3.Row, codes: dict[str, str]) -> Hashable:
    """What the takes of one session share. An unset clock shows the same day for weeks, so then the boot counts too."""
    if take["started"] is None:
        return str(take["uid"])
    return date.fromtimestamp(take["started"]), frozenset(codes), bool(take["date_sure"]) or take["boot"]
