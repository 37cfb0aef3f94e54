"""Put the console together."""

from flask import Flask, g, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from entrain.base.clock import Clock, monotonic_us
from entrain.base.errors import EntrainError, describe
from entrain.base.settings.places import Places
from entrain.base.settings.schema import Settings
from entrain.console import guard
from entrain.console.context import Console
from entrain.console.logins import Logins
from entrain.console.pages import backups, box, clients, login, music, now, players, record_words, sessions, takes
from entrain_core.events import SECOND

_PLAIN_WORDS = {
    404: "There is no such page.",
    413: f"That is too large. Music may have {guard.MOST_MUSIC_MB} MB, and a backup {guard.MOST_UPLOAD_MB} MB.",
    500: "Something went wrong in the console. The music and the takes are not affected.",
}


def create_app(places: Places, settings: Settings, clock: Clock = monotonic_us) -> Flask:
    app = Flask("entrain.console")
    app.config.update(MAX_CONTENT_LENGTH=guard.MOST_FORM_BYTES, MAX_FORM_PARTS=200)
    app.extensions["entrain"] = Console(places, settings, Logins(places.data, clock))
    app.before_request(guard.check_request)
    app.after_request(guard.add_headers)
    for page in (login, now, sessions, clients, takes, record_words, players, music, backups, box):
        app.register_blueprint(page.pages)
    app.jinja_env.globals.update(take_notice=_take_notice, stylesheet=guard.stylesheet)
    app.jinja_env.filters.update(sentence=_sentence, minutes=_minutes)
    app.register_error_handler(EntrainError, lambda error: _problem(str(error), 400))
    app.register_error_handler(ValidationError, lambda error: _problem(describe(error), 400))
    app.register_error_handler(
        HTTPException, lambda error: _problem(_PLAIN_WORDS.get(error.code, error.description), error.code)
    )
    return app


def _problem(message: str, status: int) -> ResponseReturnValue:
    if request.is_json:
        return jsonify(error=_sentence(message)), status
    return render_template("problem.html", message=message), status


def _take_notice() -> str:
    notice, g.login.notice = g.login.notice, ""
    return str(notice)


def _sentence(message: str) -> str:
    return message[:1].upper() + message[1:].removesuffix(".") + "."


def _minutes(time_us: int) -> str:
    minutes, seconds = divmod(time_us // SECOND, 60)
    return f"{minutes}:{seconds:02}"
