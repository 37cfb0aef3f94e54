"""The music that users added, inside a backup, as an SQLite Archive (sqlite.org/sqlar.html) with nothing compressed."""

import os
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from entrain.base.files.writing import make_private, replacing

_CHUNK = 1 << 20
_PLAIN_FILE = 0o100600


class PackedFile(NamedTuple):
    item: Path  # the place of the style, song or piece, without an ending
    path: Path
    row: int
    size: int


def pack_music(database: sqlite3.Connection, folders: Sequence[Path]) -> None:
    """Every file in them, whatever its kind. One whose name begins with a dot is still being written."""
    database.execute("DROP TABLE IF EXISTS sqlar")
    database.execute("CREATE TABLE sqlar (name TEXT PRIMARY KEY, mode INT, mtime INT, sz INT, data BLOB)")
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder.parent).as_posix()
            if path.is_file() and _is_plain(name):
                _pack(database, name, path)


def packed_files(database: sqlite3.Connection, folders: Sequence[Path]) -> list[PackedFile]:
    """Those that belong in one of the folders. Raises `ValueError` for any that `pack_music` would not have written."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'sqlar'").fetchone():
        return []
    known, files = {folder.name: folder for folder in folders}, []
    for row, name, size, stored in database.execute("SELECT rowid, name, sz, length(data) FROM sqlar"):
        if not (isinstance(name, str) and _is_plain(name) and size == stored):
            raise ValueError(name)
        kind, first, *rest = PurePosixPath(name).parts
        if folder := known.get(kind):
            files.append(PackedFile(folder / first.partition(".")[0], folder.joinpath(first, *rest), row, size))
    return files


def unpack_music(database: sqlite3.Connection, files: list[PackedFile]) -> tuple[int, int]:
    """Returns how many items were added, and how many were not since a different one here has the name."""
    added = differing = 0
    # An item's largest files come first, so that a song is listed only once its sound is there.
    for _, group in groupby(sorted(files, key=lambda file: (file.item, -file.size)), lambda file: file.item):
        own = list(group)
        missing = [file for file in own if not file.path.exists()]
        if not all(_is_same(database, file) for file in own if file not in missing):
            differing += 1
        elif missing:
            added += 1
            for file in missing:
                _unpack(database, file)
    return added, differing


def _pack(database: sqlite3.Connection, name: str, path: Path) -> None:
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        row = database.execute(
            "INSERT INTO sqlar VALUES (:name, :mode, :mtime, :size, zeroblob(:size))",
            {"name": name, "mode": _PLAIN_FILE, "mtime": int(status.st_mtime), "size": status.st_size},
        ).lastrowid
        assert row is not None
        with database.blobopen("sqlar", "data", row) as blob:
            shutil.copyfileobj(file, blob, _CHUNK)


def _is_plain(name: str) -> bool:
    parts = name.split("/")
    return len(parts) > 1 and name.isprintable() and all(part and not part.startswith(".") for part in parts)


def _chunks(database: sqlite3.Connection, file: PackedFile) -> Iterator[bytes]:
    with database.blobopen("sqlar", "data", file.row, readonly=True) as blob:
        while chunk := blob.read(_CHUNK):
            yield chunk


def _is_same(database: sqlite3.Connection, file: PackedFile) -> bool:
    if not file.path.is_file() or file.path.stat().st_size != file.size:
        return False
    with file.path.open("rb") as here:
        return all(here.read(len(chunk)) == chunk for chunk in _chunks(database, file))


def _unpack(database: sqlite3.Connection, file: PackedFile) -> None:
    for folder in reversed(file.path.parents):
        if not folder.exists():
            folder.mkdir()
            make_private(folder)
    with replacing(file.path, private=True) as target:
        target.writelines(_chunks(database, file))
