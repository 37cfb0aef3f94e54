"""Recording and keeping takes, in the real SQLite."""

import json
import resource
import signal
import sqlite3
import subprocess
import sys
import wave
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import JamSettings, PadSettings, Settings, TakeSettings
from entrain.cli.main import app
from entrain.playing.export import export
from entrain.playing.replay import perform
from entrain.playing.simulation.samples import sample_takes
from entrain.records import schema
from entrain.records.audit import read_log
from entrain.records.store import opened
from entrain.records.take import Labels, Origin, Playing, Take
from entrain.records.take_file import read_take
from entrain_core.events import SECOND, Hit
from tests.support.scenes import metronome

DAY_S = 86_400


def small(**origin):
    return Take(origin=Origin(**{"mode": "jam", **origin}), playing=Playing(hits=metronome(100, 10)))


def test_a_take_is_recorded_by_itself_and_replays_to_the_same_notes(power_on, store):
    box = power_on(Settings(jam=JamSettings(key="G")), pads=("a", "b"))
    for _ in range(2):
        box.play(10, "ab")
        box.wait(25)
    box.writer.write()
    second, first = (store.take(entry.number) for entry in store.entries())
    assert (first.number, second.number, len(first.playing.hits)) == (1, 2, 40)
    assert first.origin.seed != second.origin.seed
    assert first.origin.date.endswith("(unsure)")
    for take in (first, second):
        again = perform(take.playing.hits, Settings.model_validate(take.origin.settings), take.origin.seed)
        assert sorted(again.answers + again.band) == sorted(take.playing.sounded)
        assert (again.beats, again.levels, again.score) == (take.playing.beats, take.playing.levels, take.playing.score)


def test_a_short_pause_does_not_end_a_take_and_stray_hits_are_not_one(power_on, store):
    box = power_on()
    for seconds, pause_s in ((2, 25), (5, 15), (5, 25), (3, 25)):
        box.play(seconds)
        box.wait(pause_s, step_ms=200)
    box.writer.write()
    assert [entry.hits for entry in store.entries()] == [20]


def test_recording_can_be_turned_off(power_on, store):
    box = power_on(Settings(takes=TakeSettings(record=False)))
    box.play(10)
    box.daemon.close()
    box.writer.write()
    assert store.entries() == []


def test_killing_the_writer_200_times_loses_under_two_seconds_and_damages_nothing(home):
    victim = Path(__file__).with_name("writer_victim.py")
    played = json.loads(subprocess.check_output([sys.executable, victim, home / "takes.db"]))
    with opened(home / "takes.db") as store:
        assert store.db.execute("PRAGMA integrity_check").fetchone()[0] == "ok"
        kept = [store.take(number).playing.hits if (number := store.number_of(str(n))) else [] for n in range(200)]
    assert sum(map(bool, kept)) > 100
    for hits, count in zip(kept, played, strict=True):
        assert count - 20 <= len(hits) <= count
        assert hits == [Hit(SECOND + n * 100_000, n % 2, 1 + n % 127) for n in range(len(hits))]


@contextmanager
def full_disk():
    before, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_full_disk_is_a_fault_that_stops_no_music_and_loses_nothing_if_it_passes(power_on, home):
    box = power_on()
    box.writer.write()
    box.play(6)
    with full_disk():
        box.writer.write()
    box.play(4)
    report = box.daemon.report()
    assert (report.faults, report.level, len(box.synth.struck)) == (["full_card"], 1, 20)
    box.writer.write()
    box.wait(2)
    assert box.daemon.report().faults == []
    box.writer.write()
    with opened(home / "takes.db") as store:
        assert store.entry(1).hits == 20


def test_a_damaged_store_is_a_fault_and_is_left_as_it_is(power_on, home):
    (home / "takes.db").write_bytes(b"x" * 5000)
    box = power_on()
    box.play(6)
    box.writer.write()
    assert "damaged" in box.daemon.report().troubles["takes"]
    assert (home / "takes.db").read_bytes() == b"x" * 5000


def test_a_take_that_is_deleted_while_it_is_played_stays_deleted(power_on, store):
    box = power_on()
    box.play(6)
    box.writer.write()
    store.delete([1])
    box.play(6)
    box.writer.write()
    assert store.entries() == []


