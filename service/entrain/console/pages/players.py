"""A profile for each code, and which pad is whose."""

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from entrain.base.settings.schema import PlayerSettings
from entrain.console.context import console, done
from entrain.console.pages.now import seat
from entrain.records.store import fold
from entrain.records.take import Profile
from entrain_core.events import MAX_PLAYERS

pages = Blueprint("players", __name__, url_prefix="/players")

# For each preference: its title, and what is offered. An empty value leaves it to the room's settings.
_CHOICES: dict[str, tuple[str, dict[bool | int | str, str]]] = {
    "sensitivity": ("Touch", {1: "Ordinary", 2: "Light", 3: "Very light"}),
    "least_gap_ms": (
        "Least time between hits",
        {0: "None", 200: "0.2 s", 300: "0.3 s", 500: "0.5 s", 750: "0.75 s", 1000: "1 s", 1500: "1.5 s", 2000: "2 s"},
    ),
    "window_ms": (
        "On time means",
        {"": "As for the room", 30: "Within 30 ms", 60: "Within 60 ms", 90: "Within 90 ms", 140: "Within 140 ms"},
    ),
    "instrument": (
        "Instrument",
        {
            "": "As for the seat",
            12: "Vibraphone",
            13: "Marimba",
            109: "Kalimba",
            11: "Music box",
            1: "Piano",
            47: "Harp",
            115: "Steel drum",
        },
    ),
    "own_pitches": ("Their keys in the jam", {False: "Notes that fit the band", True: "The keys' own pitches"}),
    "lights": ("Their lights", {"all": "Glow and timing mark", "no marks": "Glow only", "still": "Still"}),
}


@pages.get("")
def listing() -> str:
    with console().store() as store:
        return render_template("players.html", profiles=store.profiles(), choices=_CHOICES, seats=MAX_PLAYERS)


@pages.post("")
def keep() -> ResponseReturnValue:
    """What the form does not hold stays as it was, such as the client's exercise."""
    profile = Profile(code=request.form.get("code", ""))
    given = {name: request.form[name] or None for name in _CHOICES if name in request.form}
    with console().store() as store:
        profile = next((known for known in store.profiles() if fold(known.code) == fold(profile.code)), profile)
        profile.preferences = PlayerSettings.model_validate(profile.preferences.model_dump() | given, strict=False)
        store.keep_profile(profile)
    if (report := console().report()) and profile.code in report.codes:
        seat(report.codes)
    return done(f"Saved {profile.code}.", url_for(".listing"))


@pages.post("/forget")
def forget() -> ResponseReturnValue:
    with console().store() as store:
        store.forget_profile(request.form.get("code", ""))
    return done("The profile is erased. A code stays listed while it has takes.", url_for(".listing"))
