"""The box's health, its date, and backups."""

import tempfile
from importlib.metadata import version
from pathlib import Path

from flask import Blueprint, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from entrain.base.dates import tell_date, today
from entrain.base.errors import EntrainError
from entrain.console.context import console, done
from entrain.daemon.doctor.checks import Check, examine
from entrain.records import backup
from entrain.records.take import Origin

pages = Blueprint("box", __name__, url_prefix="/box")

_TITLES = {"service": "Music", "sound": "Speaker", "strip": "Lights", "clock": "Date", "disk": "Memory card"}
_PLAUSIBLE_S = range(1_700_000_000, 2**32)


@pages.get("")
def show() -> str:
    own = console()
    findings = [Check("service", "failed", "it is not answering: wait a minute, then switch the box off and on")]
    if report := own.report():
        findings = examine(report, True, own.settings, own.places)
    now_s, sure = today(own.places)
    date = Origin(started=now_s, date_sure=sure).date
    return render_template("box.html", findings=findings, titles=_TITLES, date=date, version=version("entrain"))


@pages.post("/date")
def set_date() -> ResponseReturnValue:
    if (now_s := request.form.get("now", 0, int)) not in _PLAUSIBLE_S:
        raise EntrainError("this device gave no believable date: check its own clock")
    tell_date(console().places, now_s)
    return done("The date is set, until the box is next switched off.", url_for(".show"))


@pages.get("/backup")
def back_up() -> ResponseReturnValue:
    with tempfile.TemporaryDirectory() as folder, console().store() as store:
        store.copy_to(path := Path(folder, "takes.db"))
        return send_file(path, as_attachment=True, download_name="entrain-backup.db")


@pages.post("/restore")
def restore() -> ResponseReturnValue:
    if not (upload := request.files.get("backup")):
        raise EntrainError("no file was chosen: choose a backup first")
    with tempfile.TemporaryDirectory() as folder, console().store() as store:
        upload.save(path := Path(folder, "that file"))  # its own name is never used
        added, known = backup.restore(store, path, Path(folder))
    return done(f"Restored {added}; {known} were here already.", url_for(".show"))
