"""The one kind of error that users see."""

from pydantic import ValidationError

_LONGEST_QUOTE = 40


class EntrainError(Exception):
    """Something that the user can mend. Its message is one line that names the cause and the fix."""


def quote(value: object) -> str:
    """A user's text, made safe and short enough for a message."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


def describe(error: ValidationError) -> str:
    """The first thing that is wrong, with the key at which it stands."""
    first = error.errors()[0]
    key = ".".join(str(part + 1) if isinstance(part, int) else repr(part)[1:-1] for part in first["loc"])
    if first["type"] == "extra_forbidden":
        return f"{key} is not a known key: check its spelling and its section"
    if first["type"] == "missing":
        return f"{key} is missing: add it"
    if first["type"] == "value_error":
        return ": ".join(filter(None, [key, str(first["ctx"]["error"])]))
    if first["type"] == "json_invalid":
        return first["msg"]
    if first["type"] == "model_type":
        return f"{key} is {quote(first['input'])}, but should be a section: write [{key}]"
    return f"{key} is {quote(first['input'])}, but {first['msg'].removeprefix('Input ')}"
