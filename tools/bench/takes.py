"""What analysing and listing takes cost, through the command line."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from entrain.playing.export import as_csv
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, CHILD, play, pulse
from entrain.records.store import opened
from entrain.records.take import Labels, Playing, Take
from entrain_core.events import Hit
from tools.bench.row import BenchRow


def pair(seconds: int) -> list[Hit]:
    """About five hits a second."""
    rng = np.random.default_rng(0)
    beats_s = pulse(rng, 110, seconds, wander=0.001)
    parts = [
        rhythms.repeat(np.array(bar), range(len(beats_s) // 4)) for bar in ([0, 1, 2, 2.5, 3], [0, 0.5, 1, 2, 3, 3.5])
    ]
    return sorted(play(rng, 0, ADULT, beats_s, parts[0], 4) + play(rng, 1, CHILD, beats_s, parts[1], 4))


def run_command(home: str, *words: str) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB."""
    # A child's peak starts from its parent's, so a small program has to be the parent.
    command = ["time", "--format=%M", sys.executable, "-m", "entrain", *words]
    start_s, environment = time.perf_counter(), {**os.environ, "ENTRAIN_HOME": home}
    done = subprocess.run(command, cwd=home, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start_s, int(done.stderr.split()[-1]) / 1024


def analysis() -> Iterator[BenchRow]:
    with tempfile.TemporaryDirectory() as home:
        costs = []
        for seconds in (360, 3600):
            Path(home, "take.csv").write_text(as_csv(pair(seconds)))
            costs.append(run_command(home, "analyze", "take.csv", "--html", "report.html"))
    yield BenchRow("an hour's take, analysed and reported", costs[1][0], "s", 15)
    yield BenchRow("its peak memory", costs[1][1], "MB", 400)
    yield BenchRow("its time, against a tenth of the hits", costs[1][0] / costs[0][0], "times", 12)


def listing() -> Iterator[BenchRow]:
    costs = []
    with tempfile.TemporaryDirectory(dir="/dev/shm") as home:
        for count in (10, 9990):
            with opened(Path(home, "takes.db")) as store:
                for number in range(count):
                    store.add(Take(labels=Labels(codes={1: f"K{number % 500}"}), playing=Playing(hits=[Hit(0, 0, 80)])))
            costs.append(min(run_command(home, "takes", "list", "--code", "K3")[0] for _ in range(3)))
    yield BenchRow("one player's takes listed from 10,000, with start-up", costs[1], "s")
    yield BenchRow("the same, against 10 takes", costs[1] / costs[0], "times", 1.5)
