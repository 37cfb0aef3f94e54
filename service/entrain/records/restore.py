"""Restoring adds what is missing here, and changes nothing else. Doing it twice is the same as doing it once."""

import shutil
import sqlite3
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from entrain.base.errors import EntrainError
from entrain.records.audit import read_log
from entrain.records.backup import is_plain_backup
from entrain.records.clients import Clients
from entrain.records.encryption import decompress, decrypt, is_compressed, is_encrypted
from entrain.records.erasure import PART_ERASED, Erasure, erase_client, erasures, keep_erasure
from entrain.records.mentions import sentences
from entrain.records.packed_music import packed_files, unpack_music
from entrain.records.sessions import LONGEST_NOTE, Sessions
from entrain.records.store import Entry, Store, fold, opened
from entrain.records.take import Labels, Origin
from entrain.records.wording import counted

_DAMAGED = "damaged, so nothing was restored: try an earlier backup"
_COPIED_AS_THEY_ARE = {
    "profiles": ("folded_code", "profile"),
    "more_profiles": ("folded_code", "profile"),
    "clients": ("folded_code", "code", "is_therapist", "reference"),
    "goals": ("uid", "code", "goal"),
    "log": ("uid", "time_s", "date_sure", "order_s", "kind", "what", "code", "source"),
}


@dataclass
class Restored:
    takes: int = 0
    known_takes: int = 0
    music: int = 0
    differing_music: int = 0
    erased_clients: int = 0  # who are in the backup, and have been erased here since
    with_erased: bool = False  # whether those were brought back
    erased_elsewhere: list[str] = field(default_factory=list)  # codes that are here, though the backup erased them

    def sentences(self) -> list[str]:
        said = [f"Restored {counted(self.takes, 'take')}; the box already had {self.known_takes:,}."]
        if self.music:
            said.append(f"Added {counted(self.music, 'item')} of music.")
        if self.differing_music:
            said.append(f"Left out {counted(self.differing_music, 'item')} of music with a name that is taken here.")
        if self.erased_clients:
            clients = counted(self.erased_clients, "erased client")
            said.append(f"Brought back {clients}." if self.with_erased else f"Left out {clients}.")
        return said

    def warnings(self) -> list[str]:
        """They name codes, so they are not for the log."""
        return [
            f"The backup says that a client with the code {code} was erased, but one is here."
            for code in self.erased_elsewhere
        ]


def restore(
    store: Store,
    backup: Path,
    scratch: Path,
    music: Sequence[Path] = (),
    passphrase: str = "",
    with_erased: bool = False,
) -> Restored:
    """`music` are the library's folders. Clients erased since the backup stay erased, unless `with_erased`."""
    result = Restored(with_erased=with_erased)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        try:
            copy = _plain_copy(backup, Path(folder), passphrase)
        except EntrainError as error:
            raise EntrainError(f"{backup.name}: {str(error).removeprefix(f'{backup}: ')}") from None
        with opened(copy, Path(backup.name)) as old:
            try:  # all of it is read before any is written
                theirs = erasures(old)
                since = [erasure for erasure in erasures(store) if erasure not in theirs]
                result.erased_clients = _count_erased(old, since)
                if not with_erased:
                    _erase_again(store, old, since)
                files = packed_files(old.db, music)
                _check(store, old)
            except (ValueError, TypeError, LookupError, AttributeError, OverflowError, sqlite3.DatabaseError):
                raise EntrainError(f"{backup.name}: {_DAMAGED}") from None
            try:
                result.erased_elsewhere = _copy_erasures(store, theirs)
                returning = {uid for erasure in since for uid in erasure.touched} if with_erased else set()
                result.takes, result.known_takes = _copy_takes(store, old, returning)
                with store.writing():
                    _copy_sessions(store, old, returning)
                    _copy_other_rows(store, old)
                result.music, result.differing_music = unpack_music(old.db, files)
            except (sqlite3.OperationalError, OSError) as error:
                raise EntrainError(f"only a part was restored ({error}): make room, and restore it again") from None
    return result


def _plain_copy(backup: Path, folder: Path, passphrase: str) -> Path:
    """Opening a backup may migrate it, so all work is on a copy."""
    source, copy = backup, folder / "backup.db"
    if is_encrypted(source):
        decrypt(source, source := folder / "decrypted", passphrase)
    if is_compressed(source):
        decompress(source, source := folder / "decompressed")
    if not is_plain_backup(source):
        raise EntrainError("not a backup: choose a file that entrain saved as one")
    return Path(shutil.copyfile(source, copy)) if source == backup else source.rename(copy)


def _codes(store: Store) -> list[str]:
    logged = (row[0] for row in store.db.execute("SELECT DISTINCT code FROM log WHERE code != ''"))
    return list({fold(code): code for code in (*logged, *(profile.code for profile in store.profiles()))}.values())


def _count_erased(old: Store, since: list[Erasure]) -> int:
    codes = _codes(old)
    uids = {row[0] for row in old.db.execute("SELECT uid FROM takes UNION SELECT uid FROM sessions")}
    return sum(any(map(erasure.is_of, codes)) or not uids.isdisjoint(erasure.touched) for erasure in since)


