"""Write a file so that a failure or a power cut leaves either the old one or the new one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from entrain.base.errors import EntrainError


def make_private(path: Path) -> None:
    """For the folder's owner alone, so that a technician's `sudo` does not lock the daemon out."""
    with suppress(OSError):  # a USB stick has no permissions
        path.chmod(0o700 if path.is_dir() else 0o600)
        if os.geteuid() == 0:
            folder = path.parent.stat()
            os.chown(path, folder.st_uid, folder.st_gid, follow_symlinks=False)


@contextmanager
def replacing(path: Path, private: bool = False) -> Iterator[BinaryIO]:
    if path.exists() and not path.is_file():
        raise EntrainError(f"{path}: not a plain file: name a file to write")
    target = path.resolve()
    draft = target.with_name(f".{target.name}.new")
    try:
        if not target.parent.is_dir():
            target.parent.mkdir(parents=True, exist_ok=True)
            if private:
                make_private(target.parent)
        with draft.open("wb") as file:
            if private:
                make_private(draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise EntrainError(
            f"{path}: cannot be written: {error.strerror}: check the folder and the free space"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
