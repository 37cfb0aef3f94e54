"""Backups: what they hold, their encryption, and restoring them."""

import base64
import gzip
import hashlib
import hmac
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import PlayerSettings, Settings, TakeSettings
from entrain.records.audit import AuditLog, read_log
from entrain.records.backup import back_up
from entrain.records.clients import Clients, Goal
from entrain.records.restore import restore
from entrain.records.sessions import FaceRating, Sessions
from entrain.records.store import MarkedMoment, opened
from entrain.records.take import Labels, Profile
from entrain.records.uptime import Uptime
from tests.support.records import at, take_by

HERE = Path(__file__).parent


@pytest.fixture
def new(home):
    """The store of another card."""
    with opened(home / "new/takes.db") as store:
        yield store


@pytest.mark.parametrize("sure", [True, False])
def test_after_an_older_backup_is_restored_october_comes_before_december(store, new, home, power_on, sure):
    for day in ("2025-10-06", "2025-10-13", "2025-10-20"):
        new.add(take_by("K7", day=day, date_sure=sure))
    back_up(new, home / "october.db", home)
    for day in ("2025-12-01", "2025-12-08"):
        store.add(take_by("K7", day=day, date_sure=sure))
    restore(store, home / "october.db", home)
    days = [session.day[5:10] for session in Sessions(store).of("K7")]
    assert days == ["10-06", "10-13", "10-20", "12-01", "12-08"]
    assert [entry.origin.date[5:10] for entry in store.entries()] == days[::-1]
    power_on(Settings(takes=TakeSettings(keep_takes=3))).writer.write()
    assert [entry.origin.date[5:10] for entry in store.entries()] == ["12-08", "12-01", "10-20"]


def test_everything_comes_back_on_a_new_card_and_only_once(store, new, home):
    sessions, clients, now = Sessions(store), Clients(store), Uptime("boot", 0)
    key = sessions.start({1: "K7", 8: "T1"}, at("2026-03-02"), True, now)
    sessions.admit(store.add(take_by("K7", *"BCDEFG", "T1", marks_us=[7])), now)
    sessions.write_note(key, "Lively.", "")
    sessions.rate(key, "K7", FaceRating(3, 4))
    store.name_mark(1, MarkedMoment(7, "smiled"))
    clients.keep_goal("K7", goal := Goal(title="Waits"))
    clients.rate_goal(goal.uid, key, 2)
    clients.set_reference("K7", "T1")
    store.keep_profile(Profile(code="K7", preferences=PlayerSettings(window_ms=90), choices={"cue.tempo_bpm": 70}))
    AuditLog(store, (5, True), "here").add("login")
    back_up(store, home / "backup.db", home)

    def all_of(store):
        clients = Clients(store)
        about_takes = Sessions(store).of(), store.take(1), store.marks(1)
        return *about_takes, store.profiles(), clients.goals("K7"), clients.reference("K7"), read_log(store)

    for counts in ((1, 0), (0, 1)):
        restored = restore(new, home / "backup.db", home)
        assert (restored.takes, restored.known_takes) == counts
        assert all_of(new) == all_of(store)
    assert Sessions(new).open_key(now) is None
    assert (home / "backup.db").stat().st_mode & 0o077 == 0


def test_restoring_changes_nothing_that_is_here(store, home):
    takes = [store.take(store.add(take_by("K7"))) for _ in range(3)]
    Sessions(store).write_note("take-1", "older", "")
    back_up(store, home / "backup.db", home)
    store.delete([2])
    store.label(1, Labels(notes="newer"))
    Sessions(store).write_note("take-1", "newer", "older")
    assert restore(store, home / "backup.db", home).sentences() == ["Restored 1 take; the box already had 2."]
    assert (store.take(2), store.entry(1).labels.notes) == (takes[1], "newer")
    assert [(session.note, len(session.entries)) for session in Sessions(store).of()] == [("newer", 3)]


def test_added_music_comes_back_whatever_its_files_and_never_mixes_with_other_music(store, new, home):
    files = {"songs/a.json": b"chart", "songs/a.new-kind.sf2": bytes(range(256)) * 5000, "songs/a/inner": b""}
    others = {
        "songs/b.json": b"hers",
        "songs/b.sf2": b"her sound",
        "songs/.c.json.new": b"half",
        "passphrase.json": b"x",
    }
    for name, data in {**files, **others, "new/songs/b.json": b"his"}.items():
        (home / name).parent.mkdir(exist_ok=True)
        (home / name).write_bytes(data)
    back_up(store, home / "backup.db", home, [home / "songs", home / "styles"])
    for added in (1, 0):
        restored = restore(new, home / "backup.db", home, [home / "new/songs"])
        assert (restored.music, restored.differing_music) == (added, 1)
    found = {path for path in (home / "new").rglob("*") if path.is_file() and "takes.db" not in path.name}
    assert {path.relative_to(home / "new").as_posix(): path.read_bytes() for path in found} == files | {
        "songs/b.json": b"his"
    }


