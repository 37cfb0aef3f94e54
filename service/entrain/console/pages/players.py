"""A profile for each code, and which pad is whose."""

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from entrain.base.settings.schema import PlayerSettings
from entrain.console.context import console, done
from entrain.console.pages.now import seat
from entrain.records.take import Profile

pages = Blueprint("players", __name__, url_prefix="/players")

# For each preference: its title, and what is offered. An empty value leaves it to the room's settings.
_CHOICES: dict[str, tuple[str, dict[int | str, str]]] = {
    "sensitivity": ("Touch", {1: "Ordinary", 2: "Light", 3: "Very light"}),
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
    "lights": ("Their lights", {"all": "Glow and timing mark", "no marks": "Glow only", "still": "Still"}),
}


@pages.get("")
def listing() -> str:
    with console().store() as store:
        return render_template("players.html", profiles=store.profiles(), choices=_CHOICES)


@pages.post("")
def keep() -> ResponseReturnValue:
    given = {name: request.form[name] for name in _CHOICES if request.form.get(name)}
    profile = Profile(code=request.form.get("code", ""), preferences=PlayerSettings.model_validate(given, strict=False))
    with console().store() as store:
        store.keep_profile(profile, replace=bool(given))  # adding a code again must not reset it
    if (report := console().report()) and profile.code in report.codes:
        seat(report.codes)
    return done(f"Saved {profile.code}.", url_for(".listing"))


@pages.post("/forget")
def forget() -> ResponseReturnValue:
    with console().store() as store:
        store.forget_profile(request.form.get("code", ""))
    return done("The profile is erased. A code stays listed while it has takes.", url_for(".listing"))