def test_order_does_not_depend_on_an_unsure_date_and_numbers_are_never_used_again(store):
    for started in (2_000_000_000, 0, None):
        store.add(small(started=started))
    store.delete([3])
    store.add(small())
    assert [entry.number for entry in store.entries()] == [4, 2, 1]


def test_deleting_and_rewriting_leave_no_trace_in_any_file(store, home):
    def traces():
        return {
            word
            for word in (b"first-secret", b"later-secret", b"1234567")
            for f in home.iterdir()
            if word in f.read_bytes()
        }

    store.add(small())
    take = Take(
        labels=Labels(codes={1: "first-secret"}, notes="first-secret " * 1000),
        playing=Playing(hits=[Hit(1234567, 0, 9)]),
    )
    number = store.add(take)
    assert traces() == {b"first-secret", b"1234567"}
    store.label(number, Labels(notes="later-secret"))
    assert traces() == {b"later-secret", b"1234567"}
    store.delete([number])
    assert traces() == set()


def test_retention_trusts_only_sure_dates(store):
    for day, sure in ((0, False), (10, True), (0, False), (95, True), (0, False)):
        store.add(small(started=day * DAY_S, date_sure=sure))
    assert store.expired(30, 0, 100 * DAY_S) == [1, 2]
    assert store.expired(30, 0, None) == store.expired(0, 0, 100 * DAY_S) == []
    assert store.expired(0, 2, None) == [1, 2, 3]


def test_a_clock_that_ran_ahead_does_not_put_its_takes_after_later_ones(store):
    store.add(small(started=900 * DAY_S), "first boot")
    store.add(small(started=100 * DAY_S, date_sure=True), "second boot")
    assert store.expired(0, 1, None) == [1]


def test_pages_of_the_list_follow_the_dates(store):
    for day in (5, 1, 4, 2, 3):
        store.add(small(started=day * DAY_S, date_sure=True))
    assert [entry.number for entry in store.entries(before=3, most=2)] == [5, 4]


def test_figures_are_kept_until_the_method_or_the_take_changes(store):
    entry = store.entry(store.add(small()))
    store.keep_figures(entry, "method 1", "[1]")
    assert store.figures(entry, "method 1") == "[1]"
    assert store.figures(entry, "method 2") is store.figures(entry, "method 1", "against player 2") is None
    store.extend(1, Playing(hits=[Hit(60 * SECOND, 0, 80)]))
    assert store.figures(store.entry(1), "method 1") is None
    store.delete([1])
    store.keep_figures(entry, "method 1", "[1]")
    assert store.figures(entry, "method 1") is None


def test_the_writer_applies_the_retention(power_on, store):
    for _ in range(3):
        store.add(small())
    power_on(Settings(takes=TakeSettings(keep_takes=1))).writer.write()
    assert [entry.number for entry in store.entries()] == [3]


@given(st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=60), st.text(max_size=200))
def test_any_text_is_stored_and_found_as_text(store, code, notes):
    take = small()
    take.labels = Labels(codes={2: code}, condition="'; DROP TABLE takes; --%", notes=notes)
    number = store.add(take)
    assert store.take(number).labels == take.labels
    assert store.entries(code=code, condition=take.labels.condition)[0].number == number
    assert store.entries(condition="%") == []


def test_a_version_1_store_opens_whole(home):
    with closing(sqlite3.connect(home / "old.db")) as database:
        database.executescript(Path(__file__).with_name("takes-version-1.sql").read_text("utf-8"))
    with opened(home / "old.db") as store:
        take = store.take(1)
    assert take == read_take(Path(__file__).with_name("take-version-1.json"), PadSettings())
    assert (take.labels.codes, take.playing.hits[1], take.playing.marks_us) == (
        {2: "K7"},
        Hit(1_600_000, 1, 75, 38),
        [1_500_000],
    )