def changed(statement):
    def change(path):
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)

    return change


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(path.read_bytes()[:30_000]),
        lambda path: path.write_bytes(gzip.compress(path.read_bytes())[:-20]),
        lambda path: path.write_bytes(b"a photo"),
        lambda path: path.write_bytes(b""),
        lambda path: path.unlink(),
        changed("UPDATE passages SET playing = '{\"hits\": [{' WHERE take = 2"),
        changed("UPDATE takes SET mark_words = '5'"),
        changed("INSERT INTO goals (uid, code, goal) VALUES ('u', 'K7', '{}')"),
        changed("INSERT INTO profiles VALUES ('k7', '[]')"),
        changed("INSERT INTO sqlar VALUES ('songs/../planted', 0, 0, 1, x'00')"),
        changed("INSERT INTO sqlar VALUES ('songs/short.sf2', 0, 0, 2, x'00')"),
    ],
)
def test_a_bad_backup_restores_nothing(store, new, home, spoil):
    for _ in range(2):
        store.add(take_by("K7", marks_us=[1]))
    back_up(store, home / "backup.db", home)
    spoil(home / "backup.db")
    with pytest.raises(EntrainError, match=r"^backup\.db: "):
        restore(new, home / "backup.db", home, [home / "new/songs"])
    assert new.entries() == []
    assert all(path.name.startswith("takes.db") for path in (home / "new").iterdir())


def as_age(data, passphrase, work=1, claimed_work=None):
    """A file of under 64 KiB as age's specification has it, with so little scrypt that a test can afford it."""

    def text(raw):
        return base64.b64encode(raw).rstrip(b"=")

    salt, nonce, file_key = bytes(16), bytes(16), bytes(range(16))
    key = hashlib.scrypt(
        passphrase.encode(), salt=b"age-encryption.org/v1/scrypt" + salt, n=2**work, r=8, p=1, dklen=32
    )
    wrapped = ChaCha20Poly1305(key).encrypt(bytes(12), file_key, None)
    header = b"age-encryption.org/v1\n-> scrypt %s %d\n%s\n---" % (text(salt), claimed_work or work, text(wrapped))
    mac = hmac.digest(HKDF(SHA256(), 32, None, b"header").derive(file_key), header, "sha256")
    payload = ChaCha20Poly1305(HKDF(SHA256(), 32, nonce, b"payload").derive(file_key))
    return b"%s %s\n%s%s" % (header, text(mac), nonce, payload.encrypt(bytes(11) + b"\1", data, None))


def test_a_standard_age_file_is_restored_with_its_passphrase_alone(store, new, home):
    store.add(take_by("K7"))
    back_up(store, path := home / "backup.age", home)
    packed = gzip.compress(path.read_bytes())
    whole = as_age(packed, "grüne Trommel")
    for data, typed, complaint in (
        (whole, "", "give its passphrase"),
        (whole, "blaue Trommel", "not its passphrase"),
        (whole[:-1], "grüne Trommel", "damaged"),
        (as_age(packed, "grüne Trommel", claimed_work=40), "grüne Trommel", "too small"),
    ):
        path.write_bytes(data)
        with pytest.raises(EntrainError, match=complaint):
            restore(new, path, home, passphrase=typed)
    path.write_bytes(whole)
    assert restore(new, path, home, passphrase="gru\N{COMBINING DIAERESIS}ne Trommel ").takes == 1


@pytest.mark.parametrize("version", [1, 2])
def test_a_backup_of_each_released_version_is_restored_whole(store, home, version):
    if version == 1:
        with closing(sqlite3.connect(home / "old.db")) as database:
            database.executescript((HERE / "takes-version-1.sql").read_text("utf-8"))
    else:
        shutil.copy(HERE.parent / "compatibility/release_893cc37/backup.db", home / "old.db")
    before = (home / "old.db").read_bytes()
    count = restore(store, home / "old.db", home).takes
    assert (count, (home / "old.db").read_bytes()) == ((1, 4)[version - 1], before)
    with opened(home / "old.db") as old:
        assert [store.take(number + 1) for number in range(count)] == [old.take(number + 1) for number in range(count)]
        assert store.profiles() == old.profiles()
