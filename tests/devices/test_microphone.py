import json
from functools import cache

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly
from typer.testing import CliRunner

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import SoundSettings
from entrain.cli.main import app
from entrain.devices.microphone import BLOCK, RATE_HZ
from entrain.devices.microphone.detector import TapDetector
from entrain.devices.microphone.objects import keep_objects, kept_objects
from entrain.devices.microphone.recording import listen, objects_in, taps_in
from entrain.devices.microphone.streams import Decimator
from entrain.devices.microphone.teaching import ObjectTeaching
from entrain.devices.sound.render import render
from entrain_core.events import SECOND
from tests.support.bands import accompany
from tests.support.rooms import DRUM, SHAKER, TABLE, hiss, in_room, struck

TIMES_S = 4 + np.cumsum(np.random.default_rng(1).uniform(0.2, 0.6, 28))


def lesson(thing, seed=5):
    return hiss(in_room(struck(thing, np.arange(0.5, 4.6, 0.5), 5, seed)))


@cache
def band(style):
    played = accompany(style, bpm=112, bars=7, level=3)
    sound = np.concatenate(list(render(played.answers + played.band, played.patches, SoundSettings())))
    return resample_poly(sound.mean(axis=1) / 32768, 1, 3)[: 18 * RATE_HZ] * np.linspace(36, 0, 18 * RATE_HZ).clip(
        max=1
    )


def two_objects():
    return in_room(struck(DRUM, TIMES_S[::2], 18, 1) + struck(SHAKER, TIMES_S[1::2], 18, 2))


def test_a_hit_is_stamped_with_its_strike_and_reported_within_30_ms():
    reported = [
        ((number + 1) * BLOCK / RATE_HZ, tap.strike.sample / RATE_HZ)
        for number, (_, tap) in enumerate(listen(TapDetector(-40), hiss(two_objects())))
        if tap
    ]
    told_s, stamps_s = np.array(reported).T - TIMES_S
    assert np.abs(stamps_s).max() < 0.008
    assert told_s.max() < 0.03


def test_a_harder_strike_has_a_higher_velocity_and_a_roll_is_counted():
    velocities = [taps_in(hiss(struck(TABLE, [1], 2, peaks=(p, p))), -40)[0].velocity for p in (0.02, 0.1, 0.7)]
    assert velocities[0] < 45 < velocities[1] < 90 < velocities[2]
    assert len(taps_in(hiss(in_room(struck(TABLE, np.arange(1, 3, 0.125), 4, peaks=(0.3, 0.4)))), -40)) == 16


@pytest.mark.parametrize("style", ["trio", "pop", "drum-circle", "songbook"])
@pytest.mark.parametrize("room", [{"delay_s": 0.012}, {"delay_s": 0.09, "drift": 1e-4, "clipping": 0.6, "seed": 3}])
def test_the_band_fed_back_through_a_room_never_triggers_it(style, room):
    heard = hiss(2.5 * in_room(band(style), **room))
    assert len(taps_in(heard, -40)) > 15
    assert taps_in(heard, -40, played=band(style)) == []


@pytest.mark.parametrize("style", ["trio", "pop"])
def test_moving_the_microphone_causes_false_hits_only_for_a_moment(style):
    before, after = (2 * in_room(band(style), seed, delay_s) for seed, delay_s in ((1, 0.02), (2, 0.023)))
    moved = np.clip(np.arange(len(before)) / RATE_HZ - 8, 0, 0.2) * 5
    false = taps_in(hiss(before * (1 - moved) + after * moved), -40, played=band(style))
    assert len(false) <= 7
    assert all(8 < tap.strike.sample / RATE_HZ < 11 for tap in false)  # it learns a room in three seconds


def test_two_objects_are_told_apart_over_the_band():
    objects = objects_in([lesson(DRUM), lesson(SHAKER)], -40)
    echo = 2 * in_room(band("pop"), delay_s=0.04, drift=5e-5, clipping=0.5)
    found = taps_in(hiss(two_objects() + echo), -40, objects, band("pop"))
    nearest = [np.abs(TIMES_S - tap.strike.sample / RATE_HZ).argmin() for tap in found]
    assert len(set(nearest)) == len(found) >= len(TIMES_S) - 1
    assert [tap.which for tap in found] == [index % 2 for index in nearest]


