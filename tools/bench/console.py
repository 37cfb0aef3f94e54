"""How soon the console's slowest page opens, and whether the music notices a busy console."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPException
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import numpy as np

from entrain.console import passphrase
from entrain.records.store import opened
from entrain.records.take import Labels, Origin, Playing, Take
from tests.loopback.rig import running
from tools.bench.live import time_callbacks
from tools.bench.row import BenchRow
from tools.bench.takes import pair

_MOST_REPORTS = 10
_WEEKS, _WEEK_S = 52, 7 * 86_400


@contextmanager
def _logged_in(home: str) -> Iterator[Callable[[str], bytes]]:
    """Starts a console, and gives a way to read its pages."""
    typed = passphrase.renew(Path(home))
    command = [sys.executable, "-m", "entrain", "console", "--port", "0"]
    with running(command, env={**os.environ, "ENTRAIN_HOME": home}, stdout=subprocess.PIPE, text=True) as console:
        address = console.stdout.readline().split()[-1]
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        browser.open(Request(f"{address}/login", f"passphrase={typed}".encode(), {"Origin": address}))
        yield lambda page: bytes(browser.open(f"{address}/{page}").read())


def progress() -> Iterator[BenchRow]:
    """Each figure is a new console's first page, so it includes the loading of the analysis."""
    costs_s, playing = [], Playing(hits=pair(120))
    with tempfile.TemporaryDirectory() as home:
        with opened(Path(home, "takes.db")) as store:
            for week in range(_WEEKS):
                origin = Origin(mode="jam", started=1_800_000_000 + week * _WEEK_S, date_sure=True)
                store.add(Take(origin=origin, labels=Labels(codes={1: "T1", 2: "K7"}), playing=playing))
        for _ in range(2):
            with _logged_in(home) as get:
                start_s, page = time.perf_counter(), get("takes/progress?code=K7")
                costs_s.append(time.perf_counter() - start_s)
            assert f"over {_WEEKS} therapy sessions".encode() in page
    yield BenchRow("the progress page, with a year of weekly takes of 2 min", costs_s[1], "s", 2)
    yield BenchRow("the same, the one time that all their figures are computed", costs_s[0], "s")


def busy() -> Iterator[BenchRow]:
    with tempfile.TemporaryDirectory() as home:
        with opened(Path(home, "takes.db")) as store:
            store.add(Take(playing=Playing(hits=pair(3600))))
        with _logged_in(home) as get:

            def read(page: str) -> None:
                with suppress(OSError, HTTPException):  # the console is ended under it
                    for _ in range(_MOST_REPORTS):
                        get(page)

            def start() -> None:
                for page in ("takes/1/report", "live"):
                    threading.Thread(target=read, args=[page], daemon=True).start()

            delays_ms = time_callbacks(Path(home), start)
    yield BenchRow(
        "MIDI callback to note-on while an hour's report renders: 99th", float(np.percentile(delays_ms, 99)), "ms", 1
    )
