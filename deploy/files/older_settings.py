"""Leave in the last good settings only what the release that runs this script can read.

After a rollback the settings file may hold a key that the older release does not know. It then runs on the last good
settings. If it refused those too it would run on the defaults, and lose the room's volume ceiling.
"""

import json
import os
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError


def settings_model() -> Any:
    with suppress(ImportError):
        return import_module("entrain.base.settings.schema").Settings
    return import_module("entrain.settings.schema").Settings  # where release 893cc37 has it


def drop(settings: Any, keys: tuple[str | int, ...]) -> None:
    """Delete the value that the keys lead to or, if it is missing, the innermost one on the way."""
    holder, key = settings, keys[0]
    for inner in keys[1:]:
        if not isinstance(holder[key], list) and not (isinstance(holder[key], dict) and inner in holder[key]):
            break
        holder, key = holder[key], inner
    del holder[key]


def reduce(path: Path, model: type[BaseModel]) -> None:
    settings = json.loads(path.read_bytes())
    while True:
        try:
            model.model_validate_json(text := json.dumps(settings))
            break
        except ValidationError as error:
            drop(settings, error.errors()[0]["loc"])
    draft = path.with_name(f".{path.name}.older")
    draft.write_text(text)
    os.sync()
    draft.replace(path)


if __name__ == "__main__":
    reduce(Path(sys.argv[1]), settings_model())
