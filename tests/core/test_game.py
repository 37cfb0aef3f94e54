import numpy as np
import pytest
from hypothesis import given

from entrain.base.settings.schema import Settings, SoundSettings
from entrain.devices.sound.render import render
from entrain.music.library.library import Library
from entrain.playing import modes
from entrain.playing.replay import perform
from entrain_core.events import MS, SECOND, Hit, Release
from entrain_core.game.mode import GameMode, Rules
from entrain_core.game.song import ChartedSong, Target
from entrain_core.lights.canvas import Canvas
from entrain_core.mode import GO
from entrain_core.preferences import Preferences
from tests.support.loudness import loudness_db
from tests.support.scenes import any_playing, jam, metronome

CHARTS = tuple(
    tuple(Target(time_us, number % 2) for number, time_us in enumerate(range(SECOND, 59 * SECOND, gap_ms * MS)))
    for gap_ms in (1600, 800, 400, 200)
)
SONG = ChartedSong("song", "Song", tuple(range(0, 61 * SECOND, 6 * SECOND)), CHARTS)
ZERO_US = 3 * SECOND


def play(notes, late_ms=0, pad=lambda note: note.lane, delay_us=0, frame_us=None, **rules):
    hits = [Hit(0, 0, 80), *(Hit(ZERO_US + note.time_us + late_ms * MS, pad(note), 80) for note in notes)]
    game = GameMode(SONG, Rules(**{"adapts": False, **rules}), delay_us)
    return perform(hits, Settings(), frame_us=frame_us, mode=game), game


@pytest.mark.parametrize("pad", [lambda note: note.lane, lambda note: 0], ids=["two pads", "one pad"])
def test_one_player_takes_both_lanes(pad):
    assert play(CHARTS[1], pad=pad, difficulty=1)[0].score == len(CHARTS[1])


def test_a_miss_sounds_softly_and_the_window_is_the_players_own():
    late, wide = play(CHARTS[0], 150)[0], (Preferences(window_us=160 * MS),) * 2
    assert (late.score, len(late.answers), len(late.attempts)) == (0, 1 + len(CHARTS[0]), len(CHARTS[0]))
    assert max(note.velocity for note in late.answers[1:]) < 0.8 * late.answers[0].velocity
    assert {attempt.error_us for attempt in play(CHARTS[0], 150, lanes=wide)[0].attempts} == {150 * MS}


def test_two_share_one_score_and_each_keeps_to_a_lane():
    both, alone = (play(CHARTS[0], pad=pad, shared=True)[0] for pad in (lambda note: note.lane, lambda note: 0))
    assert (both.score, alone.score) == (37, 19)
    assert {attempt.player for attempt in both.attempts} == {0, 1}


def test_the_output_delay_moves_the_decision_and_not_the_song():
    game = GameMode(SONG, Rules(), 120 * MS)
    game.hear(Hit(0, 0, 80))
    assert game.advance(ZERO_US - 156 * MS) == []
    assert game.advance(ZERO_US - 155 * MS)[0].time_us == ZERO_US


def test_the_difficulty_follows_the_player_but_not_a_roll():
    def ends_at(notes, difficulty):
        return play(notes, pad=lambda note: 0, adapts=True, difficulty=difficulty)[1].status(0).shown["difficulty"]

    assert ends_at(CHARTS[0][::3], 3) == "easy"
    assert ends_at(CHARTS[3], 0) == "easy"
    assert ends_at([*CHARTS[0][:13], *CHARTS[1][26:]], 0) != "easy"


def test_a_note_travels_to_the_mark_and_arrives_on_time():
    game, canvas, places = GameMode(SONG, Rules(), 0), Canvas(60), []
    game.hear(Hit(0, 0, 80))
    for now_us in range(ZERO_US - 500 * MS, ZERO_US + SECOND + 1, 500 * MS):
        game.advance(now_us)
        canvas.clear()
        game.paint(canvas, now_us)
        places.append((canvas.pixels[:20, 0] - canvas.pixels[:20, 2]).argmax())
    assert places == [15, 11, 6, 2]
    assert canvas.pixels[:20, 2].argmax() == 2


def test_go_stops_the_song_and_it_does_not_restart_under_a_busy_hand():
    game = GameMode(SONG, Rules(), 0)
    game.hear(Hit(0, 0, 80))
    game.advance(10 * SECOND)
    assert [(type(event), event.pitch) for event in game.direct(GO, None, 10 * SECOND)] == [(Release, 1)]
    assert game.hear(Hit(12 * SECOND, 0, 80)) == []
    assert [game.status(second * SECOND).over for second in (14, 16)] == [False, True]


def test_once_the_song_has_ended_a_busy_hand_can_begin_it_again():
    game = GameMode(SONG, Rules(), 0)
    for second in range(67):
        game.hear(Hit(second * SECOND, 0, 80))
    assert [game.status(second * SECOND).over for second in (66, 67)] == [False, True]


def test_the_song_is_as_loud_as_a_jam_and_a_miss_is_heard_under_it():
    def loudness(notes, patches):
        notes = [note for note in notes if note.time_us < 15 * SECOND]
        return loudness_db(
            np.concatenate(list(render(notes, patches, SoundSettings(), 0, Library().song_font))).mean(1)
        )

    jammed = perform(jam(1, seconds=15).hits, Settings())
    game = perform(metronome(47, 12), Settings(), mode=modes.game(modes.ModeSetup(Settings())))
    song_db = loudness(game.band, game.patches)
    assert song_db == pytest.approx(loudness(jammed.answers + jammed.band, jammed.patches), abs=2)
    assert 4 < song_db - loudness([note for note in game.answers if note.pitch > 60], game.patches) < 12


@given(any_playing())
def test_any_playing_scores_each_note_at_most_once_and_sounds_what_scores(hits):
    played = perform(hits, Settings(), mode=GameMode(SONG, Rules(3), 0))
    assert len(np.unique([attempt.time_us for attempt in played.attempts])) == len(played.attempts)
    scored_us = {attempt.time_us + attempt.error_us for attempt in played.attempts if attempt.on_target}
    assert scored_us <= {note.time_us for note in played.answers}
    assert played.score == sum(attempt.on_target for attempt in played.attempts)
