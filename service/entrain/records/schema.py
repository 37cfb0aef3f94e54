"""The layout of the database. A released step is never edited: a change is a new step at the end."""

import sqlite3

from entrain.base.errors import EntrainError

APPLICATION_ID = int.from_bytes(b"entr")

STEPS = [
    """
    CREATE TABLE takes (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        uid TEXT NOT NULL UNIQUE,
        started INTEGER,
        date_sure INTEGER NOT NULL,
        mode TEXT NOT NULL,
        release TEXT NOT NULL,
        seed INTEGER NOT NULL,
        settings TEXT NOT NULL,
        patches TEXT NOT NULL,
        condition TEXT NOT NULL DEFAULT '',
        notes TEXT NOT NULL DEFAULT '',
        hits INTEGER NOT NULL DEFAULT 0,
        length_us INTEGER NOT NULL DEFAULT 0,
        players INTEGER NOT NULL DEFAULT 0, -- a bit for each who played
        score INTEGER NOT NULL DEFAULT 0
    );
    CREATE TABLE codes (
        take INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        player INTEGER NOT NULL,
        code TEXT NOT NULL,
        PRIMARY KEY (take, player)
    ) WITHOUT ROWID;
    -- A take's events, a second or so to a row, as the JSON of `Playing`.
    CREATE TABLE passages (
        number INTEGER PRIMARY KEY,
        take INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        playing TEXT NOT NULL
    );
    CREATE INDEX passages_by_take ON passages (take);
    """,
    """
    CREATE TABLE profiles (folded_code TEXT PRIMARY KEY, profile TEXT NOT NULL) WITHOUT ROWID;
    """,
]


def migrate(database: sqlite3.Connection) -> None:
    """Bring the layout up to date: wholly, or not at all."""
    if _version(database) == len(STEPS):
        return
    with database:
        database.execute("BEGIN IMMEDIATE")
        for step in STEPS[_version(database) :]:  # asked again, since another process may have got here first
            for statement in step.split(";"):
                database.execute(statement)
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {len(STEPS)}")


def _version(database: sqlite3.Connection) -> int:
    application, version, tables = database.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != APPLICATION_ID:
        raise EntrainError("this database is not entrain's: choose a file made by `entrain takes backup`")
    if version > len(STEPS):
        raise EntrainError("these takes were stored by a newer entrain: update this one to open them")
    return int(version)
