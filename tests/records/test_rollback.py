"""The way back: to release 893cc37 from this one, and to this one from a later one."""

import json
import sqlite3
from contextlib import closing

import pytest

from entrain.base.settings.schema import PlayerSettings
from entrain.records import schema
from entrain.records.clients import Clients, Goal
from entrain.records.sessions import Sessions
from entrain.records.store import MarkedMoment, opened
from entrain.records.take import Profile
from entrain_core.events import Attempt, Beat, Hit, LevelChange, Note, Patch, Place
from tests.support.records import at, take_by, traces

EIGHT = ["K7", "B", "C", "D", "Eve5", "F", "G", "T1"]


@pytest.fixture
def release(home):
    """The database as that release opens it, once this one has used all that is new. The tests run its statements."""
    with opened(home / "takes.db") as store:
        store.add(take_by(*EIGHT, marks_us=[5]))
        store.add(take_by(*"BCDE", "Gone5", day="2026-03-09", marks_us=[5]))
        Sessions(store).write_note("take-1", "Lively.", "")
        for number, word in ((1, "smiled"), (2, "gone-word")):
            store.name_mark(number, MarkedMoment(5, word))
        store.keep_figures(store.entry(2), "method", "gone-figures")
        for code, hands in (("K7", "together"), ("B", "gone-choice")):
            store.keep_profile(Profile(code=code, choices={"cue.hands": hands}))
    with closing(sqlite3.connect(home / "takes.db", isolation_level=None)) as database:
        database.executescript("PRAGMA secure_delete = ON; PRAGMA foreign_keys = ON")
        yield database


def test_the_release_finds_only_what_it_can_read(release):
    assert release.execute("PRAGMA user_version").fetchone() == (2,)
    assert release.execute("SELECT max(player) FROM codes").fetchone() == (4,)
    for (profile,) in release.execute("SELECT profile FROM profiles"):
        assert set(json.loads(profile)["preferences"]) == {"sensitivity", "window_ms", "instrument", "lights"}


def test_no_stored_event_has_grown_since_the_release_refuses_longer_rows():
    lengths = {kind.__name__: len(kind._fields) for kind in (Hit, Note, Beat, LevelChange, Attempt, Place, Patch)}
    assert lengths == {"Hit": 5, "Note": 5, "Beat": 2, "LevelChange": 2, "Attempt": 5, "Place": 3, "Patch": 3}


def test_the_next_update_has_all_from_before_and_during_the_rollback(release, home):
    release.execute(
        "INSERT INTO takes (number, uid, started, date_sure, mode, release, seed, settings, patches)"
        " VALUES (NULL, 'during', ?, 1, 'jam', '', 0, '{}', '{}')",
        [at("2026-03-05")],
    )
    release.executescript("""
        INSERT INTO passages (take, playing) VALUES (3, '{"hits": [[1, 0, 80, 0, 0]]}');
        INSERT INTO codes VALUES (3, 1, 'K7');
        DELETE FROM codes WHERE take = 1;
        INSERT INTO codes VALUES (1, 1, 'K7'), (1, 2, 't1');
        REPLACE INTO profiles VALUES ('k7', '{"code": "K7", "preferences": {"sensitivity": 3}}');
    """)
    with opened(home / "takes.db") as store:
        assert [entry.number for entry in store.entries()] == [2, 3, 1]
        assert store.entry(1).labels.codes == {1: "K7", 2: "t1", 5: "Eve5", 6: "F", 7: "G"}
        assert [session.note for session in Sessions(store).of("K7")] == ["Lively.", ""]
        assert (store.marks(1), store.take(3).playing.hits) == ([(5, "smiled")], [Hit(1, 0, 80)])
        profile = Profile(code="K7", preferences=PlayerSettings(sensitivity=3), choices={"cue.hands": "together"})
        assert profile in store.profiles()


def test_what_the_release_erases_is_erased_in_the_new_tables_too(release, home):
    words = ("Gone5", "gone-word", "gone-figures", "gone-choice")
    assert traces(home, *words) == set(words)
    release.executescript("""
        DELETE FROM takes WHERE number = 2;
        DELETE FROM profiles WHERE folded_code = 'b';
        PRAGMA wal_checkpoint(TRUNCATE);
    """)
    assert traces(home, *words) == set()


def test_this_release_records_beside_a_later_ones_additions_and_keeps_them(home, monkeypatch, power_on):
    later = "ALTER TABLE takes ADD room TEXT; ALTER TABLE codes ADD hand TEXT; ALTER TABLE sessions ADD room TEXT"
    with monkeypatch.context() as patch:
        patch.setattr(schema, "ADDITIONS", [*schema.ADDITIONS, later])
        with opened(home / "takes.db") as store:
            store.keep_profile(Profile(code="K7"))
            Clients(store).keep_goal("K7", Goal(title="Waits", due="May"))
            store.db.execute(
                "UPDATE more_profiles SET profile = json_set(profile, '$.colour', 'red', '$.preferences.mallet', 2)"
            )
    box = power_on()
    box.daemon.handle("seat", [{"code": "K7"}])
    box.play(5)
    box.writer.write()
    with opened(home / "takes.db") as store:
        Sessions(store).write_note("take-1", "Lively.", "")
        store.keep_profile(store.profiles()[0])
        Clients(store).keep_goal("K7", Clients(store).goals("K7")[0])
    monkeypatch.setattr(schema, "ADDITIONS", [*schema.ADDITIONS, later])
    with opened(home / "takes.db") as store:
        kept = json.loads(store.db.execute("SELECT profile FROM more_profiles").fetchone()[0])
        assert (kept["colour"], kept["preferences"]["mallet"], Clients(store).goals("K7")[0].due) == ("red", 2, "May")
        assert [session.note for session in Sessions(store).of("K7")] == ["Lively."]
