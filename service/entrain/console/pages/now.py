"""What is being played, and the controls."""

import time
from collections.abc import Iterator
from contextlib import suppress

from flask import Blueprint, Response, abort, render_template, request
from flask.typing import ResponseReturnValue
from pydantic import BaseModel, JsonValue, TypeAdapter

from entrain.base.errors import EntrainError
from entrain.base.settings.choices import client_choices
from entrain.console.context import console
from entrain.console.guard import COOKIE
from entrain.daemon.report import DaemonReport
from entrain.playing.modes import MODES
from entrain.records.take import Profile
from entrain_core.cue.protocol import TASKS

pages = Blueprint("now", __name__)

_EVERY_S = 0.125


class _Command(BaseModel):
    wish: str
    value: JsonValue = None


@pages.get("/")
def show() -> str:
    profiles = []
    with suppress(EntrainError), console().store() as store:  # a failed card must not hide "Silence now"
        profiles = store.profiles()
    return render_template("now.html", modes=MODES, profiles=profiles, tasks=TASKS, library=console().library)


@pages.get("/live")
def live() -> Response:
    """The daemon's report, or null while it is away, as server-sent events."""
    own, token = console(), request.cookies[COOKIE]
    if not own.streams.acquire(blocking=False):
        abort(503, "Too many screens are watching. Close one.")

    def events() -> Iterator[str]:
        while own.logins.find(token, active=False):
            report = own.report()
            yield f"data: {report.model_dump_json() if report else 'null'}\n\n"
            time.sleep(_EVERY_S)

    response = Response(events(), mimetype="text/event-stream")
    response.call_on_close(own.streams.release)
    return response


@pages.post("/wish")
def wish() -> ResponseReturnValue:
    wanted = _Command.model_validate(request.get_json())
    if wanted.wish == "seat":
        return seat(TypeAdapter(list[str | None]).validate_python(wanted.value))
    report = console().command(wanted.wish, wanted.value)
    if wanted.wish == "choose" and isinstance(wanted.value, dict) and client_choices(wanted.value):
        _remember_exercise(report)
    return report.model_dump()


def _remember_exercise(report: DaemonReport) -> None:
    if code := report.codes[TypeAdapter(int).validate_python(report.choices["cue.player"]) - 1]:
        with console().store() as store:
            known = (profile for profile in store.profiles() if profile.code.casefold() == code.casefold())
            profile = next(known, Profile(code=code))
            profile.choices |= client_choices(report.choices)
            store.keep_profile(profile)


def seat(codes: list[str | None]) -> dict[str, object]:
    """Tell the daemon who is playing, and what suits them."""
    with console().store() as store:
        known = {profile.code.casefold(): profile for profile in store.profiles()}
    chosen = [known.get(code.casefold(), Profile(code=code)).model_dump() if code else None for code in codes]
    return console().command("seat", [*chosen]).model_dump()
