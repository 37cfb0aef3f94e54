import numpy as np
import pytest

from entrain.base.settings.schema import LightSettings, SpanSettings
from entrain.devices.strips.renderer import FrameRenderer
from entrain_core.events import MS, SECOND, Beat, Hit
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.show import STREAK, BeatLights
from entrain_core.lights.signals import Fault, paint_faults
from entrain_core.preferences import Preferences
from entrain_core.scoring.timing import Timing, Verdict

FIRST, SHARED, SECOND_PLAYER = slice(0, 20), slice(20, 40), slice(40, 60)


def painted(show, now_us, level=2, listening=True):
    canvas = Canvas(60)
    show.paint(canvas, now_us, level, listening)
    return canvas.pixels


def after_hits(errors_ms, player=0, marks=True):
    show = BeatLights([Preferences(timing_mark=marks)] * 8)
    for error_ms in errors_ms:
        show.hit(Hit(0, player, 80), Verdict(Timing(int(error_ms / 61)), error_ms * MS))
    return show


def test_the_bar_grows_and_warms_with_the_level():
    bars = [painted(BeatLights([Preferences()] * 8), 0, level)[SHARED] for level in range(4)]
    assert [int(bar.any(axis=1).sum()) for bar in bars] == [4, 8, 14, 20]
    assert [bar[10, 0] > bar[10, 2] for bar in bars] == [False, False, True, True]


def test_a_mark_shows_timing_by_place_and_by_colour():
    zones = [painted(after_hits([error_ms] * 8), SECOND)[FIRST] for error_ms in (-90, 0, 90)]
    places = [int(zone.sum(axis=1).argmax()) for zone in zones]
    assert places[0] + 3 < places[1] < places[2] - 3
    assert [int(zone[place].argmax()) for zone, place in zip(zones, places, strict=True)] == [2, 1, 0]


def test_one_slip_barely_moves_the_mark():
    zone = painted(after_hits([0] * 8 + [90]), SECOND)[FIRST]
    assert zone.sum(axis=1).argmax() <= 11
    assert zone.max(axis=0).argmax() == 1


def test_marks_can_be_turned_off():
    zone = painted(after_hits([90] * 8, marks=False), SECOND)[FIRST]
    assert zone.any()
    assert np.ptp(zone, axis=0).max() == 0


def test_each_of_four_players_has_a_place():
    show = after_hits([0], player=3)
    assert np.flatnonzero(painted(show, SECOND)[SECOND_PLAYER].any(axis=1)).tolist() == list(range(10, 20))


def test_each_of_eight_players_has_a_light_of_their_own():
    lights = []
    for player in range(8):
        show = BeatLights([Preferences()] * 8)
        show.hit(Hit(0, 7, 80), None)
        show.hit(Hit(10 * SECOND, player, 80), None)
        pixels = np.delete(painted(show, 10 * SECOND), SHARED, axis=0)
        lights.append((np.flatnonzero(pixels.any(axis=1)).tolist(), tuple(pixels.max(axis=0))))
    assert sorted(led for leds, _ in lights for led in leds) == list(range(40))
    assert len({light for _, light in lights}) == 8


def test_a_player_with_no_verdict_neither_earns_nor_spoils_a_celebration():
    for verdict in (None, Verdict(Timing.ON_TIME, 0)):
        show = BeatLights([Preferences(glow=False)] * 8)
        for _ in range(STREAK):
            show.hit(Hit(0, 0, 80), verdict)
            show.hit(Hit(0, 1, 80), None)
        assert (painted(show, SECOND)[SECOND_PLAYER].max() > 0.2) == bool(verdict)


def test_the_bar_pulses_on_the_beat_and_not_before():
    show = BeatLights([Preferences()] * 8)
    show.beat(Beat(SECOND, 1))
    before, on, after = (painted(show, ms * MS)[30].sum() for ms in (970, 1010, 1500))
    assert on > 1.5 * before
    assert after < 1.1 * before


def test_a_streak_earns_a_short_celebration():
    assert not painted(after_hits([0] * (STREAK - 1)), SECOND)[SECOND_PLAYER].any()
    assert painted(after_hits([0] * STREAK), SECOND)[SECOND_PLAYER].any()
    assert not painted(after_hits([0] * STREAK), 3 * SECOND)[SECOND_PLAYER].any()


def test_ready_and_listening_are_dim_and_distinct():
    ready, listening = (painted(BeatLights([Preferences()] * 8), 0, 0, listening) for listening in (False, True))
    assert ready.any(axis=1).all()
    assert 0 < listening.any(axis=1).sum() < 6
    assert max(ready.max(), listening.max()) < 0.2


def test_the_layout_is_a_setting():
    layout = [SpanSettings(leds=10), SpanSettings(leds=20, player=1, reverse=True)]
    show = after_hits([-90] * 8)
    frame = FrameRenderer(LightSettings(leds=30, layout=layout)).frame(
        lambda canvas, now: show.paint(canvas, now, 1, True), SECOND
    )
    assert frame.sum(axis=1).argmax() > 23


@pytest.mark.parametrize("fault", Fault)
def test_a_fault_is_told_by_its_number_of_spots(fault):
    canvas = Canvas(60)
    paint_faults([fault], canvas, 2 * SECOND)
    assert np.sum(np.diff(canvas.pixels.any(axis=1).astype(int), prepend=0) == 1) == fault.value
