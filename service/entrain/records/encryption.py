"""Encrypt a file with a passphrase: gzip inside age (age-encryption.org/v1), so that common tools can open it.

age's library works in memory, and its scrypt takes up to hundreds of megabytes more. So it runs in a process of its
own, which gives all that back, and which is the one to die if the box runs short.
"""

import gzip
import shutil
import subprocess
import sys
import unicodedata
import zlib
from contextlib import suppress
from pathlib import Path

from entrain.base.errors import EntrainError
from entrain.base.files.reading import read_head

SHORTEST_PASSPHRASE = 12
_AGE, _GZIP = (b"age-encryption.org/", b"-----BEGIN AGE ENCRYPTED FILE-----"), b"\x1f\x8b"
_WRONG_PASSPHRASE, _UNREADABLE, _TOO_HARD = 3, 4, 5  # exit statuses of that process
_CHUNK = 1 << 20
_SPARE_BYTES = 64 << 20  # of the disk, left for the takes that are being recorded


def is_encrypted(path: Path) -> bool:
    return read_head(path).startswith(_AGE)


def check_passphrase(passphrase: str, again: str) -> None:
    if len(passphrase.strip()) < SHORTEST_PASSPHRASE:
        raise EntrainError(f"a passphrase needs {SHORTEST_PASSPHRASE} characters or more: use several words")
    if passphrase.strip() != again.strip():
        raise EntrainError("the two passphrases differ: type the same one twice")


def encrypt(source: Path, target: Path, passphrase: str) -> None:
    """`target` is in a private folder, since it first holds the compressed file."""
    with source.open("rb") as plain, target.open("wb") as file, gzip.GzipFile("", "wb", 3, file) as packed:
        shutil.copyfileobj(plain, packed, _CHUNK)
    if _run("encrypt", target, target, passphrase):
        raise EntrainError(
            "there is too little memory to encrypt this backup: erase old takes or songs, or save it plain"
        )


def decrypt(source: Path, target: Path, passphrase: str) -> None:
    if not passphrase.strip():
        raise EntrainError("it is encrypted: give its passphrase")
    status = _run("decrypt", source, target, passphrase)
    if status == _WRONG_PASSPHRASE:
        raise EntrainError("that is not its passphrase: try again")
    if status == _UNREADABLE:
        raise EntrainError("damaged, or not encrypted with a passphrase, so nothing was restored: try another backup")
    if status:
        raise EntrainError("this machine is too small to decrypt it: ask a technician to decrypt it on a computer")


def is_compressed(path: Path) -> bool:
    return read_head(path).startswith(_GZIP)


def decompress(source: Path, target: Path) -> None:
    room = shutil.disk_usage(target.parent).free - _SPARE_BYTES
    try:
        with gzip.open(source) as packed, target.open("wb") as plain:
            while chunk := packed.read(_CHUNK):
                if (room := room - len(chunk)) < 0:
                    raise EntrainError("there is no room to unpack it: erase old takes or songs first")
                plain.write(chunk)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise EntrainError("damaged, so nothing was restored: try an earlier backup") from None


def _run(action: str, source: Path, target: Path, passphrase: str) -> int:
    """A phone may add a space after a word, and keyboards differ in how they send accents. Neither counts."""
    typed = unicodedata.normalize("NFC", passphrase.strip()).encode(errors="replace")
    target.touch()
    command = [sys.executable, "-P", "-m", __name__, action, str(source), str(target)]
    return subprocess.run(command, input=typed, stderr=subprocess.DEVNULL, check=False).returncode


def _main(action: str, source: str, target: str) -> int:
    import pyrage

    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    work = pyrage.passphrase.encrypt if action == "encrypt" else pyrage.passphrase.decrypt
    try:
        Path(target).write_bytes(work(Path(source).read_bytes(), sys.stdin.buffer.read().decode()))
    except pyrage.DecryptError as error:
        if "Excessive work" in str(error):
            return _TOO_HARD
        return _WRONG_PASSPHRASE if "Decryption failed" in str(error) else _UNREADABLE
    return 0


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
