import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from entrain.base.settings.schema import LightSettings, Settings
from entrain.playing.replay import perform
from entrain_core.events import MS
from entrain_core.lights.safety import Limiter
from tests.support.flashes import most_flashes
from tests.support.scenes import any_playing, metronome

LEDS = 6
pictures = arrays(float, (LEDS, 3), elements=st.one_of(st.sampled_from([0, 1.0]), st.floats(0, 1), st.floats()))


def through_limiter(wanted, frame_us, brightness=1.0, most_ma=10_000):
    limiter = Limiter(LEDS, brightness, most_ma)
    times_us = np.arange(len(wanted)) * frame_us
    return times_us, [limiter.limit(pixels, int(time_us)) for pixels, time_us in zip(wanted, times_us, strict=True)]


def strobe(light, frames_each, leds=slice(None)):
    wanted = np.zeros((120, LEDS, 3))
    wanted[np.arange(120) // frames_each % 2 == 1, leds] = light
    return wanted


@pytest.mark.parametrize(
    "wanted",
    [
        pytest.param(strobe((1, 1, 1), 2), id="white"),
        pytest.param(strobe((0.4, 0, 0), 2), id="dim red"),
        pytest.param(strobe((1, 1, 1), 1, 0), id="one LED"),
        pytest.param(
            np.stack([np.eye(LEDS)[step // 2 % LEDS, :, None] * np.ones(3) * (step % 2) for step in range(120)]),
            id="by turns",
        ),
    ],
)
def test_a_strobe_is_slowed_to_three_flashes(wanted):
    times_us, frames = through_limiter(wanted, 33 * MS)
    assert most_flashes(times_us, wanted, 1) > 3
    assert 2 <= most_flashes(times_us, frames, 255) <= 3


def test_two_flashes_a_second_pass_untouched():
    wanted = strobe((1, 1, 1), 8)
    assert np.array_equal(through_limiter(wanted, 33 * MS)[1], wanted * 255)


@settings(max_examples=150)
@given(
    st.lists(pictures, min_size=2, max_size=7),
    st.integers(5, 170),
    st.sampled_from([0.2, 0.6, 1]),
    st.integers(100, 400),
)
def test_no_frames_get_past_the_limits(cycle, frame_ms, brightness, most_ma):
    times_us, frames = through_limiter(cycle * 12, frame_ms * MS, brightness, most_ma)
    assert most_flashes(times_us, frames, round(255 * brightness)) <= 3
    assert max(int(frame.sum()) for frame in frames) * 20 / 255 <= most_ma


@settings(max_examples=12)
@given(st.one_of(any_playing(), st.builds(metronome, st.integers(150, 900), st.just(50), st.just(range(4)))))
def test_no_playing_makes_the_strips_flash_over_three_times_a_second(hits):
    hits = [hit._replace(time_us=hit.time_us - hits[0].time_us) for hit in hits if hit.time_us - hits[0].time_us < 2e7]
    lit = perform(hits, Settings(lights=LightSettings(leds=18, brightness=1.0)), frame_us=33 * MS)
    assert most_flashes(*zip(*lit.frames, strict=True), 255) <= 3


def test_too_much_current_dims_the_frame_and_keeps_its_colour():
    frame = Limiter(100, 1.0, 1000).limit(np.tile([1, 0.5, 0], (100, 1)), 0)
    assert frame[0].tolist() == [84, 42, 0]
