"""The takes and profiles of one box, in SQLite."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from entrain.base.errors import EntrainError
from entrain.base.files.writing import make_private
from entrain.records.profile_rows import join_profile, split_profile
from entrain.records.schema import migrate
from entrain.records.take import Labels, Origin, Playing, Profile, Take

DAY_S = 86_400
_BUSY_S = 10
_LARGEST_NUMBER = 2**62
_RELEASED_SEATS = 4  # release 893cc37 reads the codes of this many players
_ENTRY = """
    SELECT *,
        (SELECT json_group_object(player, code) FROM codes WHERE take = number) AS codes,
        (SELECT json_group_object(player, code) FROM more_codes WHERE take = number) AS more_codes
    FROM takes"""
_NEWEST_FIRST = "ORDER BY order_s DESC, number DESC"


class Entry(NamedTuple):
    """A take without its events."""

    number: int
    origin: Origin
    labels: Labels
    hits: int
    length_us: int
    players: list[int]
    score: int


class MarkedMoment(NamedTuple):
    """A moment of a take that the therapist marked."""

    time_us: int
    word: str


def fold(text: str) -> str:
    """Codes and conditions that fold to the same text are the same."""
    return text.strip().casefold()


@contextmanager
def opened(path: Path, name: Path | None = None) -> Iterator["Store"]:
    """Any failure of the disk or the file inside this block becomes one clear line, about `name` if that is given."""
    try:
        if not path.exists():
            _create(path)
        with closing(sqlite3.connect(path, timeout=_BUSY_S, isolation_level=None)) as database:
            yield Store(database)
    except (sqlite3.Error, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else str(error)
        if "not a database" in str(cause) or "malformed" in str(cause):
            raise EntrainError(
                f"{name or path}: damaged, or not a store of takes: move it away and use a backup"
            ) from None
        fix = "on a box, use sudo" if _is_another_users(path.parent) else "check the free space"
        raise EntrainError(f"{name or path}: {cause}: {fix}") from None


def _create(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o600)
    make_private(path)


def _is_another_users(folder: Path) -> bool:
    """The console runs as the folder's owner, so only the command line meets this."""
    with suppress(OSError):
        return os.geteuid() not in (0, folder.stat().st_uid)
    return False


