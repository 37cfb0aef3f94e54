"""What the microphone, charting and following cost."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from threading import Thread

import numpy as np
import soundfile
from scipy.signal import resample_poly

from entrain.base.settings.schema import SoundSettings
from entrain.daemon.control_socket import ask
from entrain.devices.microphone import BLOCK, RATE_HZ
from entrain.devices.microphone.canceller import Signal
from entrain.devices.microphone.detector import TapDetector
from entrain.devices.microphone.recording import listen
from entrain.devices.microphone.streams import Decimator
from entrain.devices.microphone.tones import ToneMeter
from entrain.devices.sound.render import render
from entrain.music.library.library import Library
from entrain_core.events import SECOND, Hit, Note, Patch
from entrain_core.song.mode import Soloist, SongMode
from entrain_core.song.piece import SOLO, Piece, Written
from entrain_core.song.rehearsal import Expectation
from tests.loopback.rig import daemon_on_jack, metronome
from tests.support.bands import accompany
from tests.support.rooms import DRUM, hiss, in_room, struck
from tools.bench.live import cpu_s, time_callbacks
from tools.bench.row import BenchRow, resident_mb
from tools.bench.takes import run_command

_SONG_S, _ALONG_S = 240, 40


def _band(seconds: int) -> Signal:
    """In stereo, at 48 kHz."""
    played = accompany("pop", bpm=120, bars=12, level=3)
    sound = np.concatenate(list(render(played.answers + played.band, played.patches, SoundSettings())))
    return np.resize(sound[48_000 : 25 * 48_000], (seconds * 48_000, 2))


def _listening_s(heard: Signal, played: Signal) -> float:
    """The processor's seconds, with the lowering of both streams from the card's rate."""
    start_s, decimate, block = time.process_time(), Decimator(), np.ones(3 * BLOCK)
    for _ in listen(TapDetector(-40), heard, played):
        decimate(block)
        decimate(block)
    return time.process_time() - start_s


def microphone() -> Iterator[BenchRow]:
    played = resample_poly(_band(30).mean(axis=1) / 32768, 1, 3)
    heard = hiss(in_room(played, delay_s=0.03) + struck(DRUM, np.arange(1, 29, 0.4), 30))
    cost_s = float(np.median([_listening_s(heard, played) for _ in range(5)]))
    yield BenchRow("listening with cancellation: median of five", 100 * cost_s / 30, "% core", 10)


def charting() -> Iterator[BenchRow]:
    from librosa import effects, load, onset

    with tempfile.TemporaryDirectory() as home:
        costs = []
        for seconds in (_SONG_S // 10, _SONG_S):
            soundfile.write(song := Path(home, "song.flac"), _band(seconds), 48_000)
            costs.append(run_command(home, "chart", "song.flac", "--add"))
        charted_s = run_command(home, "chart", "song.flac")[0]
        onset.onset_detect(y=effects.percussive(load(song, duration=2)[0]))  # it compiles first
        start_s = time.perf_counter()
        onset.onset_detect(y=effects.percussive(load(song)[0]))
        theirs_s = time.perf_counter() - start_s
        delays_ms = time_callbacks(Path(home), lambda: _in_turn(home, 6))
    yield BenchRow("a four-minute song, charted, with start-up", charted_s, "s", 8)
    yield BenchRow("the same, also sliced for following, and kept", costs[1][0], "s", 15)
    yield BenchRow("its peak memory", costs[1][1], "MB", 400)
    yield BenchRow("its time, against librosa's separation and onsets", costs[1][0] / theirs_s, "times", 1)
    yield BenchRow("its time, against a tenth of the length", costs[1][0] / costs[0][0], "times", 12)
    yield BenchRow(
        "MIDI callback to note-on while songs are charted: 99th", float(np.percentile(delays_ms, 99)), "ms", 1
    )


def recording() -> Iterator[BenchRow]:
    """The real daemon plays a four-minute song along with a player who is a tenth quicker than it."""
    with tempfile.TemporaryDirectory() as home:
        soundfile.write(Path(home, "song.flac"), _band(_SONG_S), 48_000)
        run_command(home, "chart", "song.flac", "--add")
        with (
            daemon_on_jack(Path(home), settings="song.recording = 'song'", stderr=subprocess.DEVNULL) as box,
            metronome("jack", box.report) as pad,
        ):
            ask(box.socket, "mode", "song")
            pad.play((time_s, 38, 90) for time_s in np.arange(0, _ALONG_S, 60 / 132).tolist())
            before_s, start_s = cpu_s(box.pid), time.monotonic()
            time.sleep(_ALONG_S - 1)
            share = 100 * (cpu_s(box.pid) - before_s) / (time.monotonic() - start_s)
            speed, memory_mb = float(box.report().shown["speed"].rstrip("%")), resident_mb(box.pid)
    yield BenchRow("the daemon, while a four-minute recording follows a player", share, "% core", 10)
    yield BenchRow("its memory", memory_mb, "MB", 120)
    yield BenchRow("the recording's tempo against the player's", abs(speed - 110), "% apart", 2)


def _in_turn(home: str, times: int) -> None:
    Thread(target=lambda: [run_command(home, "chart", "song.flac") for _ in range(times)]).start()


def _piece(minutes: int) -> Piece:
    """A random walk in two hands, six chords a second."""
    rng = np.random.default_rng(0)
    steps = rng.integers(-3, 4, minutes * 360).cumsum()
    notes = [
        Written(number * SECOND // 6, SECOND // 7, 60 + abs(step % 48 - 24) - below, 70, part)
        for number, step in enumerate(steps.tolist())
        for below, part in [(0, SOLO), (4, SOLO), (19, 1)][: 1 + 2 * (number % 3 == 0)]
    ]
    return replace(Library().pieces["twinkle"], notes=tuple(notes), beats=())


def following() -> Iterator[BenchRow]:
    rng, short = np.random.default_rng(1), _piece(3)
    solo = [note for note in short.notes if note.part == SOLO and note.time_us < 120 * SECOND]
    hits = [Hit(SECOND + note.time_us, 0, 80, note.pitch + int(rng.random() < 0.1)) for note in solo]
    notes = [Note(hit.time_us, 0, hit.pad, 80, SECOND // 7) for hit in hits if hit.time_us < 30 * SECOND]
    sound = resample_poly(
        np.concatenate(list(render(notes, {0: Patch(1)}, SoundSettings()))).mean(axis=1) / 32768, 1, 3
    )
    pieces = short, _piece(30)
    keys, ears = ([SongMode(p, Expectation(p), Soloist(plays), 0) for p in pieces] for plays in ("keys", "microphone"))
    note_ms: list[list[float]] = [[], []]
    for hit in hits:  # by turns, so that both meet the same machine
        for mode, costs in zip(keys, note_ms, strict=True):
            start_s = time.perf_counter()
            mode.hear(hit)
            costs.append((time.perf_counter() - start_s) * 1000)
    worst_ms, sound_s = np.percentile(note_ms, 99, axis=1), []
    for mode in ears:
        meter, start_s = ToneMeter(), time.process_time()
        for end in range(BLOCK, len(sound), BLOCK):
            if (tones := meter.hear(sound[end - BLOCK : end])) is not None:
                mode.listen(tones, end * SECOND // RATE_HZ)
        sound_s.append(time.process_time() - start_s)
    share = 100 * (sound_s[0] + _listening_s(sound, sound[::-1])) / (len(sound) / RATE_HZ)
    yield BenchRow("following a MIDI note, one in ten wrong: 99th percentile", float(worst_ms[0]), "ms", 1)
    yield BenchRow("the same on a piece ten times as long", float(worst_ms[1] / worst_ms[0]), "times", 1.1)
    yield BenchRow("following by microphone, with cancellation", share, "% core", 15)
    yield BenchRow("the follower's part of that, on a piece ten times as long", sound_s[1] / sound_s[0], "times", 1.1)
