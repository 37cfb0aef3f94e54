"""Bytes, text, JSON and TOML, with a size limit and errors that name the file."""

import codecs
import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from entrain.base.errors import EntrainError, describe

Model = TypeVar("Model", bound=BaseModel)

_MOST_TOML_MB, _MOST_JSON_MB = 1, 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_head(path: Path, size: int = 400) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise EntrainError(f"{path}: {error.strerror}: check the name and its permissions") from None


def read_bytes(path: Path, most_mb: int) -> bytes:
    data = read_head(path, (most_mb << 20) + 1)
    if len(data) > (most_mb << 20):
        raise EntrainError(f"{path}: larger than {most_mb} MB: check that this is the right file, or split it")
    return data


def decode(data: bytes) -> str:
    """Text in any Unicode encoding, or else in the Western Windows one, with plain line ends."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and (head := data[:200]).count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")


def read_json(path: Path, model: type[Model]) -> Model:
    try:
        return model.model_validate_json(decode(read_bytes(path, _MOST_JSON_MB)))
    except ValidationError as error:
        raise EntrainError(f"{path}: {describe(error)}") from None


def read_toml(path: Path, model: type[Model]) -> Model:
    try:
        return model.model_validate(tomllib.loads(decode(read_bytes(path, _MOST_TOML_MB))))
    except ValidationError as error:
        raise EntrainError(f"{path}: {describe(error)}") from None
    except (ValueError, RecursionError) as error:
        raise EntrainError(f"{path}: not valid TOML: {error}: mend that line") from None
