"""Cue, MIDI clock, game, microphone and song mode, in the real daemon over JACK."""

import os
import time
from collections import deque
from contextlib import contextmanager
from itertools import groupby

import jack
import numpy as np
import pytest
from scipy.signal import resample_poly

from entrain.daemon.control_socket import ask
from entrain.devices.midi_out.outbox import CLOCK, START, STOP
from entrain.devices.sound.synth import RATE_HZ
from entrain.music.charting.chart import chart_sound
from entrain.music.library.library import Library
from entrain.records.store import opened
from entrain_core.events import SECOND
from tests.loopback.listening import decibels, onsets_s
from tests.loopback.rig import JackRecorder, daemon_on_jack, jack_server, metronome, running, wait_for
from tests.support.command import ENTRAIN
from tests.support.rooms import DRUM, TABLE, hiss, struck
from tests.support.soloists import PIECES, played, tune


def play(box, strokes):
    """Returns the recording, and the reports until the mode was done."""
    wait_for(lambda: not box.report().playing, "the last take to end")
    with metronome("jack", box.report) as pad:
        recorder, reports = JackRecorder(), []
        pad.play((time_s, note, 90) for time_s, note in strokes)
        wait_for(lambda: reports.append(box.report()) or reports[-1].shown["doing"] == "Done", "the end", 90)
        return recorder.stop().T, reports


def last_take(home, box):
    wait_for(lambda: not box.report().playing and not box.report().recording, "the take to end")
    time.sleep(1)
    with opened(home / "takes.db") as store:
        return store.take(store.entries()[0].number)


@contextmanager
def instrument():
    """It notes all that it is sent, and passes it on, as many a keyboard does."""
    client, received = jack.Client("module"), []
    inward, outward = client.midi_inports.register("in"), client.midi_outports.register("thru")

    @client.set_process_callback
    def process(frames):
        outward.clear_buffer()
        for offset, message in inward.incoming_midi_events():
            received.append(((client.last_frame_time + offset) / RATE_HZ, bytes(message)))
            outward.write_midi_event(offset, message)

    with client:
        yield received


def test_the_cue_leads_and_sends_a_clock_that_it_does_not_hear_itself(home):
    chosen = "cue = { tempo_bpm = 120, length_s = 10, sound = 'band' }\nmidi_out.port = 'module'\npads.players = 'pads'"
    with daemon_on_jack(home, settings=chosen) as box, instrument() as received:
        ask(box.socket, "mode", "cue")
        wait_for(lambda: box.report().midi_out and "module" in box.report().pads, "the instrument")
        (players, band), reports = play(box, [(beat / 2, 38) for beat in range(21)])
        take = last_take(home, box)
    hits_s, band_s = onsets_s(players, 0.2)[-20:], onsets_s(band)
    assert np.median([np.abs(band_s - hit_s).min() for hit_s in hits_s]) < 0.02
    assert reports[-1].hits == len(take.playing.hits) == 21
    assert np.mean([attempt.on_target for attempt in take.playing.attempts]) >= 0.9
    clock = [message[0] for _, message in received if message[0] >= CLOCK]
    assert clock == [START] + [CLOCK] * 24 * len(take.playing.beats) + [STOP]
    beats_s = [time_s for time_s, message in received if message[0] == CLOCK][::24]
    assert np.median(np.diff(beats_s)) == pytest.approx(0.5, rel=0.03)
    kinds = [message[0] & 0xF0 for _, message in received]
    assert kinds.count(0x90) == kinds.count(0x80) > 40


