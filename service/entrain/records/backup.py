"""A backup is a copy of the database. Restoring adds the takes that are missing, and changes no other."""

import shutil
import tempfile
from pathlib import Path

from entrain.base.errors import EntrainError
from entrain.base.files.writing import replacing
from entrain.records.store import Store, opened

_SQLITE = b"SQLite format 3\0"


def back_up(store: Store, target: Path, scratch: Path) -> None:
    """`scratch` is a folder on the same disk as the takes, since a Pi's /tmp may be its memory."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        store.copy_to(copy := Path(folder, "takes.db"))
        with copy.open("rb") as source, replacing(target, private=True) as file:
            shutil.copyfileobj(source, file)


def is_backup(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_SQLITE)) == _SQLITE
    except OSError as error:
        raise EntrainError(f"{path}: {error.strerror}: check the name and its permissions") from None


def restore(store: Store, backup: Path, scratch: Path) -> tuple[int, int]:
    """Returns how many takes were added, and how many were there already."""
    if not is_backup(backup):
        raise EntrainError(f"{backup.name}: not a backup: choose a file that entrain saved as one")
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        # Opening may migrate it, so work on a copy.
        with opened(Path(shutil.copyfile(backup, Path(folder, "backup.db"))), Path(backup.name)) as old:
            try:
                entries, profiles = old.entries()[::-1], old.profiles()
                missing = [entry.number for entry in entries if store.number_of(entry.origin.uid) is None]
                for number in missing:  # all of it is read before any is written
                    old.take(number).check()
            except (ValueError, TypeError):
                raise EntrainError(f"{backup.name}: damaged, so nothing was restored: try an earlier backup") from None
            for number in missing:
                store.add(old.take(number))
            for profile in profiles:
                store.keep_profile(profile, replace=False)
        return len(missing), len(entries) - len(missing)
