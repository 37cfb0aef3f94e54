"""The modes in the whole daemon, on fakes."""

from itertools import groupby

import pytest

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import JamSettings, Settings
from entrain.music.library.library import Library
from entrain.music.library.pieces import write_piece
from entrain.music.scores.reading import GUESS, parse_music
from entrain.records.store import opened
from entrain_core.events import MS
from tests.support.soloists import PIECES, tune


def test_the_mode_button_goes_round(power_on):
    box, seen = power_on(), []
    for _ in range(4):
        box.daemon.controls.next_mode()
        seen.append(box.daemon.report().mode)
    assert seen == ["cue", "game", "song", "jam"]


def test_a_choice_outlasts_a_power_cut_but_not_a_change_of_the_file(power_on):
    box = power_on()
    box.daemon.handle("choose", {"jam.style": "blues", "cue.tempo_bpm": 90})
    assert box.synth.patches[0].program == 27
    box.daemon.close()
    assert power_on().daemon.report().choices["jam.style"] == "blues"
    choices = power_on(Settings(jam=JamSettings(style="pop"))).daemon.report().choices
    assert (choices["jam.style"], choices["cue.tempo_bpm"]) == ("pop", 90)


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"sound.ceiling": 0.7}, "a technician"),
        ({"jam.style": "../x"}, "no style"),
        ({"cue.tempo_bpm": 5}, "30 to 240"),
    ],
)
def test_a_wrong_choice_changes_nothing(power_on, choices, words):
    box = power_on()
    before = box.daemon.report().choices
    with pytest.raises(EntrainError, match=words):
        box.daemon.handle("choose", choices)
    assert box.daemon.report().choices == before


def test_a_damaged_style_does_not_stop_the_music(power_on):
    (path := Library().styles.place_for("mine")).parent.mkdir()
    path.write_text("oops")
    box = power_on(Settings(jam=JamSettings(style="mine")))
    box.play(6)
    assert box.daemon.report().level == 1
    assert "mine.toml" in box.daemon.report().troubles["library"]


def test_the_game_is_chosen_started_and_stopped_from_pads_and_buttons_and_is_stored(power_on, home):
    box = power_on()
    box.daemon.controls.mode("game")
    box.daemon.controls.go()
    assert (box.synth.patches[4].song, box.synth.scheduled[-1].channel) == ("porch", 4)
    box.wait(2)
    box.hit()
    zero_us = box.clock() + 3000 * MS
    for note in Library().songs["porch"].charts[0][:10]:
        box.wait((zero_us + note.time_us - box.clock()) / 1e6, step_ms=10)
        box.hit()
    box.wait(0.1)
    box.daemon.controls.go()
    assert box.synth.released
    box.wait(4)
    assert box.daemon.report().shown["doing"] == "Hit a pad to start"
    box.writer.write()
    with opened(home / "takes.db") as store:
        take = store.take(1)
    take.check()
    assert (take.origin.mode, take.playing.score, len(take.playing.attempts)) == ("game", 10, 10)


def test_a_pedal_is_a_cue_and_a_players_takes_are_their_rehearsals(power_on):
    box = power_on()
    box.daemon.controls.mode("song")
    box.midi.send("pad", [0xB0, 64, 127])
    box.wait(0.1)
    assert box.daemon.report().shown["doing"] == "Following"
    box.daemon.handle("seat", [{"code": "K7"}, None, None, None])
    box.play(6)
    assert [note.pitch for note in box.synth.struck] == [note.pitch for note in tune(PIECES["twinkle"])[:12]]
    box.wait(2)
    box.writer.write()
    for code, rehearsals in (("M2", 0), ("k7", 1)):
        assert box.daemon.handle("seat", [{"code": code}, None, None, None]).shown["rehearsals"] == rehearsals


def test_a_new_tempo_does_not_end_the_cues_take(power_on, home):
    box = power_on()
    box.daemon.handle("mode", "cue")
    box.daemon.handle("choose", {"cue.tempo_bpm": 120})
    box.play(6)
    box.daemon.handle("choose", {"cue.tempo_bpm": 126})
    box.play(4)
    assert box.daemon.report().tempo_bpm == 126
    box.daemon.router.end_take()
    box.writer.write()
    with opened(home / "takes.db") as store:
        take = store.take(1)
    assert (len(take.playing.hits), take.playing.orders[0][1:]) == (20, ("tempo_bpm", 126))


def test_each_client_finds_their_own_exercise_and_the_mode_button_finds_none(power_on):
    box = power_on()

    def chosen(*profiles):
        choices = box.daemon.handle("seat", list(profiles)).choices
        return choices["cue.exercise"], choices["cue.tempo_bpm"]

    box.daemon.handle("mode", "cue")
    assert chosen({"code": "K7", "choices": {"cue.exercise": "echo", "cue.tempo_bpm": 50}}) == ("echo", 50)
    assert "echoed" in box.daemon.report().shown
    box.daemon.handle("choose", {"cue.tempo_bpm": 55})
    assert chosen({"code": "M2"}) == chosen() == ("steady", 0)
    assert chosen({"code": "T1", "choices": {"cue.tempo_bpm": "fast", "sound.ceiling": 0.7}}) == ("steady", 0)
    box.daemon.handle("choose", {"cue.exercise": "hands"})
    for _ in range(4):
        box.daemon.controls.next_mode()
    assert (box.daemon.report().mode, box.daemon.report().choices["cue.exercise"]) == ("cue", "steady")


def test_an_assessment_is_not_still_chosen_after_a_power_cut(power_on):
    box = power_on()
    box.daemon.handle("choose", {"cue.exercise": "assessment"})
    box.daemon.close()
    assert power_on().daemon.report().choices["cue.exercise"] == "steady"


@pytest.mark.parametrize("sheet", [b"| C | G |", b'X:1\nL:1/4\nK:C\n"C"CDEF|"G"GFED|'], ids=["chords", "tune"])
@pytest.mark.parametrize("plays_on", [True, False])
def test_a_song_begins_again_after_its_end(power_on, home, sheet, plays_on):
    write_piece(Library(home).pieces.place_for("short"), parse_music(sheet, GUESS, "").piece)
    box, bars = power_on(), []
    box.daemon.handle("choose", {"song.piece": "short"})
    box.daemon.handle("mode", "song")
    for beat in range(28):
        if plays_on or not 8 <= beat < 20:
            box.hit()
        box.wait(0.6, step_ms=100)
        bars.append(box.daemon.report().shown["bar"])
    assert [bar for bar, _ in groupby(bars)][:4] == [1, 2, 1, 2]