def test_a_shaker_that_sounds_twice_in_a_stroke_is_one_hit_and_a_roll_on_the_drum_is_many():
    def shaken(times_s, seconds):
        return struck(SHAKER, times_s, seconds, peaks=(0.1, 0.1)) + struck(SHAKER, times_s + 0.12, seconds, seed=1)

    rolled_s = np.arange(3, 4, 0.125)
    lessons = [hiss(struck(TABLE, np.arange(0.5, 2, 0.125), 2.5)), hiss(shaken(np.arange(0.5, 3, 0.5), 3))]
    heard = hiss(shaken(np.array([1, 1.3, 2]), 4.5) + struck(TABLE, rolled_s, 4.5))
    found = taps_in(heard, -40, objects_in(lessons, -40))
    assert [tap.strike.sample / RATE_HZ for tap in found] == pytest.approx([1, 1.3, 2, *rolled_s], abs=0.008)
    assert [tap.which for tap in found] == [1] * 3 + [0] * 8


@pytest.mark.parametrize(("second", "words"), [(SHAKER, None), (DRUM, "too alike")])
def test_a_live_lesson(home, second, words):
    sound = np.concatenate([lesson(DRUM), hiss(np.zeros(3 * RATE_HZ)), lesson(second, 6), hiss(np.zeros(RATE_HZ))])
    course, steps = ObjectTeaching(0), {}

    def teach():
        for number, (_, tap) in enumerate(listen(TapDetector(-40), sound)):
            steps[course.step(now_us := number * BLOCK * SECOND // RATE_HZ)] = None
            if objects := course.hear(tap and tap.strike, now_us):
                return objects
        return None

    if words:
        with pytest.raises(EntrainError, match=words):
            teach()
    else:
        keep_objects(home, objects := teach())
        assert objects
        assert kept_objects(home) == objects
    assert list(steps) == ["wait 1", "tap 1", "pause", "wait 2", "tap 2"]


@settings(max_examples=15)
@given(st.lists(st.tuples(st.sampled_from([0, 1e-6, 0.1, 1]), st.sampled_from([0, 1e-6, 1])), min_size=1, max_size=6))
def test_any_sound_leaves_the_canceller_finite(loudnesses):
    rng = np.random.default_rng(0)
    heard, played = (np.repeat(own, 3000) * rng.choice([-1, 1], 3000 * len(own)) for own in np.array(loudnesses).T)
    assert all(np.abs(cleaned).max() < 100 for cleaned, _ in listen(TapDetector(-40), heard, played))


@given(st.lists(st.integers(0, 500), min_size=1))
def test_a_stream_is_lowered_the_same_however_it_is_cut(sizes):
    sound, decimate = np.random.default_rng(0).normal(size=sum(sizes)), Decimator()
    pieces = [decimate(piece) for piece in np.split(sound, np.cumsum(sizes))]
    assert np.allclose(np.concatenate(pieces), Decimator()(sound))


def test_the_command_runs_the_same_code(home):
    for name, sound in {"a": lesson(DRUM), "b": lesson(SHAKER), "take": hiss(two_objects())}.items():
        soundfile.write(home / f"{name}.flac", resample_poly(sound, 441, 160), 44_100)

    def taps(*names):
        take, first, second = (str(home / f"{name}.flac") for name in names)
        return CliRunner().invoke(app, ["taps", take, "--learn", first, "--learn", second, "--json"])

    hits = json.loads(taps("take", "a", "b").stdout)["hits"]
    assert [hit["time"] for hit in hits] == pytest.approx(TIMES_S, abs=0.008)
    assert [hit["object"] for hit in hits] == [1, 2] * 14
    assert "too alike" in taps("a", "a", "a").stderr
