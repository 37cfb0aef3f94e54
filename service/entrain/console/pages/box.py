"""The box's health, its devices, its date, and a file for support."""

import io
from importlib.metadata import version
from itertools import takewhile

from flask import Blueprint, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from entrain.base.dates import tell_date, today
from entrain.base.errors import EntrainError
from entrain.console.context import console, done
from entrain.daemon.doctor.bundle import FILE_NAME, support_file
from entrain.daemon.doctor.checks import Check, examine
from entrain.daemon.report import DaemonReport
from entrain.records.take import Origin

pages = Blueprint("box", __name__, url_prefix="/box")

_TITLES = {
    "service": "Music",
    "sound": "Speaker",
    "strip": "Lights",
    "midi out": "MIDI out",
    "ffmpeg": "Adding sound",
    "clock": "Date",
    "disk": "Memory card",
}
_PLAUSIBLE_S = range(1_700_000_000, 2**32)


def for_staff(message: str) -> str:
    """Replace the advice from the first command on, since staff have no terminal."""
    parts = message.split(": ")
    plain = list(takewhile(lambda part: "`" not in part, parts))
    return message if plain == parts else ": ".join([*plain, "ask a technician"])


def _checks(report: DaemonReport | None) -> list[Check]:
    if report:
        return examine(report, True, console().settings, console().places)
    return [Check("service", "failed", "it is not answering: wait a minute, then switch the box off and on")]


@pages.get("")
def show() -> str:
    report = console().report()
    now_s, sure = today(console().places)
    return render_template(
        "box.html",
        findings=[check._replace(message=for_staff(check.message)) for check in _checks(report)],
        titles=_TITLES,
        devices=report.devices if report else [],
        date=Origin(started=now_s, date_sure=sure).date,
        version=version("entrain"),
    )


@pages.post("/devices")
def use_device() -> ResponseReturnValue:
    form = request.form
    console().command("use_device", [form.get("role", ""), form.get("use") or form.get("stop", ""), "use" in form])
    return done("The box will remember that.", url_for(".show"))


@pages.post("/tone")
def try_speaker() -> ResponseReturnValue:
    console().command("try_speaker", request.form.get("key", ""))
    return done("Listen for three rising notes.", url_for(".show", _anchor="speaker"))


@pages.get("/support")
def save_support_file() -> ResponseReturnValue:
    report = console().report()
    text = support_file(_checks(report), report, console().settings)
    return send_file(io.BytesIO(text.encode()), as_attachment=True, download_name=FILE_NAME)


@pages.post("/date")
def set_date() -> ResponseReturnValue:
    if (now_s := request.form.get("now", 0, int)) not in _PLAUSIBLE_S:
        raise EntrainError("this device gave no believable date: check its own clock")
    tell_date(console().places, now_s)
    return done("The date is set, until the box is next switched off.", url_for(".show"))
