"""The layout of the database. A released step is never edited: a change is a new step at the end.

A box may be rolled back, and must then go on recording. So there are two lists of steps:

- `STEPS` are counted in SQLite's `user_version`. A release refuses a database that has more of them than it knows, so a
  new one ends the way back. It is the last resort.
- `ADDITIONS` are counted in the table `additions`. A release opens a database that has more of them than it knows.

An addition leaves every earlier release able to read and write. It adds tables, or columns with a default. It keeps
values that an earlier release would refuse out of the columns which that release reads. What it stores about a take
goes when an earlier release deletes the take, by a foreign key or a trigger. Its code expects rows that an earlier
release has added or changed since.
"""

import sqlite3
from collections.abc import Iterator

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

ADDITIONS = [
    """
    CREATE TABLE additions (steps INTEGER NOT NULL);
    INSERT INTO additions VALUES (0);

    -- Therapy sessions that somebody started or wrote in. The others are worked out from the takes.
    CREATE TABLE sessions (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        uid TEXT NOT NULL UNIQUE,
        started INTEGER,
        date_sure INTEGER NOT NULL,
        order_s INTEGER NOT NULL,
        by_hand INTEGER NOT NULL, -- whether somebody started it
        note TEXT NOT NULL DEFAULT '',
        open_in_boot TEXT, -- null once it has been ended
        active_s REAL -- the uptime at which it, or its latest take, began
    );
    CREATE TABLE attendance (
        session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
        code TEXT NOT NULL,
        player INTEGER, -- their seat at the start, if they had one
        face INTEGER, -- their own rating, from 1
        faces INTEGER, -- how many they chose from
        PRIMARY KEY (session, code)
    ) WITHOUT ROWID;

    ALTER TABLE takes ADD order_s INTEGER; -- its place in the order of dates, null if an earlier release added it
    ALTER TABLE takes ADD boot TEXT;
    ALTER TABLE takes ADD session INTEGER REFERENCES sessions ON DELETE SET NULL;
    ALTER TABLE takes ADD mark_words TEXT NOT NULL DEFAULT '{}'; -- by each mark's time
    CREATE INDEX takes_by_date ON takes (order_s);
    CREATE INDEX takes_by_session ON takes (session);

    -- Release 893cc37 refuses a code for players 5 to 8 in `codes`, and a key that it does not know in `profiles`.
    CREATE TABLE more_codes (
        take INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        player INTEGER NOT NULL,
        code TEXT NOT NULL,
        PRIMARY KEY (take, player)
    ) WITHOUT ROWID;
    CREATE VIEW all_codes AS
        SELECT take, player, code FROM codes UNION ALL SELECT take, player, code FROM more_codes;
    CREATE TABLE more_profiles (folded_code TEXT PRIMARY KEY, profile TEXT NOT NULL) WITHOUT ROWID;
    CREATE TRIGGER forget_whole_profile AFTER DELETE ON profiles BEGIN
        DELETE FROM more_profiles WHERE folded_code = old.folded_code;
    END;

    -- A session's note outlives its takes, so the session must go on knowing whom it is about.
    CREATE TRIGGER keep_attendance BEFORE DELETE ON takes WHEN old.session IS NOT NULL BEGIN
        INSERT OR IGNORE INTO attendance (session, code)
        SELECT old.session, code FROM all_codes WHERE take = old.number;
    END;

    CREATE TABLE figures (
        take INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        variant TEXT NOT NULL,
        basis TEXT NOT NULL, -- the method, and the state of the take, that they were computed from
        figures TEXT NOT NULL,
        PRIMARY KEY (take, variant)
    );

    CREATE TABLE clients (
        folded_code TEXT PRIMARY KEY,
        code TEXT NOT NULL,
        is_therapist INTEGER NOT NULL DEFAULT 0,
        reference TEXT NOT NULL DEFAULT ''
    ) WITHOUT ROWID;
    CREATE TABLE goals (
        number INTEGER PRIMARY KEY,
        uid TEXT NOT NULL UNIQUE,
        code TEXT NOT NULL,
        goal TEXT NOT NULL -- the JSON of `Goal`
    );
    CREATE TABLE goal_ratings (
        goal INTEGER NOT NULL REFERENCES goals ON DELETE CASCADE,
        session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
        rating INTEGER NOT NULL,
        PRIMARY KEY (goal, session)
    ) WITHOUT ROWID;

    -- What a restore needs to know of each erased client.
    CREATE TABLE erasures (
        uid TEXT PRIMARY KEY,
        digest TEXT NOT NULL, -- of the uid and the folded code
        touched TEXT NOT NULL -- JSON: the uids of their takes and sessions
    );
    CREATE TABLE log (
        number INTEGER PRIMARY KEY,
        uid TEXT NOT NULL UNIQUE,
        time_s INTEGER NOT NULL,
        date_sure INTEGER NOT NULL,
        order_s INTEGER NOT NULL,
        kind TEXT NOT NULL,
        what TEXT NOT NULL,
        code TEXT NOT NULL,
        source TEXT NOT NULL
    );
    """,
]


def migrate(database: sqlite3.Connection) -> None:
    """Bring the layout up to date: wholly, or not at all."""
    if _version(database) == len(STEPS) and _additions(database) >= len(ADDITIONS):
        return
    with database:
        database.execute("BEGIN IMMEDIATE")
        additions = _additions(database)  # asked again, since another process may have got here first
        for step in [*STEPS[_version(database) :], *ADDITIONS[additions:]]:
            for statement in _statements(step):
                database.execute(statement)
        database.execute("UPDATE additions SET steps = ?", [max(additions, len(ADDITIONS))])
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {len(STEPS)}")


def _statements(script: str) -> Iterator[str]:
    """`executescript` would commit first. A trigger has semicolons inside it, so SQLite says where each one ends."""
    statement = ""
    for piece in script.split(";"):
        statement += f"{piece};"
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""


def _version(database: sqlite3.Connection) -> int:
    application, version, tables = database.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != APPLICATION_ID:
        raise EntrainError("this database is not entrain's: choose a backup that entrain saved")
    if version > len(STEPS):
        raise EntrainError("these takes were stored by a newer entrain: update this one to open them")
    return int(version)


def _additions(database: sqlite3.Connection) -> int:
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'additions'").fetchone():
        return 0
    return int(database.execute("SELECT max(0, total(steps)) FROM additions").fetchone()[0])
