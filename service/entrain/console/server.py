"""Serve the console with Cheroot."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from cheroot.ssl.builtin import BuiltinSSLAdapter
from cheroot.wsgi import Server
from werkzeug import Request, Response
from werkzeug.utils import redirect

from entrain.base.errors import EntrainError
from entrain.base.settings.places import Places
from entrain.base.settings.schema import Settings
from entrain.console.app import create_app
from entrain.console.certificate import certificate_and_key
from entrain.console.context import MOST_STREAMS
from entrain.console.guard import is_ours

_LOCAL = ("127.0.0.1", "::1", "localhost")
_HTTP, _HTTPS = 80, 443


class _Server(Server):
    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        """A tablet that goes to sleep, or has yet to accept the certificate, is no news."""
        if level > logging.WARNING:
            super().error_log(msg, level, traceback)


def serve(
    places: Places, settings: Settings, host: str, port: int, https: bool, ready: Callable[[str], object]
) -> None:
    """Run until told to stop. Off this machine there is only HTTPS. `ready` is given the address."""
    os.nice(10)  # the music comes first
    https |= host not in _LOCAL
    server = _server(host, port, create_app(places, settings), MOST_STREAMS + 6)
    try:
        if https:
            certificate, key = certificate_and_key(places, settings.console.names)
            try:
                server.ssl_adapter = BuiltinSSLAdapter(str(certificate), str(key))
            except OSError as error:
                raise EntrainError(
                    f"{certificate}: {error}: give a PEM certificate and its key, with no password"
                ) from None
        _start(server)
        if https and port == _HTTPS:
            _start(_server(host, _HTTP, _signpost(settings.console.names), 2))
    except OSError as error:
        raise EntrainError(f"{host} port {port} cannot be used: {error}: choose another with --port") from None
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    ready(f"http{'s' * https}://{f'[{host}]' if ':' in host else host}:{server.bind_addr[1]}")
    signal.pause()


def _server(host: str, port: int, app: Any, threads: int) -> Server:
    server = _Server((host, port), app, numthreads=threads, server_name="entrain", request_queue_size=32)
    server.max_request_header_size = 32 << 10
    return server


def _start(server: Server) -> None:
    """Its workers take after the thread that makes them. As daemons, open live streams cannot hold up the exit."""
    prepared: Future[None] = Future()

    def run() -> None:
        try:
            server.prepare()
        except OSError as error:
            prepared.set_exception(error)
            return
        prepared.set_result(None)
        server.serve()

    threading.Thread(target=run, daemon=True).start()
    prepared.result()


def _signpost(names: list[str]) -> Any:
    """For someone who types only the box's name."""

    @Request.application
    def app(request: Request) -> Response:
        return redirect(f"https://{request.host}/") if is_ours(request.host, names) else Response(status=400)

    return app
