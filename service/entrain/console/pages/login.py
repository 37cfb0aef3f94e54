"""Logging in and out."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from entrain.base.errors import EntrainError
from entrain.console.context import console
from entrain.console.guard import COOKIE
from entrain.console.logbook import log_deed
from entrain.console.logins import TooManyGuessesError, WrongPassphraseError

pages = Blueprint("login", __name__)


@pages.route("/login", methods=["GET", "POST"])
def log_in() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("login.html")
    try:
        token = console().logins.log_in(request.form.get("passphrase", ""), request.remote_addr or "")
    except EntrainError as error:
        if isinstance(error, WrongPassphraseError):  # tries that are blocked have no limit, and would flood the log
            log_deed("refused login")
        return render_template("login.html", problem=str(error)), 429 if isinstance(error, TooManyGuessesError) else 401
    log_deed("login")
    response = redirect(url_for("now.show"), 303)
    response.set_cookie(COOKIE, token, secure=request.is_secure, httponly=True, samesite="Strict")
    return response


@pages.post("/logout")
def log_out() -> ResponseReturnValue:
    console().logins.log_out(request.cookies[COOKIE])
    return redirect(url_for(".log_in"), 303)