def _erase_again(store: Store, old: Store, since: list[Erasure]) -> None:
    """The code finds what was deleted here before the erasure, and the uids what was labelled after the backup."""
    codes, therapists = _codes(old), Clients(store).therapists()
    with old.writing():
        for code in codes:
            if since and fold(code) in therapists and not any(erasure.is_of(code) for erasure in since):
                Clients(old).set_therapist(code, True)
        for erasure in since:
            for code in filter(erasure.is_of, codes):
                erase_client(old, code)
            for table in ("takes", "sessions"):
                old.db.executemany(f"DELETE FROM {table} WHERE uid = ?", [[uid] for uid in erasure.touched])
            old.db.executemany("DELETE FROM attendance WHERE code = ?", [[c] for c in codes if erasure.is_of(c)])


def _check(store: Store, old: Store) -> None:
    """Raises one of the errors of bad data unless all that would be copied can be read."""
    for entry in old.entries():
        if store.number_of(entry.origin.uid) is None:
            old.take(entry.number).check()
            old.marks(entry.number)
    for session in Sessions(old).of():
        Origin(started=session.started)
        Labels(codes=session.seats, notes=session.note)
    for profile in old.profiles():
        Clients(old).goals(profile.code)
    for line in read_log(old):
        Origin(started=line.time_s)


def _copy_erasures(store: Store, theirs: list[Erasure]) -> list[str]:
    """Returns the codes here that the backup alone knows as erased. They stay, as they may be other people."""
    known, codes = erasures(store), [profile.code for profile in store.profiles()]
    new = [erasure for erasure in theirs if erasure not in known]
    for erasure in new:
        keep_erasure(store, erasure)
    return [code for code in codes if any(erasure.is_of(code) for erasure in new)]


def _copy_takes(store: Store, old: Store, returning: set[str]) -> tuple[int, int]:
    """Each in a transaction of its own, so that the box goes on recording. Returns how many were missing, and known."""
    entries, added = old.entries()[::-1], 0
    for entry in entries:
        extras = old.db.execute("SELECT order_s, boot, mark_words FROM takes WHERE number = ?", [entry.number])
        with store.writing():
            if (number := store.number_of(entry.origin.uid)) is None:
                store.db.execute(
                    "UPDATE takes SET order_s = ?, boot = ?, mark_words = ? WHERE number = ?",
                    [*extras.fetchone(), store.add(old.take(entry.number))],
                )
                added += 1
            elif entry.origin.uid in returning:
                _bring_part_back(store, number, old, entry)
    return added, len(entries) - added


def _bring_part_back(store: Store, number: int, old: Store, entry: Entry) -> None:
    """Into a shared take, from which an erasure took it."""
    here, take = store.entry(number), old.take(entry.number)
    if entry.hits >= here.hits:
        take.check()
        taken = {fold(code) for code in here.labels.codes.values()}
        codes = {seat: code for seat, code in entry.labels.codes.items() if fold(code) not in taken} | here.labels.codes
        notes = _joined(entry.labels.notes, here.labels.notes.replace(PART_ERASED, ""))
        take.labels = Labels(codes=codes, condition=here.labels.condition, notes=notes)
        store.rewrite(number, take)
        for mark, former in zip(store.marks(number), old.marks(entry.number), strict=True):
            store.name_mark(number, mark if mark.word else former)


def _joined(whole: str, remainder: str) -> str:
    """A note as it was before an erasure, and then whatever has been written since."""
    later = "".join(sentence for sentence in sentences(remainder) if sentence.strip() not in whole)
    return f"{whole}\n{later}".strip()[:LONGEST_NOTE]


def _copy_sessions(store: Store, old: Store, returning: set[str]) -> None:
    for row in old.db.execute("SELECT * FROM sessions ORDER BY number"):
        is_new = store.db.execute(
            "INSERT OR IGNORE INTO sessions (uid, started, date_sure, order_s, by_hand, note)"
            " VALUES (:uid, :started, :date_sure, :order_s, :by_hand, :note)",
            dict(row),
        ).rowcount
        number, note = store.db.execute("SELECT number, note FROM sessions WHERE uid = ?", [row["uid"]]).fetchone()
        if is_new or row["uid"] in returning:
            store.db.execute("UPDATE sessions SET note = ? WHERE number = ?", [_joined(row["note"], note), number])
            store.db.executemany(
                "INSERT OR IGNORE INTO attendance (session, code, player, face, faces) VALUES (?, ?, ?, ?, ?)",
                old.db.execute(
                    "SELECT ?, code, player, face, faces FROM attendance WHERE session = ?", [number, row["number"]]
                ),
            )
        store.db.executemany(
            "UPDATE takes SET session = ? WHERE uid = ? AND session IS NULL",
            old.db.execute("SELECT ?, uid FROM takes WHERE session = ?", [number, row["number"]]),
        )


def _copy_other_rows(store: Store, old: Store) -> None:
    for table, columns in _COPIED_AS_THEY_ARE.items():
        store.db.executemany(
            f"INSERT OR IGNORE INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})",
            old.db.execute(f"SELECT {', '.join(columns)} FROM {table} NOT INDEXED"),
        )
    store.db.executemany(
        "INSERT OR IGNORE INTO goal_ratings (rating, goal, session)"
        " SELECT ?, goals.number, sessions.number FROM goals, sessions WHERE goals.uid = ? AND sessions.uid = ?",
        old.db.execute(
            "SELECT rating, goals.uid, sessions.uid FROM goal_ratings"
            " JOIN goals ON goals.number = goal_ratings.goal JOIN sessions ON sessions.number = session"
        ),
    )
