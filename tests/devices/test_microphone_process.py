"""The listening process and the daemon's side of it, on an ALSA input that reads a file."""

import queue

import numpy as np
import pytest
from scipy.signal import resample_poly

from entrain.base.settings.schema import MicrophoneSettings, Settings
from entrain.devices.microphone.objects import keep_objects
from entrain.devices.microphone.process import MicrophoneProcess
from entrain.devices.microphone.recording import objects_in
from tests.loopback.rig import wait_for
from tests.support.rooms import DRUM, SHAKER, hiss, struck


class Receiver:
    def __init__(self):
        self.struck, self.tones = queue.Queue(), queue.Queue()

    def strike(self, device, note, velocity, time_us):
        self.struck.put(device)

    def listen(self, tones, time_us):
        self.tones.put(tones)


@pytest.fixture
def listening(home, monkeypatch):
    monkeypatch.setenv("HOME", str(home))
    (home / ".asoundrc").write_text(f'pcm.tape {{ type file; slave.pcm null; file "/dev/null"; infile "{home}/in" }}')
    started = []

    def listening(*channels, device="tape", choose=None, noise=hiss):
        sound = resample_poly(np.array([noise(channel) for channel in channels]).T, 3, 1)
        (sound * 32767).astype("<i2").tofile(home / "in")
        settings = Settings(microphone=MicrophoneSettings(device=device, channels=len(channels)))
        started.append(MicrophoneProcess(settings, home, choose))
        started[-1].open_echo()
        started[-1].start(router := Receiver(), print)
        return started[-1], router

    yield listening
    for microphone in started:
        microphone.close()


@pytest.mark.parametrize("apart_by", ["channel", "object"])
def test_each_channel_or_object_is_a_player(listening, home, apart_by):
    first, second = struck(DRUM, [1, 3], 5), struck(SHAKER, [2, 4], 5)
    if apart_by == "object":
        keep_objects(home, objects_in([hiss(struck(thing, range(1, 7), 7, 1)) for thing in (DRUM, SHAKER)], -40))
    _, router = listening(first, second) if apart_by == "channel" else listening(first + second)
    assert [router.struck.get(timeout=30) for _ in range(4)] == ["microphone 1", "microphone 2"] * 2


def test_it_gives_tones_when_they_are_wanted(listening):
    microphone, router = listening(0.2 * np.sin(2 * np.pi * 440 * np.arange(60 * 16_000) / 16_000))
    microphone.wants_tones = True
    assert [router.tones.get(timeout=30).argmax() + 21 for _ in range(10)][-1] == 69


def test_a_microphone_that_is_not_there_is_named(listening):
    microphone, _ = listening(np.zeros(10), device="plughw:CARD=NoSuchCard")
    assert "NoSuchCard gives no sound" in wait_for(lambda: microphone.trouble, "the complaint")
    assert microphone.players == []


def test_a_muted_microphone_is_called_silent(listening):
    microphone, _ = listening(np.zeros(16_000), noise=np.asarray)
    assert "is silent" in wait_for(lambda: microphone.trouble, "the complaint")


def test_a_microphone_with_a_noise_gate_is_not_called_silent_between_hits(listening, caplog):
    _, router = listening(struck(DRUM, [0.3, 6], 7), noise=np.asarray)
    assert [router.struck.get(timeout=30) for _ in range(2)] == ["microphone 1"] * 2
    assert "is silent" not in caplog.text


def test_it_outlives_any_failure_and_follows_a_new_choice_at_once(listening):
    chosen = []
    microphone, router = listening(struck(DRUM, [1], 2), choose=lambda: chosen[-1])
    assert "listening failed" in wait_for(lambda: microphone.trouble, "the complaint")
    chosen.append("tape")
    assert router.struck.get(timeout=20) == "microphone 1"
    chosen.append(None)
    wait_for(lambda: not microphone.players, "the end of listening")
