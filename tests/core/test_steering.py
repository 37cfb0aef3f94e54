"""The therapist holds, nudges, lets go and finishes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain_core.events import MS, SECOND, Order
from entrain_core.lights.canvas import Canvas
from entrain_core.mode import GO, OrderError
from tests.support.bands import begun, classes, hits_at, jam_with, pitched, sounding
from tests.support.scenes import any_playing, metronome

STEADY = metronome(100, 70)
# 100 bpm for 12 s, then faster and faster up to 130.
HASTENING = hits_at(*(1 + np.cumsum(60 / np.interp(range(90), [20, 50], [100, 130]))))


def orders(*given):
    return [Order(round(time_s * SECOND), *order) for time_s, *order in given]


def tempos(played, from_s, until_s):
    return 60 * SECOND / np.diff([beat.time_us for beat in begun(played.beats, from_s, until_s)])


@pytest.mark.parametrize("given", [[(12, "hold", 1), (32, "hold", 0)], [(12, GO), (32, GO)]])
def test_a_held_tempo_stands_against_a_player_who_hastens_until_it_is_let_go(given):
    played, _ = jam_with(HASTENING, orders(*given))
    assert tempos(played, 12.5, 32) == pytest.approx(100, abs=0.5)
    assert tempos(played, 40, 45) == pytest.approx(130, abs=2)


@pytest.mark.parametrize(
    ("given", "bpm"),
    [([(12, "slower")], 95), ([(12, "faster"), (13, "faster")], 110.25), ([(12, GO), (12.3, GO)], 95)],
)
def test_a_nudge_moves_the_tempo_by_five_percent_and_holds_it(given, bpm):
    assert tempos(jam_with(STEADY, orders(*given))[0], 15, 40) == pytest.approx(bpm, abs=0.6)


def test_a_held_tempo_outlasts_a_pause_but_not_an_empty_room():
    played, mode = jam_with(metronome(100, 20), orders((12, "hold", 1)))
    assert 24 < played.beats[-1].time_us / SECOND < 30
    assert not mode.status(40 * SECOND).shown["held"]


@pytest.mark.parametrize("given", [[(12, "finish")], [(13.3, "finish")], [(12, GO), (12.3, GO), (12.6, GO)]])
def test_a_finish_is_a_cadence_that_slows_to_a_downbeat_though_the_players_go_on(given):
    played, _ = jam_with(STEADY, orders(*given))
    beats = begun(played.beats, given[-1][0] + 0.04, 25)
    chords = [classes(n for n in sounding(pitched(played), b.time_us / SECOND + 0.1) if n.channel != 4) for b in beats]
    assert 5 <= len(beats) <= 10
    assert beats[-1].in_bar == 1
    assert chords[0] <= {5, 9, 0}
    assert set().union(*chords[-3:-1]) <= {7, 11, 2}
    assert chords[-1] == {0, 4, 7}
    lengths_us = np.diff([beat.time_us for beat in beats[-5:]])
    assert (lengths_us[1:] > 1.04 * lengths_us[:-1]).all()
    end_s = beats[-1].time_us / SECOND
    assert not begun(played.band, end_s + 0.01, end_s + 14)
    assert begun(played.band, end_s + 14, end_s + 17), "players who go on are not left alone"


def test_without_a_pulse_a_finish_is_three_chords_and_the_next_piece_starts_after_a_pause():
    played, _ = jam_with(hits_at(1, 4.5, 7.5, 9.7, 14), orders((6, "finish")))
    assert [classes(sounding(played.band, time_s)) for time_s in (6.5, 8, 10)] == [{5, 9, 0}, {7, 11, 2}, {0, 4, 7}]
    assert not begun(played.band, 9.2, 14)
    assert begun(played.band, 14)


def test_the_lights_and_the_console_show_a_hold_and_a_finish():
    def shown(given, time_s):
        _, mode = jam_with(STEADY, orders(*given), until_us=(time_us := round(time_s * SECOND)))
        mode.paint(canvas := Canvas(60), time_us)
        white = np.flatnonzero(canvas.pixels[20:30, 0] > 0.1)
        return mode.status(time_us).shown["band"], white[0] if len(white) else None

    assert shown([], 13.5) == ("The band is following.", None)
    assert shown([(12, "hold", 1)], 13.5) == ("The band is holding its tempo.", 0)
    (words, early), (_, late) = (shown([(12, "finish")], time_s) for time_s in (12.5, 15))
    assert words == "The band is finishing."
    assert early < late


@pytest.mark.parametrize(
    ("order", "settings", "words"),
    [("hold", {}, "keeping no beat"), ("finish", {}, "nothing to finish"), ("slower", {"band": False}, "turned off")],
)
def test_an_order_that_cannot_be_followed_says_why_and_the_button_stays_quiet(order, settings, words):
    with pytest.raises(OrderError, match=words):
        jam_with(orders((1, order)), **settings)
    assert not jam_with(orders((1, GO), (1.2, GO), (1.4, GO)), **settings)[0].band


@given(any_playing(), st.lists(st.tuples(st.integers(0, 200), st.integers(1, 4)), max_size=4))
def test_any_presses_in_any_playing_give_notes_that_end(hits, presses):
    given = [
        Order(hits[n % len(hits)].time_us + press * 300 * MS, GO) for n, times in presses for press in range(times)
    ]
    played, mode = jam_with(hits, given)
    assert mode.due_us is None
    assert all(0 < note.duration_us <= 9 * SECOND and 0 < note.velocity < 128 for note in played.band)
    assert played.band[-1].time_us < hits[-1].time_us + 45 * SECOND
