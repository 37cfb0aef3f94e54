"""The box's passphrase. Only its hash is kept."""

import secrets
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError
from werkzeug.security import check_password_hash, generate_password_hash

from entrain.base.files.writing import replacing

_LETTERS = "abcdefghjkmnpqrstuvwxyz"  # none that look alike, and all on a phone's first keyboard


class _SavedHash(BaseModel):
    version: Literal[1] = 1
    hash: str


def renew(data: Path) -> str:
    """Make a new one, of 72 bits. Everyone who logged in with the old one is logged out."""
    passphrase = "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(4))
    with replacing(data / "passphrase.json", private=True) as file:
        file.write(_SavedHash(hash=generate_password_hash(_plain(passphrase))).model_dump_json().encode())
    return passphrase


def kept_hash(data: Path) -> str | None:
    try:
        return _SavedHash.model_validate_json((data / "passphrase.json").read_bytes()).hash
    except (OSError, ValidationError):
        return None


def matches(kept: str, typed: str) -> bool:
    return check_password_hash(kept, _plain(typed))


def _plain(typed: str) -> str:
    """Capitals, spaces and dashes are a phone's doing, not the therapist's."""
    return "".join(filter(str.isalnum, typed.lower()))
