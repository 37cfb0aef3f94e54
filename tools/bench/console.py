"""Whether the music notices a busy console."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import numpy as np

from entrain.records.store import opened
from entrain.records.take import Playing, Take
from tests.loopback.rig import running
from tools.bench.live import time_callbacks
from tools.bench.row import BenchRow
from tools.bench.takes import pair

_MOST_REPORTS = 10


def busy() -> Iterator[BenchRow]:
    with tempfile.TemporaryDirectory() as home:
        with opened(Path(home, "takes.db")) as store:
            store.add(Take(playing=Playing(hits=pair(3600))))
        command = [sys.executable, "-m", "entrain", "console", "--port", "0"]
        with running(command, env={**os.environ, "ENTRAIN_HOME": home}, stdout=subprocess.PIPE, text=True) as console:
            passphrase, address = (console.stdout.readline().split()[-1] for _ in range(2))
            browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
            browser.open(Request(f"{address}/login", f"passphrase={passphrase}".encode(), {"Origin": address}))

            def read(page: str) -> None:
                with suppress(OSError, HTTPException):  # the console is ended under it
                    for _ in range(_MOST_REPORTS):
                        browser.open(f"{address}/{page}").read()

            def start() -> None:
                for page in ("takes/1/report", "live"):
                    threading.Thread(target=read, args=[page], daemon=True).start()

            delays_ms = time_callbacks(Path(home), start)
    yield BenchRow(
        "MIDI callback to note-on while an hour's report renders: 99th", float(np.percentile(delays_ms, 99)), "ms", 1
    )
