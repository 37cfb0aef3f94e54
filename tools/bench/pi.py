"""An estimate of the room on a Pi 4: the daemon runs on a clock that charges each step six times its CPU time."""

import gc
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import numpy as np

from entrain.base.fake_clock import FakeClock
from entrain.base.settings.schema import PadSettings, Settings
from entrain.devices.sound.render import render
from entrain.devices.sound.speaker import Speaker
from entrain.devices.sound.synth import RATE_HZ
from entrain_core.events import MAX_PLAYERS, MS, SECOND, Note, Release
from tests.support import box as fakes
from tools.bench.row import BenchRow

_SLOWER = 6
_PLAYING_S, _HITS_PER_S, _SPREAD_MS = 120, 4, 15


class ChargedClock(FakeClock):
    """It counts CPU time, so other work on this machine does not move it. Waiting is skipped by adding to `now_us`."""

    def __call__(self) -> int:
        return self.now_us + _SLOWER * time.process_time_ns() // 1000


def _strokes(start_us: int) -> list[tuple[int, int]]:
    """Return the time and the player of each hit. All aim at the same instants, which bunches the work."""
    grid_us = start_us + np.arange(_PLAYING_S * _HITS_PER_S) * SECOND // _HITS_PER_S
    errors_us = np.random.default_rng(0).normal(0, _SPREAD_MS * MS, (MAX_PLAYERS, len(grid_us)))
    return sorted((int(time_us), player) for player, own in enumerate(grid_us + errors_us) for time_us in own)


def room() -> Iterator[BenchRow]:
    settings, leads_us, schedule = Settings(pads=PadSettings(players="pads")), [], Speaker.schedule

    def timed_schedule(speaker: Speaker, note: Note | Release) -> None:
        schedule(speaker, note)
        if isinstance(note, Note):
            leads_us.append(note.time_us - box.clock())

    with tempfile.TemporaryDirectory() as home, patch.object(fakes, "FakeClock", ChargedClock):
        box = fakes.Box(Path(home), settings)
        box.writer.start()
        gc.freeze()  # as the daemon does
        with closing(box.daemon), patch.object(Speaker, "schedule", timed_schedule):
            start_us, start_s = box.clock() + 2 * SECOND, time.process_time()
            for hit_us, player in _strokes(start_us):
                while (now_us := box.clock()) < hit_us:
                    box.daemon.turn()
                    box.sender.send()
                    box.clock.now_us += max(0, min(hit_us, box.daemon._due_us()) - box.clock())
                box.hit(note=36 + player)
            loop_s = time.process_time() - start_s
            synth, played_s = box.synth, (now_us - start_us) / SECOND
        gc.unfreeze()
    notes = [note._replace(time_us=note.time_us - start_us) for note in synth.struck + synth.scheduled]
    start_s = time.process_time()
    frames = sum(map(len, render([note for note in notes if note.time_us > 0], synth.patches, settings.sound)))
    synth_share = (time.process_time() - start_s) * RATE_HZ / frames

    # The synthesiser must have a note before it renders the period in which the note starts.
    spare_ms = (np.array(leads_us) - settings.sound.period_frames * SECOND / RATE_HZ) / MS
    late = int((spare_ms < 0).sum())
    yield BenchRow(f"six times slower, eight players: late among {len(spare_ms)} band notes", late, "notes", 0)
    yield BenchRow("the same: least time to spare", float(spare_ms.min()), "ms")
    yield BenchRow("the same: the daemon's loop", 100 * _SLOWER * loop_s / played_s, "% core", 100)
    yield BenchRow("the same: FluidSynth, on another core", 100 * _SLOWER * synth_share, "% core", 100)
