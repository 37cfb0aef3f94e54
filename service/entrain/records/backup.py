"""A backup is a copy of the database, with the added music in one more table. So an earlier release can restore it."""

import shutil
import sqlite3
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from entrain.base.files.reading import read_head
from entrain.base.files.writing import replacing
from entrain.records.encryption import encrypt, is_encrypted
from entrain.records.packed_music import pack_music
from entrain.records.store import Store

_SQLITE = b"SQLite format 3\0"


def back_up(store: Store, target: Path, scratch: Path, music: Sequence[Path] = (), passphrase: str = "") -> None:
    """`music` are the library's folders. `scratch` is a folder on a disk, since a Pi's /tmp may be its memory."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        store.copy_to(copy := Path(folder, "takes.db"))
        with closing(sqlite3.connect(copy)) as database, database:
            pack_music(database, music)
        if passphrase:
            encrypt(copy, copy := Path(folder, "takes.db.gz.age"), passphrase)
        with copy.open("rb") as source, replacing(target, private=True) as file:
            shutil.copyfileobj(source, file)


def described(passphrase: str) -> str:
    """For the log."""
    return "An encrypted backup" if passphrase else "A backup, not encrypted"


def is_plain_backup(path: Path) -> bool:
    return read_head(path).startswith(_SQLITE)


def is_backup(path: Path) -> bool:
    return is_plain_backup(path) or is_encrypted(path)