def test_a_migration_is_applied_wholly_or_not_at_all(home, monkeypatch):
    path, first = home / "takes.db", list(schema.STEPS)
    with opened(path) as store:
        store.add(small())
    monkeypatch.setattr(schema, "STEPS", [*first, "ALTER TABLE takes ADD room TEXT; nonsense"])
    with pytest.raises(EntrainError), opened(path):
        pass
    monkeypatch.setattr(schema, "STEPS", [*first, "ALTER TABLE takes ADD room TEXT"])
    with opened(path) as store:
        assert len(store.take(1).playing.hits) == 10
    monkeypatch.setattr(schema, "STEPS", first)
    with pytest.raises(EntrainError, match="newer entrain"), opened(path):
        pass


@pytest.mark.parametrize("ending", ["csv", "mid", "json"])
def test_an_export_reads_back_as_the_same_hits(home, ending):
    take = next(sample_takes(1_800_000_000))
    export(take, home / f"take.{ending}", Settings())
    back = read_take(home / f"take.{ending}", PadSettings())
    assert [hit[1:3] for hit in back.playing.hits] == [hit[1:3] for hit in take.playing.hits]
    assert [hit.time_us for hit in back.playing.hits] == pytest.approx(
        [hit.time_us for hit in take.playing.hits], abs=50
    )
    assert (back == take) == (ending == "json")


@pytest.mark.parametrize(
    "text", ['{"version": 2, "playing": {}}', '{"playing": {"hits": [[0, 8, 80]]}}', '{"playing": ', "{}"]
)
def test_foreign_json_is_refused(home, text):
    (home / "take.json").write_text(text)
    with pytest.raises(EntrainError, match="not a take as"):
        read_take(home / "take.json", PadSettings())


def takes(*words, typed=None):
    """What the command prints, or its error."""
    done = CliRunner().invoke(app, ["takes", *map(str, words)], typed)
    assert isinstance(done.exception, EntrainError | SystemExit | None), done.exception
    return done.output + (str(done.exception) if isinstance(done.exception, EntrainError) else "")


def test_imported_takes_are_in_the_order_of_the_dates_that_they_are_given(home):
    (file := home / "a.csv").write_text("time\n1\n2\n")
    for day in ("2026-02-02", "2026-01-05", "2026-03-02"):
        takes("import", file, "--date", day)
    assert [line.split()[:3] for line in takes("list").splitlines()] == [
        ["3", "2026-03-02", "imported"],
        ["1", "2026-02-02", "imported"],
        ["2", "2026-01-05", "imported"],
    ]
    for day, complaint in (
        ("05/01/2026", "as in 2026-01-05"),
        ("2026-02-30", "not a date"),
        ("0026-01-05", "the year"),
    ):
        assert complaint in takes("import", file, "--date", day)
    assert len(takes("list").splitlines()) == 3


def test_the_commands(home, monkeypatch):
    monkeypatch.chdir(home)
    (home / "a.csv").write_text(
        "time;player\n" + "".join(f"{beat},5;{name}\n" for beat in range(9) for name in ("T", "K"))
    )
    assert takes() == "No takes.\n"
    assert "a.csv: take 1" in takes("import", "gone.csv", "a.csv", "--condition", "seated")
    assert "T, K7  [seated]" in takes("label", 1, "--code", "2=K7", "--notes", "Smiled.")
    assert "same code" in takes("label", 1, "--code", "1=k7")
    assert "Smiled." in takes("show", 1)
    assert takes("export", 1, "a.wav") + takes("export", 1, "a.json") + takes("backup", "all.db") == ""
    assert "already here as take 1" in takes("import", "a.json")
    assert "is no backup" in takes("backup", "a.csv")
    assert "12 characters" in takes("backup", "all.age", "--encrypt", typed="short\n")
    assert "add --yes" in takes("delete", 1)
    assert takes("delete", 1, "--yes") + takes("list", "--json") == ""
    assert "Restored 1" in takes("restore", "all.db")
    assert json.loads(takes("list", "--json", "--code", "k7"))["hits"] == 18
    with wave.open(str(home / "a.wav")) as wav:
        assert wav.getnframes() > 10 * wav.getframerate()
    with opened(home / "takes.db") as store:
        assert [line.kind for line in read_log(store)] == ["restore", "erasure", "export", "export", "export"]
