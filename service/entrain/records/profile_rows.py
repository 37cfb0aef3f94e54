"""A profile as two rows: what release 893cc37 can read, and the rest.

That release refuses a profile with a preference or a value that it does not know. This one passes over such things, and
keeps them for the later release that wrote them.
"""

import json
from collections.abc import Container
from typing import Any

from pydantic import ValidationError

from entrain.base.settings.schema import PlayerSettings
from entrain.records.take import Profile

_RELEASED: dict[str, Container[object]] = {
    "sensitivity": (1, 2, 3),
    "window_ms": (None, *range(5, 301)),
    "instrument": (None, *range(1, 129)),
    "lights": ("all", "no marks", "still"),
}


def split_profile(profile: Profile, rest_before: str | None) -> tuple[str, str]:
    """The JSON of the two rows. `rest_before` is the second row as it stands, if there is one."""
    rest, whole = json.loads(rest_before or "{}"), profile.model_dump(mode="json")
    preferences = rest.get("preferences", {}) | whole["preferences"]
    released = {name: value for name, value in preferences.items() if value in _RELEASED.get(name, ())}
    rest |= whole | {"preferences": {name: value for name, value in preferences.items() if name not in released}}
    return json.dumps({"code": rest.pop("code"), "preferences": released}), json.dumps(rest)


def join_profile(released: str, rest: str | None) -> Profile:
    """The first row wins, since the earlier release may have changed it."""
    first, second = dict(json.loads(released)), dict(json.loads(rest or "{}"))
    preferences = second.get("preferences", {}) | first.get("preferences", {})
    known = {name: value for name, value in preferences.items() if _is_known(name, value)}
    return Profile.model_validate_json(json.dumps(second | first | {"preferences": known}))


def _is_known(name: str, value: Any) -> bool:
    try:
        PlayerSettings.model_validate_json(json.dumps({name: value}))
    except ValidationError:
        return False
    return True