def test_hitting_every_note_scores_full_marks_and_being_late_does_not(home):
    song = chart_sound(struck(TABLE, np.arange(0.5, 9.6, 1), 10, rate_hz=32_000).astype("f"), "Short")
    song.keep(Library().songs.place_for("Short"))
    notes_s = [note.time for note in song.file.charts["easy"]]
    with daemon_on_jack(home, settings="game.song = 'short'") as box:
        ask(box.socket, "mode", "game")
        (players, band), reports = play(box, [(0, 38), *((3 + note_s, 38) for note_s in notes_s)])
        assert reports[-1].shown["marks"] == "10 of 10"
        assert np.median(np.abs(onsets_s(players, 0.4)[-10:] - onsets_s(band, 0.4)[-10:])) < 0.03
        assert last_take(home, box).playing.score == 10
        (late, _), reports = play(box, [(0, 38), *((3.15 + note_s, 38) for note_s in notes_s)])
    assert reports[-1].shown["marks"] == "0 of 10"
    assert -30 < decibels(late[-6 * RATE_HZ :]) - decibels(players[-6 * RATE_HZ :]) < -4, "a miss sounds, but softly"


def test_a_player_who_slows_stops_and_goes_back_is_followed(home):
    piece = PIECES["twinkle"]
    first, second = played(tune(piece, 1, 6), lambda time_s: 0.5 + time_s / 70), played(tune(piece, 3, 12), 0.55, 15)
    with daemon_on_jack(home, settings="song.plays = 'keys'") as box:
        ask(box.socket, "mode", "song")
        (players, band), reports = play(box, [(hit.time_us / SECOND, hit.pad) for hit in first + second])
        take = last_take(home, box)
    bars = [bar for bar, _ in groupby(report.shown["bar"] for report in reports)]
    assert bars[:6] == [1, 2, 3, 4, 5, 6]
    assert bars[-9:] == [4, 5, 6, 7, 8, 9, 10, 11, 12]
    notes_s, band_s = onsets_s(players, 0.2), onsets_s(band)
    assert np.mean([np.abs(band_s - note_s).min() < 0.08 for note_s in notes_s]) > 0.8
    stop = np.diff(notes_s).argmax()
    assert not np.any((band_s > notes_s[stop] + 2) & (band_s < notes_s[stop + 1] - 0.1))
    assert take.origin.mode == "song"


@contextmanager
def room(sound):
    """Its microphone hears the box's speaker 50 ms late, and `sound` once that is let go."""
    client, waiting = jack.Client("room"), deque()
    speaker, microphone = [client.inports.register(side) for side in "lr"], client.outports.register("microphone")
    echo = deque(np.zeros((5, client.blocksize)))

    @client.set_process_callback
    def process(frames):
        echo.append(speaker[0].get_array() + speaker[1].get_array())
        microphone.get_array()[:] = echo.popleft() + (waiting.popleft() if waiting else 1e-4)

    with client:
        yield waiting, list(np.resize(sound, (len(sound) // client.blocksize, client.blocksize)))


def test_a_recording_in_the_audio_input_drives_a_jam_and_the_band_does_not(home):
    (home / ".asoundrc").write_text(
        'pcm.speaker { type plug; slave.pcm { type jack; playback_ports { 0 "room:l"; 1 "room:r" } } }\n'
        'pcm.ear { type plug; slave.pcm { type jack; capture_ports { 0 "room:microphone" } } }'
    )
    (home / "settings.toml").write_text(
        "sound = { device = 'speaker', period_frames = 512, periods = 8 }\n"
        "microphone.device = 'ear'\npads.driver = 'jack'"
    )
    drumming = resample_poly(hiss(struck(DRUM, np.arange(0.5, 15, 0.6), 15.5, peaks=(0.5, 0.7))), 3, 1)
    socket = home / "control"
    with (
        jack_server(512),
        room(drumming) as (waiting, blocks),
        running([*ENTRAIN, "run"], env={**os.environ, "HOME": str(home)}),
    ):
        wait_for(lambda: ask(socket).speaker and ask(socket).pads == ["microphone 1"], "the microphone")
        ask(socket, "tone")
        time.sleep(4)
        assert ask(socket).hits == 0
        waiting.extend(blocks)
        wait_for(lambda: len(waiting) < 100, "the recording to end")
        assert (ask(socket).level, ask(socket).tempo_bpm) == (1, pytest.approx(100, rel=0.05))
        wait_for(lambda: not ask(socket).level, "the band to end", 20)
        assert 22 <= ask(socket).hits <= 28  # 25, and a few either way each time that JACK's dummy driver drops out
