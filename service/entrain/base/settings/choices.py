"""The settings that the console may choose, named as in `jam.style`."""

from collections.abc import Mapping

from pydantic import JsonValue, ValidationError

from entrain.base.errors import EntrainError, describe, quote
from entrain.base.settings.schema import Settings

_SECTIONS = ("jam", "cue", "game", "song")  # never the volume ceiling, which is the technician's
ASSESSING = "cue.exercise", "assessment"  # a choice that is never remembered


def choices_of(settings: Settings) -> dict[str, JsonValue]:
    return {f"{name}.{key}": value for name in _SECTIONS for key, value in getattr(settings, name)}


def client_choices(choices: Mapping[str, JsonValue]) -> dict[str, JsonValue]:
    """Those that are remembered for the client whose exercise it is."""
    own = {name: value for name, value in choices.items() if name.startswith("cue.") and name != "cue.player"}
    return {name: value for name, value in own.items() if (name, value) != ASSESSING}


def with_choices(settings: Settings, choices: Mapping[str, JsonValue]) -> Settings:
    values = settings.model_dump()
    for name, value in choices.items():
        if name not in choices_of(settings):
            raise EntrainError(f"{quote(name)} cannot be chosen here: a technician sets it in the settings")
        section, _, key = name.partition(".")
        values[section][key] = value
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise EntrainError(describe(error)) from None
