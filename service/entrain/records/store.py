"""The takes of one box, in SQLite."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from entrain.base.errors import EntrainError
from entrain.base.files.writing import make_private
from entrain.records.schema import migrate
from entrain.records.take import Labels, Origin, Playing, Profile, Take

_BUSY_S = 10
_DAY_S = 86_400
_LARGEST_NUMBER = 2**62
_ENTRY = "SELECT *, (SELECT json_group_object(player, code) FROM codes WHERE take = number) AS codes FROM takes"


class Entry(NamedTuple):
    """A take without its events."""

    number: int
    origin: Origin
    labels: Labels
    hits: int
    length_us: int
    players: list[int]
    score: int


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
        raise EntrainError(f"{name or path}: {cause}: check the free space, and on a box use sudo") from None


def _create(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o600)
    make_private(path)


class Store:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._db = database
        database.row_factory = sqlite3.Row
        database.create_function("fold", 1, lambda text: text.strip().casefold(), deterministic=True)
        # Every commit reaches the card before it counts, and what is deleted is overwritten.
        for setting in ("synchronous = FULL", "secure_delete = ON", "foreign_keys = ON", "temp_store = MEMORY"):
            database.execute(f"PRAGMA {setting}")
        migrate(database)
        database.execute("PRAGMA journal_mode = WAL")  # so that reading a take never holds up the recording of one

    def add(self, take: Take) -> int:
        """The take keeps its number if that is free, so that a restore brings back the old order."""
        origin = take.origin
        with self._writing():
            free = take.number and 0 < take.number < 2**31 and not self._row(take.number)
            number = self._db.execute(
                "INSERT INTO takes (number, uid, started, date_sure, mode, release, seed, settings, patches)"
                " VALUES (:number, :uid, :started, :date_sure, :mode, :release, :seed, :settings, :patches)",
                {
                    **vars(origin),
                    "number": take.number if free else None,
                    "settings": json.dumps(origin.settings),
                    "patches": json.dumps(origin.patches),
                },
            ).lastrowid
            assert number is not None
            self._label(number, take.labels)
            self._extend(number, take.playing)
        return number

    def extend(self, number: int, playing: Playing) -> None:
        """Nothing happens if the take has been deleted meanwhile."""
        with self._writing():
            self._extend(number, playing)

    def label(self, number: int, labels: Labels) -> None:
        with self._writing():
            self.entry(number)
            self._label(number, labels)
        self._erase_traces()

    def number_of(self, uid: str) -> int | None:
        row = self._db.execute("SELECT number FROM takes WHERE uid = ?", [uid]).fetchone()
        return row[0] if row else None

    def entry(self, number: int) -> Entry:
        if row := self._row(number):
            return _entry(row)
        raise EntrainError(f"there is no take {number}: see `entrain takes list`")

    def entries(self, code: str = "", condition: str = "", before: int = 0, most: int = -1) -> list[Entry]:
        """The newest first. Codes and conditions match whatever their letter case."""
        rows = self._db.execute(
            f"{_ENTRY} WHERE number < :before AND (:condition = '' OR fold(condition) = fold(:condition))"
            " AND (:code = '' OR EXISTS (SELECT 1 FROM codes WHERE take = number AND fold(code) = fold(:code)))"
            " ORDER BY number DESC LIMIT :most",
            {
                "code": code,
                "condition": condition,
                "before": min(before or _LARGEST_NUMBER, _LARGEST_NUMBER),
                "most": most,
            },
        )
        return [_entry(row) for row in rows]

    def rehearsals(self, code: str, piece: str, most: int) -> list[int]:
        """The newest takes in which the player with this code played this piece."""
        rows = self._db.execute(
            "SELECT number FROM takes JOIN codes ON take = number WHERE mode = 'song' AND player = 1"
            " AND fold(code) = fold(?) AND json_extract(settings, '$.song.piece') = ? ORDER BY number DESC LIMIT ?",
            [code, piece, most],
        )
        return [row[0] for row in rows]

    def take(self, number: int) -> Take:
        entry, whole = self.entry(number), Playing()
        for row in self._db.execute("SELECT playing FROM passages WHERE take = ? ORDER BY number", [number]):
            whole.extend(Playing.model_validate_json(row[0]))
        return Take(number=number, origin=entry.origin, labels=entry.labels, playing=whole)

    def delete(self, numbers: list[int]) -> None:
        with self._writing():
            for number in dict.fromkeys(numbers):
                self._db.execute("DELETE FROM takes WHERE number = ?", [self.entry(number).number])
        self._erase_traces()

    def expired(self, keep_days: int, keep_takes: int, now_s: int | None) -> list[int]:
        """0 is no limit. `now_s` is None while the date is unsure, and then age deletes nothing."""
        rows = self._db.execute(
            "SELECT number FROM takes WHERE (date_sure AND started < :oldest)"
            # A take with an unsure date is at least as old as any that the box recorded after it.
            " OR (NOT date_sure AND number <"
            "  (SELECT max(number) FROM takes WHERE date_sure AND started < :oldest AND mode != 'imported'))"
            " OR (:kept AND number NOT IN (SELECT number FROM takes ORDER BY number DESC LIMIT :kept))",
            {"oldest": now_s - keep_days * _DAY_S if now_s and keep_days else None, "kept": keep_takes},
        )
        return [row[0] for row in rows]

    def profiles(self) -> list[Profile]:
        """One for each code that has been given preferences or has played."""
        rows = self._db.execute("SELECT profile FROM profiles")
        kept = [Profile.model_validate_json(row[0]) for row in rows]
        played = [Profile(code=row[0]) for row in self._db.execute("SELECT DISTINCT code FROM codes")]
        return [profile for _, profile in sorted({p.code.casefold(): p for p in played + kept}.items())]

    def keep_profile(self, profile: Profile, replace: bool = True) -> None:
        verb = "REPLACE" if replace else "INSERT OR IGNORE"
        self._db.execute(f"{verb} INTO profiles VALUES (fold(?), ?)", [profile.code, profile.model_dump_json()])

    def forget_profile(self, code: str) -> None:
        self._db.execute("DELETE FROM profiles WHERE folded_code = fold(?)", [code])
        self._erase_traces()

    def conditions(self) -> list[str]:
        rows = self._db.execute("SELECT condition FROM takes WHERE condition != '' GROUP BY fold(condition)")
        return [row[0] for row in rows]

    def copy_to(self, path: Path) -> None:
        self._db.execute("VACUUM INTO ?", [str(path)])

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield

    def _row(self, number: int) -> sqlite3.Row | None:
        row: sqlite3.Row | None = self._db.execute(
            f"{_ENTRY} WHERE number = ?", [min(abs(number), _LARGEST_NUMBER) * (number > 0)]
        ).fetchone()
        return row

    def _label(self, number: int, labels: Labels) -> None:
        self._db.execute(
            "UPDATE takes SET condition = ?, notes = ? WHERE number = ?", [labels.condition, labels.notes, number]
        )
        self._db.execute("DELETE FROM codes WHERE take = ?", [number])
        self._db.executemany("INSERT INTO codes VALUES (?, ?, ?)", [(number, *code) for code in labels.codes.items()])

    def _extend(self, number: int, playing: Playing) -> None:
        hits = playing.hits
        if self._db.execute(
            "UPDATE takes SET hits = hits + ?, length_us = max(length_us, ?), players = players | ?,"
            " score = max(score, ?) WHERE number = ?",
            [len(hits), hits[-1].time_us if hits else 0, sum({1 << hit.player for hit in hits}), playing.score, number],
        ).rowcount:
            self._db.execute(
                "INSERT INTO passages (take, playing) VALUES (?, ?)",
                [number, playing.model_dump_json(exclude_defaults=True)],
            )

    def _erase_traces(self) -> None:
        """Old pages linger in the write-ahead log until it is emptied."""
        if self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            raise EntrainError(
                "done, but another program is reading the takes, so the old data is erased only when it ends"
            )


def _entry(row: sqlite3.Row) -> Entry:
    origin = {**dict(row), "settings": json.loads(row["settings"]), "patches": json.loads(row["patches"])}
    labels = Labels(codes=json.loads(row["codes"]), condition=row["condition"], notes=row["notes"])
    players = [player for player in range(row["players"].bit_length()) if (row["players"] >> player) & 1]
    return Entry(
        row["number"], Origin.model_validate(origin), labels, row["hits"], row["length_us"], players, row["score"]
    )
