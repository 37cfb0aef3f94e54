"""A recording that follows the players, without its sound."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.settings.schema import Settings
from entrain.playing.replay import Performance, perform
from entrain_core.events import DRUM_CHANNEL, MAX_PLAYERS, MS, PLAYER_CHANNELS, SECOND, Hit
from entrain_core.lights.canvas import Canvas
from entrain_core.mode import CUE, GO, OrderError
from entrain_core.preferences import Preferences
from entrain_core.song.recording import RecordingMode
from entrain_core.song.slices import FASTEST, SLOWEST, SlicedRecording

BEAT_US, SLICE_US = 600 * MS, 300 * MS


def recording(seconds=120, beats=True, keys=((0, 7),)):
    cuts_us = tuple(range(0, seconds * SECOND + 1, SLICE_US))
    return SlicedRecording("Song", "song.slices", cuts_us, cuts_us[::2] * beats, keys)


def mode_for(song=None, notes=False):
    return RecordingMode(song or recording(), (Preferences(),) * MAX_PLAYERS, notes, 0, 1)


def along(times_s, song=None, notes=False):
    hits = [Hit(round(time_s * SECOND), 0, 80) for time_s in times_s]
    return perform(hits, Settings(), mode=mode_for(song, notes))


def index_of(note):
    return (note.velocity - 1) * 128 + note.pitch


def speeds(played):
    return np.array([SLICE_US / note.duration_us for note in played.band])


@pytest.mark.parametrize(("speed", "beats_a_hit"), [(0.82, 1), (1.18, 1), (1.1, 2), (0.88, 0.5)])
def test_its_beats_meet_the_players(speed, beats_a_hit):
    times_s = np.arange(1, 30, 0.6 * beats_a_hit / speed)
    played = along(times_s + np.random.default_rng(0).normal(0, 0.015, len(times_s)))
    beats_s = np.array([beat.time_us / SECOND for beat in played.beats if 15 * SECOND < beat.time_us < 29 * SECOND])
    assert np.diff(beats_s).mean() == pytest.approx(0.6 / speed, rel=0.01)
    step_s = 0.6 * min(1, beats_a_hit) / speed
    assert np.median(np.abs((beats_s - 1 + step_s / 2) % step_s - step_s / 2)) < 0.03
    assert played.tempo_bpm == pytest.approx(100 * speed, rel=0.04)


@pytest.mark.parametrize(("speed", "limit"), [(1.33, 1.2), (0.73, 0.8)])
def test_beyond_its_range_it_holds_the_nearest_tempo_without_lurching(speed, limit):
    assert speeds(along(np.arange(1, 20, 0.6 / speed)))[30:45] == pytest.approx(limit, abs=0.01)


def test_it_keeps_its_own_tempo_for_random_hits_and_where_it_has_no_beat():
    random_s = 1 + np.random.default_rng(0).exponential(0.5, 80).clip(0.1, 2).cumsum()
    assert np.percentile(np.abs(speeds(along(random_s)) - 1), 90) < 0.03
    beatless = along(np.arange(1, 10, 0.52), recording(beats=False))
    assert set(speeds(beatless)) == {1}
    assert (beatless.beats, beatless.tempo_bpm) == ([], None)


def test_someone_who_plays_ahead_of_what_they_hear_does_not_drive_it_to_its_limit():
    mode, played, time_us, period_us = mode_for(), Performance({}), SECOND, BEAT_US
    for _ in range(120):
        played.take_in(mode.hear(Hit(time_us, 0, 80)) + mode.advance(time_us + 200 * MS))
        error_us = min((time_us - beat.time_us + 30 * MS for beat in played.beats[-2:]), key=abs)
        period_us -= error_us // 20
        time_us += period_us - error_us // 2
    assert speeds(played)[-20:].mean() < 1.1


def test_it_fades_and_waits_when_they_stop_and_goes_on_from_a_beat_when_they_do():
    played = along([*np.arange(1, 10, 0.6), *np.arange(30, 35, 0.6)])
    before, after = ([note for note in played.band if (note.time_us < 30 * SECOND) == early] for early in (True, False))
    assert 11.5 * SECOND < before[-1].time_us + before[-1].duration_us < 13.5 * SECOND
    volumes = [played.patches[note.channel].volume for note in before]
    assert volumes[0] < volumes[-5] > volumes[-3] > volumes[-2] > volumes[-1]
    assert 30 * SECOND < after[0].time_us < 30.05 * SECOND
    assert index_of(after[0]) % 2 == 0
    assert index_of(before[-5]) <= index_of(after[0]) <= index_of(before[-3]), "nothing is lost in the fade"


def test_one_hit_in_five_seconds_keeps_it_going():
    band = [note for note in along(np.arange(1, 62, 5)).band if 7 * SECOND < note.time_us < 61 * SECOND]
    assert len({note.channel for note in band}) == 1
    assert all(a.time_us + a.duration_us == b.time_us for a, b in pairwise(band))


def test_it_plays_every_slice_once_and_the_take_then_ends():
    mode, played = mode_for(recording(45)), Performance({})
    assert not mode.status(1000 * SECOND).over
    for second in range(47):
        played.take_in(mode.hear(Hit(second * SECOND, 0, 80)))
    assert [index_of(note) for note in played.band] == list(range(150))
    assert mode.status(46 * SECOND).shown["doing"] == "Done"
    assert mode.status(50 * SECOND).over


def test_the_pads_play_drums_or_notes_of_the_key_that_the_song_is_in():
    times_s, song = np.arange(1, 20, 0.3), recording(keys=((0, 7), (9 * SECOND, 8)))
    answers = along(times_s, song, notes=True).answers
    assert {note.channel for note in answers} == {PLAYER_CHANNELS[0]}
    assert {note.pitch % 12 for note in answers[:25]} == {7, 9, 11, 2, 4}
    assert {note.pitch % 12 for note in answers[35:]} <= {8, 10, 0, 3, 5}
    for drums in (along(times_s[:4], song), along(times_s[:4], recording(keys=()), notes=True)):
        assert {note.channel for note in drums.answers} == {DRUM_CHANNEL}


def test_the_therapist_can_hold_it_let_it_run_and_start_it_again():
    mode = mode_for()

    def doing(order, value, second):
        mode.advance(second * SECOND)
        mode.direct(order, value, second * SECOND)
        mode.advance((second + 9) * SECOND)
        shown = mode.status((second + 9) * SECOND).shown
        return shown["doing"], shown["position"]

    assert doing(GO, None, 0) == ("Waiting for the players", "0:02 of 2:00")
    assert doing("ignore", 1, 10) == ("Playing at its own tempo", "0:11 of 2:00")
    assert doing(GO, None, 20) == ("Held", "0:12 of 2:00")
    assert mode.hear(Hit(29 * SECOND, 0, 80)) == []
    assert doing("restart", None, 30) == ("Held", "0:00 of 2:00")
    assert doing("hold", 0, 40) == ("Playing at its own tempo", "0:09 of 2:00")
    with pytest.raises(OrderError, match="no such control"):
        mode.direct("transpose", 2, 50 * SECOND)


@given(
    st.lists(st.tuples(st.sampled_from([GO, CUE, "hold", "ignore", "restart", *range(8)]), st.integers(0, 2000))),
    st.booleans(),
)
def test_whatever_happens_slices_never_overlap_or_outrun_their_tails(steps, often):
    def run(step_ms):
        mode, played, now_us = mode_for(recording(6), notes=True), Performance({}), 0
        for step, after_ms in steps:
            for time_us in (*range(now_us, now_us + after_ms * MS, step_ms * MS), now_us := now_us + after_ms * MS):
                played.take_in(mode.advance(time_us))
            hit = Hit(now_us, step, 80) if isinstance(step, int) else None
            events = mode.hear(hit) if hit else mode.direct(step, after_ms % 2, now_us)
            assert all(event.time_us >= now_us + 20 * MS for event in events)
            assert not hit or 0 <= mode.answer(hit).pitch < 128
            played.take_in(events)
        mode.paint(Canvas(30), now_us)
        return played

    played = run(2000)
    assert all(a.time_us + a.duration_us <= b.time_us for a, b in pairwise(played.band))
    assert all(SLOWEST - 1e-4 <= speed <= FASTEST + 1e-4 for speed in speeds(played))
    assert not often or run(70).band == played.band
