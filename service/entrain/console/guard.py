"""What every request must pass before it reaches a page, and the headers on every answer."""

import base64
import hashlib
import hmac
import ipaddress
import socket
from contextlib import suppress
from functools import cache
from importlib.resources import files
from urllib.parse import urlsplit

from flask import abort, g, redirect, request, url_for
from werkzeug import Response

from entrain.console.context import console

COOKIE = "entrain"
MOST_UPLOAD_MB, MOST_MUSIC_MB = 1024, 256
MOST_FORM_BYTES = 256 << 10
_OPEN = "login.log_in"
_UPLOADS_MB = {"backups.restore": MOST_UPLOAD_MB} | {
    f"music.add_{kind}": MOST_MUSIC_MB for kind in ("style", "song", "piece")
}
_PASSIVE = ("now.live", "static")


def is_ours(host: str, names: list[str]) -> bool:
    """Any other name may be a stranger's, pointed at the box so that their page can read ours."""
    try:
        name = (urlsplit(f"//{host}").hostname or "").rstrip(".")
    except ValueError:
        return False
    own = socket.gethostname().lower()
    if name in {"localhost", own, f"{own.partition('.')[0]}.local", *(other.lower() for other in names)}:
        return True
    with suppress(ValueError, OSError):
        family = socket.AF_INET6 if ipaddress.ip_address(name).version == 6 else socket.AF_INET
        with socket.socket(family, socket.SOCK_DGRAM) as probe:
            probe.bind((name, 0))  # only an address of this machine can be bound, and nothing is sent
            return True
    return False


def check_request() -> Response | None:
    if not is_ours(request.headers.get("Host", ""), console().settings.console.names):
        abort(400, "The box does not go by this name. A technician can add it to the names in its settings.")
    changes = request.method not in ("GET", "HEAD", "OPTIONS")
    if changes and request.headers.get("Origin") != f"{request.scheme}://{request.host}":
        abort(403, "This request did not come from the console's own page.")
    if request.endpoint == _OPEN:
        return None
    g.login = console().logins.find(request.cookies.get(COOKIE, ""), active=request.endpoint not in _PASSIVE)
    if not g.login:
        if "text/html" in request.headers.get("Accept", ""):
            return redirect(url_for(_OPEN), 303)
        abort(401, "Log in again.")
    if request.endpoint in _UPLOADS_MB:
        request.max_content_length = _UPLOADS_MB[request.endpoint] << 20
    if changes:
        token = request.headers.get("X-Form-Token") or request.form.get("token", "")
        if not hmac.compare_digest(token.encode(), g.login.form_token.encode()):
            abort(403, "This page is out of date. Go back, load it again, and try once more.")
    return None


def add_headers(response: Response) -> Response:
    response.headers.update(
        {
            "Content-Security-Policy": _policy(),
            "Cache-Control": "no-store",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }
    )
    return response


def stylesheet() -> str:
    return (files("entrain.console") / "static/console.css").read_text("utf-8")


def sheet_stylesheet() -> str:
    return (files("entrain.console") / "static/sheet.css").read_text("utf-8")


@cache
def _policy() -> str:
    """The login page, the reports and the printed session carry their styles inside them, allowed by their hashes."""
    report = (files("entrain.analysis.reports") / "templates/report.css").read_text("utf-8").removesuffix("\n")
    inside = (stylesheet(), sheet_stylesheet(), report)
    hashes = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in inside)
    styles = " ".join(f"'sha256-{digest}'" for digest in hashes)
    return (
        f"default-src 'none'; script-src 'self'; style-src 'self' {styles}; img-src data:; media-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
