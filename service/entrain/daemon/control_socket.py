"""The local socket on which other programs ask the daemon things: one line of JSON in, and one back."""

import socket
import socketserver
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, JsonValue, ValidationError

from entrain.base.errors import EntrainError, describe
from entrain.daemon.report import DaemonReport

_PATIENCE_S = 5
_LONGEST_REQUEST = 65_536


class _Request(BaseModel):
    version: Literal[1]
    wish: str  # the command; the key's name is part of the released format
    value: JsonValue = None


class _Answer(BaseModel):
    version: Literal[1] = 1
    report: DaemonReport | None = None
    error: str = ""


@contextmanager
def serving(path: Path, handle: Callable[[str, JsonValue], DaemonReport]) -> Iterator[None]:
    """`handle` takes a command and its value; `controls.py` lists them."""

    class Handler(socketserver.StreamRequestHandler):
        timeout = _PATIENCE_S

        def handle(self) -> None:
            with suppress(OSError):  # the client left, or the loop is too busy to answer
                try:
                    request = _Request.model_validate_json(self.rfile.readline(_LONGEST_REQUEST))
                    answer = _Answer(report=handle(request.wish, request.value))
                except ValidationError as error:
                    answer = _Answer(error=describe(error))
                except EntrainError as error:
                    answer = _Answer(error=str(error))
                self.wfile.write(answer.model_dump_json().encode() + b"\n")

    with socket.socket(socket.AF_UNIX) as probe, suppress(OSError):
        probe.connect(str(path))
        raise EntrainError("entrain is already running here: stop that one first")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        server = socketserver.UnixStreamServer(str(path), Handler)
        path.chmod(0o660)
    except OSError as error:
        raise EntrainError(f"{path}: {error}: set ENTRAIN_HOME to a folder of your own") from None

    def serve() -> None:
        with suppress(OSError, ValueError):  # closed
            while server.fileno() >= 0:
                server.handle_request()

    threading.Thread(target=serve, name="control", daemon=True).start()
    try:
        yield
    finally:
        server.socket.shutdown(socket.SHUT_RDWR)  # or its thread would go on waiting on the closed descriptor
        server.server_close()
        path.unlink(missing_ok=True)


def ask(path: Path, command: str = "report", value: JsonValue = None) -> DaemonReport:
    """Raises `OSError` if no daemon answers, and `EntrainError` if it refuses."""
    with socket.socket(socket.AF_UNIX) as client:
        client.settimeout(_PATIENCE_S)
        client.connect(str(path))
        client.sendall(_Request(version=1, wish=command, value=value).model_dump_json().encode() + b"\n")
        with client.makefile("rb") as stream:
            line = stream.readline()
    with suppress(ValidationError):
        answer = _Answer.model_validate_json(line)
        if answer.report:
            return answer.report
        raise EntrainError(answer.error)
    raise ConnectionError("the daemon gave no report")
