"""Backups, and the log of logins, exports, restores and erasures."""

import tempfile
from pathlib import Path

from flask import Blueprint, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from entrain.base.errors import EntrainError
from entrain.console.context import console, done, nameless
from entrain.console.logbook import log_deed
from entrain.records import backup
from entrain.records.audit import read_log
from entrain.records.encryption import SHORTEST_PASSPHRASE, check_passphrase
from entrain.records.restore import restore as restore_backup

pages = Blueprint("backups", __name__, url_prefix="/box")

_PAGE = 50
_FURTHEST_LINE = 10**6
_KINDS = {
    "login": "Login",
    "refused login": "Wrong passphrase",
    "export": "Export",
    "restore": "Restore",
    "erasure": "Erasure",
    "expiry": "Erased by the room's limit",
}


@pages.app_template_global()
def shortest_passphrase() -> int:
    return SHORTEST_PASSPHRASE


@pages.get("/backup")
def back_up() -> ResponseReturnValue:
    return _send_backup("", "entrain-backup.db")


@pages.post("/backup")
def back_up_encrypted() -> ResponseReturnValue:
    check_passphrase(passphrase := request.form.get("passphrase", ""), request.form.get("again", ""))
    return _send_backup(passphrase, "entrain-backup.db.gz.age")


@pages.post("/restore")
def restore() -> ResponseReturnValue:
    if not (upload := request.files.get("backup")):
        raise EntrainError("no file was chosen: choose a backup first")
    passphrase, with_erased = request.form.get("passphrase", ""), "with_erased" in request.form
    with console().workshop, tempfile.TemporaryDirectory() as folder, console().store() as store:
        upload.save(path := Path(folder, "that file"))  # its own name is never used
        restored = restore_backup(store, path, Path(folder), _music(), passphrase, with_erased)
    log_deed("restore", " ".join(restored.sentences()))
    if len(restored.sentences()) == 1 and not restored.erased_elsewhere:
        return done(restored.sentences()[0], url_for("box.show"))
    return render_template("restored.html", restored=restored)


@pages.get("/log")
def log() -> str:
    kind, skip = request.args.get("kind", ""), min(max(0, request.args.get("skip", 0, int)), _FURTHEST_LINE)
    with console().store() as store:
        lines = read_log(store, kind, skip=skip, most=_PAGE + 1)
    older = skip + _PAGE if len(lines) > _PAGE else None
    return render_template("log.html", lines=lines[:_PAGE], older=older, kinds=_KINDS, kind=kind)


def _music() -> list[Path]:
    return [catalog.folder for catalog in console().library.catalogs.values()]


def _send_backup(passphrase: str, name: str) -> ResponseReturnValue:
    with console().workshop, console().store() as store:
        file = nameless(lambda path: backup.back_up(store, path, path.parent, _music(), passphrase), "db")
    log_deed("export", backup.described(passphrase))
    return send_file(file, "application/octet-stream", as_attachment=True, download_name=name)
