"""Each exercise, played by simulated clients who hear the box and react to it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.playing.replay import perform
from entrain_core.cue.echo import is_echo
from entrain_core.cue.protocol import TASKS
from entrain_core.events import MS, SECOND
from entrain_core.mode import OrderError
from tests.support.clients import RandomHitter, Room, Tapper, assessed, echo, is_bell, is_click, stop_and_go
from tests.support.loudness import apart, loudness_db
from tests.support.scenes import any_playing


def tempos(room):
    return 60 * SECOND / np.diff([beat.time_us for beat in room.playing.beats])


def names(playing):
    return [milestone.name for milestone in playing.milestones]


def mixed(notes, patches):
    return apart(notes, patches).sum(axis=0)


def cued(client, **chosen):
    room = Room(**chosen)
    room.order()
    client.follow_cue(room)
    return room


def test_guide_sounds_tell_early_on_time_and_late_apart_and_are_softer_than_the_click():
    rooms = [cued(Tapper(lag_ms=ms, noise_ms=3), tempo_bpm=80, guide_sounds=True, length_s=10) for ms in (-120, 0, 120)]
    guides = [[note for note in room.sounded if not is_click(note)] for room in rooms]
    early, on_time, late = ({(note.channel, note.pitch) for note in notes} for notes in guides)
    assert (early, on_time, late) == ({(31, 84)}, {(30, 72), (30, 79)}, {(31, 60)})
    click_db = loudness_db(mixed(list(filter(is_click, rooms[0].sounded)), rooms[0].mode.patches))
    for notes in guides:
        assert -8 < loudness_db(mixed(notes, rooms[0].mode.patches)) - click_db < -1
    assert all(map(is_click, cued(Tapper(), tempo_bpm=80, length_s=10).sounded))


@pytest.mark.parametrize(("target_bpm", "lag_ms"), [(96, -40), (96, -150), (66, 60)])
def test_the_waiting_cue_reaches_its_target_in_steps_whatever_the_clients_lag(target_bpm, lag_ms):
    bpm = tempos(cued(Tapper(lag_ms=lag_ms), exercise="waiting", tempo_bpm=80, target_bpm=target_bpm))
    assert (bpm[:14], bpm[-1]) == (pytest.approx(80), pytest.approx(target_bpm, rel=1e-4))
    assert np.abs(np.diff(np.log(bpm))).max() < 0.04


@pytest.mark.parametrize("lean_percent", [0, 70])
def test_the_waiting_cue_steps_back_from_a_tempo_that_the_client_cannot_reach(lean_percent):
    client = Tapper(shortest_ms=60_000 / 90, noise_ms=10)
    room = cued(client, exercise="waiting", tempo_bpm=80, target_bpm=120, length_s=240, lean_percent=lean_percent)
    assert "lost" in names(room.playing)
    assert 86 < max(60 * SECOND / each.value for each in room.playing.milestones if each.name == "stayed") < 92


@pytest.mark.parametrize("client", [RandomHitter(1), RandomHitter(2, 1.5), Tapper(phase_correction=0, shortest_ms=790)])
def test_the_waiting_cue_does_not_move_for_someone_who_is_not_with_it(client):
    assert tempos(cued(client, exercise="waiting", tempo_bpm=80, target_bpm=120, length_s=240)) == pytest.approx(80)


def test_the_waiting_cue_follows_the_client_and_not_the_therapist():
    room, rng = Room(exercise="waiting", tempo_bpm=80, player=2), np.random.default_rng(0)
    room.hit(SECOND, player=1)

    def both(time_us):
        room.hit(time_us, player=0)
        room.hit(time_us + rng.uniform(0, 330 * MS) * (rng.random() < 0.5), player=1) if rng.random() < 0.1 else None

    room.hit(SECOND + 700 * MS, player=1)
    Tapper().follow_cue(room, both)
    assert tempos(room) == pytest.approx(80)


def test_a_leaning_cue_is_nearer_to_the_client_and_is_not_hurried_by_their_earliness():
    client = {"lag_ms": -70, "noise_ms": 25, "phase_correction": 0.2, "period_correction": 0.02}
    fixed, leaning = (cued(Tapper(**client), tempo_bpm=80, length_s=240, lean_percent=ms) for ms in (0, 50))
    spreads = [np.std([attempt.error_us for attempt in room.playing.attempts]) for room in (fixed, leaning)]
    assert spreads[1] < 0.8 * spreads[0]
    assert tempos(leaning).mean() == pytest.approx(80, rel=0.005)


def test_a_new_tempo_takes_hold_without_a_gap():
    room = Room(tempo_bpm=80)
    room.order()
    room.wait_until(10 * SECOND)
    room.order("tempo_bpm", 88)
    room.wait_until(20 * SECOND)
    assert set(tempos(room).round()) == {80, 88}


def test_the_cues_band_follows_the_players_dynamics():
    def band_velocity(velocity):
        room = Room(tempo_bpm=100, sound="band", length_s=15)
        room.order()
        Tapper().follow_cue(room, lambda time_us: room.hit(time_us, velocity=velocity))
        return np.mean([note.velocity for note in room.sounded[40:] if not is_click(note)])

    assert band_velocity(120) > 1.25 * band_velocity(20)


def test_two_pads_on_two_seats_are_the_clients_two_hands():
    room = Room(exercise="hands", tempo_bpm=80, player=3)
    with pytest.raises(OrderError, match="left one"):
        room.order()
    room.hit(SECOND, player=1)
    room.hit(SECOND + 10 * MS, player=1, pad=40)  # its rim
    assert room.shown["doing"] == "Hit the right pad"
    for second, player in enumerate([0, 1, 0, 4], 2):
        room.hit(second * SECOND, player)
    assert names(room.playing) == ["left", "right"]
    assert [hit.player for hit in room.playing.hits] == [2, 2, 2, 2, 2, 4]


def test_stop_and_go_is_silent_in_its_stops_which_cannot_be_foreseen():
    playing = stop_and_go().playing
    times_us = np.array([milestone.time_us for milestone in playing.milestones])
    assert names(playing)[:8] == ["play", "stop"] * 4
    for stop_us, play_us in zip(times_us[1::2], times_us[2::2], strict=False):
        assert not [n for n in playing.sounded if n.time_us < play_us and n.time_us + n.duration_us > stop_us + MS]
    assert len(set(np.diff(times_us)[::2])) > 3


def test_stop_and_go_waits_for_someone_who_hits_once_in_five_seconds():
    playing = stop_and_go(gap_s=5, start_s=4).playing
    assert playing.milestones[1].time_us > playing.hits[2].time_us


@pytest.mark.parametrize(("pace", "wait_s"), [(1, 1), (2.5, 45)])
def test_the_rhythms_grow_to_what_the_client_can_hold_at_any_pace(pace, wait_s):
    playing = echo(longest=4, pace=pace, wait_s=wait_s, length_s=150 + 20 * wait_s).playing
    assert max(each.value for each in playing.milestones if each.name == "echoed") == 4
    assert max(each.value for each in playing.milestones if each.name == "call") == 5


def test_the_box_never_calls_over_a_player_and_random_hits_do_not_grow_the_rhythms():
    room = cued(RandomHitter(3, 1.2), exercise="echo", length_s=600)
    assert max(each.value for each in room.playing.milestones) <= 3
    first_call_us = room.playing.milestones[0].time_us
    for answer in (each for each in room.playing.milestones if each.name != "call" and each.time_us > first_call_us):
        assert not [note for note in room.sounded if 0 < note.time_us - answer.time_us < 2 * SECOND]


@pytest.mark.parametrize(
    ("times_ms", "echoed"), [((0, 400, 1100), True), ((0, 1500, 4700), True), ((0, 500, 1000), False), ((0, 9), False)]
)
def test_an_echo_needs_the_number_and_the_spacing_but_not_the_pace(times_ms, echoed):
    assert is_echo((1, 2), [time_ms * MS for time_ms in times_ms]) == echoed


def test_the_assessment_takes_about_five_minutes_and_is_the_same_for_everyone():
    first, second = assessed(Tapper()).playing, assessed(RandomHitter()).playing
    assert names(first) == names(second) == ["assessment", *(name for t in TASKS for name in (t.name, "finished"))]
    assert np.array_equal(*(np.diff([beat.time_us for beat in playing.beats]) for playing in (first, second)))
    assert 4 * 60 < first.milestones[-1].time_us / SECOND < 5.5 * 60


def test_a_task_can_be_skipped_paused_and_done_again():
    room = Room(exercise="assessment")
    room.hit(SECOND)
    with pytest.raises(OrderError, match="start one first"):
        room.order("skip")
    room.order()
    room.order("skip")
    assert room.shown["say"] == TASKS[1].say
    room.wait_for_sound(is_bell)
    room.order("pause", 1)
    room.wait_until(300 * SECOND)
    room.order("now")
    room.wait_until(305 * SECOND)
    room.order("again")
    room.wait_for_sound(is_bell)
    room.order("again", 1)
    room.wait_for_sound(is_bell)
    room.order()
    broken = [name for task in ("click 60", "click 60", "click 60", "own pace") for name in (task, "broken off")]
    assert names(room.playing) == ["assessment", *broken]
    assert room.mode.status(room.now_us).over


@given(any_playing(), st.sampled_from(["waiting", "hands", "stop and go", "echo", "assessment"]), st.booleans())
def test_any_playing_gives_an_exercise_that_ends_and_can_be_stored(hits, exercise, go):
    room = Room(exercise=exercise, tempo_bpm=100, guide_sounds=True, lean_percent=80, length_s=10)
    if go and exercise != "hands":
        room.order()
    played = perform([hit._replace(time_us=hit.time_us + SECOND) for hit in hits], room.settings, mode=room.mode)
    assert all(0 < note.velocity < 128 and note.duration_us > 0 for note in played.band)
    assert np.all(np.diff([beat.time_us for beat in played.beats]) > 200 * MS)
