"""Delays and footprint of the real daemon and synthesiser, over JACK's dummy driver."""

import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from unittest.mock import patch

import numpy as np

from entrain.base.settings.places import under
from entrain.base.settings.schema import PadSettings, Settings, SoundSettings
from entrain.daemon import assemble
from entrain.devices.pads.port import PortReader
from entrain.devices.sound.render import render
from entrain.devices.sound.synth import RATE_HZ, FluidSynth
from entrain.devices.strips.fake import FakeStrip
from entrain_core.events import MAX_PLAYERS, MS, SECOND, Note, Patch
from tests.loopback.rig import PERIOD_FRAMES, daemon_on_jack, jack_server, metronome
from tools.bench.row import BenchRow, resident_mb

_ROLL_S, _HITS_PER_S = 20, 10  # of each player
_ROLL_HITS = MAX_PLAYERS * _HITS_PER_S * _ROLL_S


def _roll() -> list[tuple[float, int, int]]:
    """Eight people in unison on one kit, which gives the most pads to compare. Exact copies would be one person."""
    rng, strokes = np.random.default_rng(0), range(_HITS_PER_S * _ROLL_S)
    return [
        ((stroke + rng.uniform(0, 0.4)) / _HITS_PER_S, 36 + player, int(rng.integers(70, 110)))
        for stroke in strokes
        for player in range(MAX_PLAYERS)
    ]


def time_callbacks(home: Path, meanwhile: Callable[[], object] = lambda: None) -> list[float]:
    """From the MIDI callback to the note-on call, in ms, for each hit of the roll that sounded."""
    entered_s, delays_ms = dict[int, float](), []  # by thread
    read, note_on = PortReader.__call__, FluidSynth.note_on

    def timed_read(reader: PortReader, event: tuple[Sequence[int], float], data: object = None) -> None:
        entered_s[threading.get_ident()] = time.perf_counter()
        read(reader, event, data)

    def timed_note_on(synth: FluidSynth, note: Note) -> None:
        if start_s := entered_s.pop(threading.get_ident(), None):  # only the first note of a hit, and no other
            delays_ms.append((time.perf_counter() - start_s) * 1000)
        note_on(synth, note)

    def roll() -> None:
        try:
            with metronome("jack", daemon.request) as pad:
                meanwhile()
                pad.play(_roll())
                while pad.playing():
                    time.sleep(0.5)
        finally:
            daemon.post(daemon.stop)

    settings = Settings(pads=PadSettings(driver="jack", players="pads"), sound=SoundSettings(driver="jack"))
    with (
        jack_server(),
        patch.object(PortReader, "__call__", timed_read),
        patch.object(FluidSynth, "note_on", timed_note_on),
        patch.object(assemble, "open_strip", lambda lights: FakeStrip(lights.leds)),
        assemble.assembled(settings, under(home), lambda message: None) as daemon,
    ):
        threading.Thread(target=roll).start()
        assemble.serve(daemon, under(home))
    return delays_ms


def callback() -> Iterator[BenchRow]:
    with tempfile.TemporaryDirectory() as home:
        delays_ms = time_callbacks(Path(home))
    yield BenchRow(
        "MIDI callback to note-on, eight rolling: 99th percentile", float(np.percentile(delays_ms, 99)), "ms", 1
    )
    yield BenchRow("hits of that roll that did not sound", _ROLL_HITS - len(delays_ms), "hits")


def footprint() -> Iterator[BenchRow]:
    with tempfile.TemporaryDirectory() as home, daemon_on_jack(Path(home), stderr=subprocess.DEVNULL) as box:
        before_s, start_s = cpu_s(box.pid), time.monotonic()
        time.sleep(20)
        yield BenchRow(
            "the daemon's idle CPU", 100 * (cpu_s(box.pid) - before_s) / (time.monotonic() - start_s), "% core", 5
        )
        gaps_s = np.random.default_rng(0).uniform(2, 3, 12)
        recording = box.perform([(time_s, 38, 127) for time_s in gaps_s.cumsum()])
        loudness = np.abs(recording.players)
        periods = [
            np.argmax(loudness[frame:] > 2 * loudness[frame - 2000 : frame].max() + 1e-4) / PERIOD_FRAMES
            for frame in recording.midi_frames
        ]
        yield BenchRow("MIDI event to sound: median", float(np.median(periods)), "periods", 2)
        yield BenchRow("MIDI event to sound: worst", float(np.max(periods)), "periods", 2)
        box.perform([(stroke / 4, 38 + stroke % 2, 100) for stroke in range(60)])
        yield BenchRow("the daemon's memory after playing", resident_mb(box.pid), "MB", 120)


def schedule() -> Iterator[BenchRow]:
    """A wood block's first sample above the noise, against its planned time."""
    times_us = np.arange(1, 300) * 1_000_137
    notes = [Note(int(time_us), 4, 72, 127, 50 * MS) for time_us in times_us]
    right = np.abs(np.concatenate(list(render(notes, {4: Patch(116)}, SoundSettings(stereo="split"))))[:, 1])
    errors = [np.argmax(right[frame - 480 : frame + 480] > 4) - 480 for frame in times_us * RATE_HZ // SECOND]
    yield BenchRow(
        "the band's notes against their planned times: worst", float(np.abs(errors).max() * 1000 / RATE_HZ), "ms", 2
    )


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
