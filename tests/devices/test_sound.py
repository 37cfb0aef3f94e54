"""The real FluidSynth, rendering to memory."""

from contextlib import closing
from ctypes import c_void_p

import numpy as np
import pytest

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import JamSettings, Settings, SoundSettings
from entrain.devices.sound.audio_clock import AudioClock
from entrain.devices.sound.render import render
from entrain.devices.sound.synth import RATE_HZ, FluidSynth
from entrain.playing.replay import perform
from entrain.playing.simulation.demo import demo_take
from entrain_core.events import MS, SECOND, Hit, Note, Patch
from tests.support.scenes import metronome

SPLIT = SoundSettings(stereo="split")


def audio(performance, sound=SPLIT):
    return np.concatenate(list(render(performance.answers + performance.band, performance.patches, sound))) / 32768


def decibels(samples):
    return 10 * np.log10(np.mean(samples**2) + 1e-20)


def test_the_demo_does_not_clip_keeps_the_band_under_the_players_and_ends_in_silence():
    performance = perform(demo_take(), Settings())
    room = audio(performance, SoundSettings())
    assert 0.1 < np.abs(room).max() < 0.9
    assert decibels(room[-RATE_HZ // 4 :]) < -60
    players, band = audio(performance)[20 * RATE_HZ : 54 * RATE_HZ].T
    assert 0 < decibels(players) - decibels(band) < 10


@pytest.mark.parametrize("sounds", ["melody", "drums"])
def test_four_players_at_full_force_do_not_clip_at_the_default_ceiling(sounds):
    hits = [hit._replace(velocity=127) for hit in metronome(400, 80, range(4))]
    assert np.abs(audio(perform(hits, Settings(jam=JamSettings(sounds=sounds))), SoundSettings())).max() < 0.99


@pytest.mark.parametrize("sounds", ["melody", "drums"])
@pytest.mark.parametrize("player", range(4))
def test_the_softest_hit_is_heard(player, sounds):
    settings = Settings(jam=JamSettings(sounds=sounds))
    soft, loud = (
        decibels(audio(perform([Hit(0, player, velocity)], settings))[: RATE_HZ // 10, 0]) for velocity in (1, 127)
    )
    assert soft > -46
    assert 6 < loud - soft < 20


def test_notes_sound_within_two_milliseconds_of_their_planned_times():
    times_us = np.arange(1, 40) * 1_000_137
    notes = [Note(int(time_us), 4, 72, 127, 50 * MS) for time_us in times_us]
    right = np.abs(np.concatenate(list(render(notes, {4: Patch(116)}, SPLIT)))[:, 1])
    starts = times_us * RATE_HZ // SECOND - 480
    errors_ms = [(np.argmax(right[start : start + 960] > 20) - 480) * 1000 / RATE_HZ for start in starts]
    assert np.abs(errors_ms).max() < 2


def test_the_audio_clock_notices_the_real_synthesisers_wrap():
    with closing(FluidSynth(SPLIT)) as synth:
        clock, left, right = AudioClock(0), *np.zeros((2, 1 << 16), np.float32)
        write = synth._synth.get_samples.__globals__["_fl"].fluid_synth_write_float
        arguments = (
            c_void_p(synth._synth.synth),
            1 << 24,
            c_void_p(left.ctypes.data),
            0,
            0,
            c_void_p(right.ctypes.data),
            0,
            0,
        )
        for _ in range(255):
            write(*arguments)
        clock.read(synth.audio_us(), 0)
        assert not clock.is_lost(0)
        assert synth.audio_us() > 24.7 * 3600 * SECOND
        write(*arguments)
        write(*arguments)
        clock.read(synth.audio_us(), 0)
        assert clock.is_lost(0)


def test_the_audio_clock_follows_a_slow_card_through_its_bursts():
    clock = AudioClock(0)
    for now_us in range(0, 60 * SECOND, 33 * MS):
        clock.read(int(now_us * 0.999) // (10 * MS) * (10 * MS), now_us)
    assert clock.to_audio_us(60 * SECOND) == pytest.approx(59_940 * MS, abs=2 * MS)


@pytest.mark.parametrize(
    ("content", "words"), [(None, "No such file"), (b"text", "not a sound font"), (b"RIFF\0\0\0\0sfbk", "damaged")]
)
def test_a_bad_font_is_named(home, content, words):
    if content:
        (home / "font.sf2").write_bytes(content)
    with pytest.raises(EntrainError, match=rf"font\.sf2: .*{words}"):
        FluidSynth(SoundSettings(font=str(home / "font.sf2")))


def test_a_device_that_does_not_open_is_an_error():
    with pytest.raises(EntrainError, match="does not open"):
        FluidSynth(SPLIT).play_on("plughw:CARD=NoSuchCard,DEV=0")