class Store:
    """Takes are in the order of their dates. One whose date is unsure or unknown comes after all that were before it.

    `db` is for the other modules of this package, which each look after their own tables.
    """

    def __init__(self, database: sqlite3.Connection) -> None:
        self.db = database
        database.row_factory = sqlite3.Row
        database.create_function("fold", 1, fold, deterministic=True)
        # Every commit reaches the card before it counts, and what is deleted is overwritten.
        for setting in ("synchronous = FULL", "secure_delete = ON", "foreign_keys = ON", "temp_store = MEMORY"):
            database.execute(f"PRAGMA {setting}")
        migrate(database)
        database.execute("PRAGMA journal_mode = WAL")  # so that reading a take never holds up the recording of one
        self._place_takes_of_earlier_releases()

    @contextmanager
    def writing(self, erasing: bool = False) -> Iterator[None]:
        """One transaction, or a part of the one under way. `erasing` also clears old data from the write-ahead log."""
        if self.db.in_transaction:
            yield
            return
        with self.db:
            self.db.execute("BEGIN IMMEDIATE")
            yield
        if erasing and self.db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            raise EntrainError(
                "done, but another program is reading the takes, so the old data is erased only when it ends"
            )

    def add(self, take: Take, boot: str | None = None) -> int:
        """The take keeps its number if that is free. `boot` is given for a take that is being played now."""
        origin = take.origin
        with self.writing():
            if boot and origin.date_sure:  # whatever an unsure clock said, those takes came before this one
                self.db.execute(
                    "UPDATE takes SET order_s = :now WHERE order_s > :now AND NOT date_sure", {"now": origin.started}
                )
            free = take.number and 0 < take.number < 2**31 and not self._row(take.number)
            number = self.db.execute(
                "INSERT INTO takes (number, uid, started, date_sure, mode, release, seed, settings, patches, order_s,"
                " boot) VALUES (:number, :uid, :started, :date_sure, :mode, :release, :seed, :settings, :patches,"
                " :order_s, :boot)",
                {
                    **vars(origin),
                    "number": take.number if free else None,
                    "settings": json.dumps(origin.settings),
                    "patches": json.dumps(origin.patches),
                    "order_s": self.place_in_order(origin.started, origin.date_sure),
                    "boot": boot,
                },
            ).lastrowid
            assert number is not None
            self.label(number, take.labels)
            self.extend(number, take.playing)
        return number

    def place_in_order(self, started: int | None, date_sure: bool) -> int:
        """A clock that nobody has set runs behind, so an unsure date is only the earliest that the true one can be."""
        if date_sure and started is not None:
            return started
        return max(started or 0, int(self.db.execute("SELECT coalesce(max(order_s), 0) + 1 FROM takes").fetchone()[0]))

    def extend(self, number: int, playing: Playing) -> None:
        """Nothing happens if the take has been deleted meanwhile."""
        hits = playing.hits
        added = len(hits) - playing.amendments.dropped_hits
        players = sum({1 << hit.player for hit in hits})
        vacated = sum(1 << player for player in playing.amendments.vacated)
        with self.writing():
            if self.db.execute(
                "UPDATE takes SET hits = hits + ?, length_us = max(length_us, ?), players = (players & ~?) | ?,"
                " score = max(score, ?) WHERE number = ?",
                [added, hits[-1].time_us if hits else 0, vacated, players, playing.score, number],
            ).rowcount:
                self.db.execute(
                    "INSERT INTO passages (take, playing) VALUES (?, ?)",
                    [number, playing.model_dump_json(exclude_defaults=True)],
                )

    def rewrite(self, number: int, take: Take) -> None:
        """Replace a stored take's events, settings and labels."""
        with self.writing(erasing=True):
            for table in ("passages", "figures"):
                self.db.execute(f"DELETE FROM {table} WHERE take = ?", [number])
            self.db.execute(
                "UPDATE takes SET hits = 0, length_us = 0, players = 0, settings = ?, patches = ? WHERE number = ?",
                [json.dumps(take.origin.settings), json.dumps(take.origin.patches), number],
            )
            self.label(number, take.labels)
            self.extend(number, take.playing)

    def label(self, number: int, labels: Labels) -> None:
        with self.writing(erasing=True):
            self.entry(number)
            self.db.execute(
                "UPDATE takes SET condition = ?, notes = ? WHERE number = ?", [labels.condition, labels.notes, number]
            )
            for table in ("codes", "more_codes"):
                self.db.execute(f"DELETE FROM {table} WHERE take = ?", [number])
            for seat, code in labels.codes.items():
                table = "codes" if seat <= _RELEASED_SEATS else "more_codes"
                self.db.execute(f"INSERT INTO {table} (take, player, code) VALUES (?, ?, ?)", [number, seat, code])

    def number_of(self, uid: str) -> int | None:
        row = self.db.execute("SELECT number FROM takes WHERE uid = ?", [uid]).fetchone()
        return row[0] if row else None

    def entry(self, number: int) -> Entry:
        if row := self._row(number):
            return _entry(row)
        raise EntrainError(f"there is no take {number}: check its number in the list of takes")

    def entries(self, code: str = "", condition: str = "", before: int = 0, most: int = -1) -> list[Entry]:
        """The newest first, from the one after take `before`. Codes and conditions match whatever their letter case."""
        last = self._row(before)
        rows = self.db.execute(
            f"{_ENTRY} WHERE (order_s, number) < (:order_s, :before)"
            " AND (:condition = '' OR fold(condition) = fold(:condition))"
            " AND (:code = '' OR number IN (SELECT take FROM all_codes WHERE fold(code) = fold(:code)))"
            f" {_NEWEST_FIRST} LIMIT :most",
            {
                "code": code,
                "condition": condition,
                "order_s": last["order_s"] if last else _LARGEST_NUMBER,
                "before": before if last else 0,
                "most": most,
            },
        )
        return [_entry(row) for row in rows]

    def last_recorded(self, boot: str) -> int | None:
        number: int | None = self.db.execute("SELECT max(number) FROM takes WHERE boot = ?", [boot]).fetchone()[0]
        return number

    def rehearsals(self, code: str, piece: str, most: int) -> list[int]:
        """The newest takes in which the player with this code played this piece, and not a recording."""
        rows = self.db.execute(
            "SELECT number FROM takes JOIN codes ON take = number WHERE mode = 'song' AND player = 1"
            " AND coalesce(json_extract(settings, '$.song.recording'), '') = ''"
            f" AND fold(code) = fold(?) AND json_extract(settings, '$.song.piece') = ? {_NEWEST_FIRST} LIMIT ?",
            [code, piece, most],
        )
        return [row[0] for row in rows]

    def take(self, number: int) -> Take:
        entry, whole = self.entry(number), Playing()
        for row in self.db.execute("SELECT playing FROM passages WHERE take = ? ORDER BY number", [number]):
            whole.extend(Playing.model_validate_json(row[0]))
        return Take(number=number, origin=entry.origin, labels=entry.labels, playing=whole)

    def marks(self, number: int) -> list[MarkedMoment]:
        words = json.loads(row["mark_words"]) if (row := self._row(number)) else {}
        rows = self.db.execute(
            "SELECT DISTINCT value FROM passages, json_each(playing, '$.marks_us') WHERE take = ? ORDER BY value",
            [number if row else 0],
        )
        return [MarkedMoment(time_us, words.get(str(time_us), "")) for (time_us,) in rows]

    def name_mark(self, number: int, mark: MarkedMoment) -> None:
        with self.writing(erasing=True):
            words = dict(self.marks(number))
            if mark.time_us not in words:
                raise EntrainError(f"take {number} has no such mark: load the page again")
            words[mark.time_us] = mark.word
            named = {time_us: word for time_us, word in words.items() if word}
            self.db.execute("UPDATE takes SET mark_words = ? WHERE number = ?", [json.dumps(named), number])

    def figures(self, entry: Entry, method: str, variant: str = "") -> str | None:
        """What `keep_figures` was given, unless the method or the take has changed since."""
        row = self.db.execute(
            "SELECT figures FROM figures WHERE take = ? AND variant = ? AND basis = ?",
            [entry.number, variant, _basis(entry, method)],
        ).fetchone()
        return row[0] if row else None

    def keep_figures(self, entry: Entry, method: str, figures: str, variant: str = "") -> None:
        """They can be computed again, so a full card or a take that is gone is no error."""
        with suppress(sqlite3.OperationalError, sqlite3.IntegrityError):
            self.db.execute(
                "REPLACE INTO figures (take, variant, basis, figures) VALUES (?, ?, ?, ?)",
                [entry.number, variant, _basis(entry, method), figures],
            )

    def delete(self, numbers: Iterable[int]) -> None:
        with self.writing(erasing=True):
            for number in dict.fromkeys(numbers):
                self.db.execute("DELETE FROM takes WHERE number = ?", [self.entry(number).number])

    def expired(self, keep_days: int, keep_takes: int, now_s: int | None) -> list[int]:
        """0 is no limit. `now_s` is None while the date is unsure, and then age deletes nothing."""
        rows = self.db.execute(
            "SELECT number FROM takes AS own WHERE (date_sure AND started < :oldest)"
            # A take with an unsure date is at least as old as any that the box recorded after it.
            " OR (NOT date_sure AND order_s < :oldest AND EXISTS (SELECT 1 FROM takes WHERE date_sure"
            "  AND order_s >= own.order_s AND order_s < :oldest AND number > own.number AND mode != 'imported'))"
            f" OR (:kept AND number NOT IN (SELECT number FROM takes {_NEWEST_FIRST} LIMIT :kept)) ORDER BY number",
            {"oldest": now_s - keep_days * DAY_S if now_s and keep_days else None, "kept": keep_takes},
        )
        return [row[0] for row in rows]

    def profiles(self) -> list[Profile]:
        """One for each code that the box knows, with the usual preferences where it was given none."""
        rows = self.db.execute(
            "SELECT code FROM attendance UNION SELECT code FROM goals UNION SELECT code FROM clients"
            " UNION SELECT code FROM all_codes"
        )
        known = [Profile(code=row[0]) for row in rows] + self.kept_profiles()
        return [profile for _, profile in sorted({fold(profile.code): profile for profile in known}.items())]

    def kept_profiles(self) -> list[Profile]:
        rows = self.db.execute(
            "SELECT own.profile, more.profile FROM profiles own LEFT JOIN more_profiles more USING (folded_code)"
        )
        return [join_profile(*row) for row in rows]

    def keep_profile(self, profile: Profile, replace: bool = True) -> None:
        code = fold(profile.code)
        with self.writing():
            if not replace and self.db.execute("SELECT 1 FROM profiles WHERE folded_code = ?", [code]).fetchone():
                return
            before = self.db.execute("SELECT max(profile) FROM more_profiles WHERE folded_code = ?", [code]).fetchone()
            for table, text in zip(("profiles", "more_profiles"), split_profile(profile, before[0]), strict=True):
                self.db.execute(f"REPLACE INTO {table} (folded_code, profile) VALUES (?, ?)", [code, text])

    def forget_profile(self, code: str) -> None:
        with self.writing(erasing=True):
            self.db.execute("DELETE FROM profiles WHERE folded_code = fold(?)", [code])

    def conditions(self, code: str = "") -> list[str]:
        rows = self.db.execute(
            "SELECT condition FROM takes WHERE condition != ''"
            " AND (:code = '' OR number IN (SELECT take FROM all_codes WHERE fold(code) = fold(:code)))"
            " GROUP BY fold(condition)",
            {"code": code},
        )
        return [row[0] for row in rows]

    def copy_to(self, path: Path) -> None:
        self.db.execute("VACUUM INTO ?", [str(path)])

    def _row(self, number: int) -> sqlite3.Row | None:
        row: sqlite3.Row | None = self.db.execute(
            f"{_ENTRY} WHERE number = ?", [min(abs(number), _LARGEST_NUMBER) * (number > 0)]
        ).fetchone()
        return row

    def _place_takes_of_earlier_releases(self) -> None:
        """They were stored before an update, or during a rollback."""
        unplaced = "SELECT number, started, date_sure FROM takes WHERE order_s IS NULL ORDER BY number"
        if self.db.execute(unplaced).fetchone():
            with self.writing():
                for number, started, date_sure in self.db.execute(unplaced).fetchall():
                    order_s = self.place_in_order(started, date_sure)
                    self.db.execute("UPDATE takes SET order_s = ? WHERE number = ?", [order_s, number])


def _basis(entry: Entry, method: str) -> str:
    return json.dumps([method, entry.hits, entry.length_us, entry.score])


def _entry(row: sqlite3.Row) -> Entry:
    origin = {**dict(row), "settings": json.loads(row["settings"]), "patches": json.loads(row["patches"])}
    codes = json.loads(row["codes"])
    # During a rollback, a code may have been given to one of the first players without a sight of the others.
    taken = {fold(code) for code in codes.values()}
    codes |= {seat: code for seat, code in json.loads(row["more_codes"]).items() if fold(code) not in taken}
    labels = Labels(codes=codes, condition=row["condition"], notes=row["notes"])
    players = [player for player in range(row["players"].bit_length()) if (row["players"] >> player) & 1]
    return Entry(
        row["number"], Origin.model_validate(origin), labels, row["hits"], row["length_us"], players, row["score"]
    )
