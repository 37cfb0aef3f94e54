"""Words for stored things, shared by the command line, the console and the log."""

from entrain.records.take import Origin

_EXERCISES = {
    "steady": "Cue",
    "waiting": "Cue that waits",
    "hands": "Left and right",
    "stop and go": "Stop and go",
    "echo": "Echo me",
    "assessment": "Assessment",
}
# For each mode: the setting that names its music, and what that is called.
_MUSIC = {"jam": "style", "game": "song", "song": "piece"}


def counted(count: float, thing: str) -> str:
    return f"{count:,.0f} {thing}{'s' * (count != 1)}"


def activity(origin: Origin) -> str:
    """The take's mode or, in the cue, its exercise."""
    if origin.mode == "cue":
        exercise = _setting(origin, "cue", "exercise") or "steady"
        return _EXERCISES.get(exercise, exercise.capitalize())
    return "Jam without the band" if _is_jam_without_band(origin) else origin.mode.capitalize()


def music_of(origin: Origin) -> tuple[str, str] | None:
    """The kind and the name of the style, song or piece that the take was played to."""
    if _is_jam_without_band(origin):
        return None
    if origin.mode == "song" and (recording := _setting(origin, "song", "recording")):
        return "song", recording
    mode = "jam" if origin.mode == "cue" and _cue_has_band(origin) else origin.mode
    name = _setting(origin, mode, _MUSIC[mode]) if mode in _MUSIC else ""
    return (_MUSIC[mode], name) if name else None


def _is_jam_without_band(origin: Origin) -> bool:
    jam = origin.settings.get("jam")
    return origin.mode == "jam" and isinstance(jam, dict) and jam.get("band") is False


def _cue_has_band(origin: Origin) -> bool:
    exercise = _setting(origin, "cue", "exercise")
    if exercise in ("assessment", "echo"):
        return False
    return exercise == "stop and go" or _setting(origin, "cue", "sound") == "band"


def _setting(origin: Origin, section: str, name: str) -> str:
    """An imported take's settings may hold anything."""
    values = origin.settings.get(section)
    return value if isinstance(values, dict) and isinstance(value := values.get(name), str) else ""
