"""Song mode with a lead sheet, with chords alone, and with several players."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.settings.schema import Settings
from entrain.music.library.library import Library
from entrain.music.library.styles import shipped_names
from entrain.music.scores.reading import GUESS, parse_music
from entrain.playing.modes import ModeSetup
from entrain.playing.replay import Performance
from entrain_core.band.harmony import parse_chord
from entrain_core.events import DRUM_CHANNEL, KIT, MS, SECOND, Hit
from entrain_core.lights.canvas import Canvas
from entrain_core.mode import CUE, GO, OrderError
from entrain_core.song.chord_sheet import ChordSheetMode
from entrain_core.song.mode import Soloist, SongMode
from entrain_core.song.rehearsal import Expectation
from tests.support.soloists import PIECES, tune

ODE, STYLES = PIECES["ode-to-joy"], Library().styles
ABC = """X:1\nL:1/4\nQ:100\nK:D\n"D"DEFA|"G"BBGB|"A"AAEA|"D"FED2|
w:Here we go a-round the room, and home a-gain to you now
"""
LEAD_SHEET = parse_music(ABC.encode(), GUESS, "").piece
CHORDS = parse_music(
    b"[D]Tap the [G]drum and [A]say hel[D]lo\n[Bm]Slow and [Em]soft, and [A]off we [D]go x3", GUESS, ""
).piece


class Room:
    def __init__(self, mode):
        self.mode, self.played, self.now_us = mode, Performance(mode.patches), 0

    def wait(self, seconds):
        self.now_us += round(seconds * SECOND)
        self.played.take_in(self.mode.advance(self.now_us))
        return self.mode.status(self.now_us).shown

    def hit(self, after_s=0.555, player=0, velocity=80):
        self.wait(after_s)
        note = self.mode.answer(hit := Hit(self.now_us, player, velocity, 38))
        self.played.take_in(self.mode.hear(hit))
        return note

    def tap_out(self, piece, pace=1.0, **how):
        notes = tune(piece)
        return [self.hit(pace * (b.time_us - a.time_us) / SECOND, **how) for a, b in pairwise([notes[0], *notes])]

    def classes_on(self, beat):
        """The pitch classes that the band starts on a beat."""
        pitched = (note for note in self.played.band if self.mode.patches[note.channel].program != KIT)
        return {note.pitch % 12 for note in pitched if abs(note.time_us - beat.time_us) < 40 * MS}


def with_tune(piece, **player):
    return Room(SongMode(piece, Expectation(piece), Soloist(**player), 0))


def with_chords():
    return Room(ChordSheetMode(CHORDS, ModeSetup(Settings()).lineup(), 0, 0, 0))


def assert_plays_the_chords(room, piece):
    downbeats = [beat for beat in room.played.beats if beat.in_bar == 1]
    assert len(downbeats) == len(piece.bars)
    for beat, bar in zip(downbeats, piece.bars, strict=True):
        tones = [(tone + 2) % 12 for tone in parse_chord(piece.sheet.numeral_at(bar.time_us)).tones]
        assert tones[0] in room.classes_on(beat) <= set(tones)


@pytest.mark.parametrize("style", sorted(set(shipped_names()) - {"drum-circle"}))
def test_the_band_plays_a_lead_sheets_chords_with_whoever_taps_the_tune(style):
    room = with_tune(LEAD_SHEET, style=STYLES[style])
    answers = room.tap_out(LEAD_SHEET, pace=1.3)
    room.wait(3)
    assert [note.pitch for note in answers] == [note.pitch for note in tune(LEAD_SHEET)]
    assert_plays_the_chords(room, LEAD_SHEET)
    assert [b.time_us for b in room.played.beats[8:15]] == pytest.approx([n.time_us for n in answers[8:]], abs=60 * MS)


def test_a_written_accompaniment_gets_no_band():
    with_symbols = replace(ODE, sheet=LEAD_SHEET.sheet)
    assert with_tune(with_symbols, style=STYLES["pop"]).mode.patches == with_tune(ODE).mode.patches


def test_the_words_move_on_with_the_tune():
    room = with_tune(LEAD_SHEET, style=STYLES["trio"])

    def words():
        return [room.wait(0)[key] for key in ("sung", "to_sing", "next_line", "chord")]

    assert words() == ["", "Here we go around the room, ", "and home again to you now ", "D"]
    for _ in range(5):
        room.hit(0.6)
    assert words() == ["Here we go around ", "the room, ", "and home again to you now ", "G"]


@pytest.mark.parametrize(("period_s", "players"), [(0.5, 1), (0.8, 1), (0.6, 2)])
def test_chords_alone_move_on_with_the_players_beat(period_s, players):
    room, times_us = with_chords(), []
    for _ in CHORDS.beats:
        times_us += [room.hit(period_s - 0.02 * (players - 1)).time_us]
        for player in range(1, players):
            room.hit(0.02, player)
    assert room.wait(1)["doing"] == "Done"
    assert_plays_the_chords(room, CHORDS)
    assert [beat.time_us for beat in room.played.beats[16:]] == pytest.approx(times_us[16:], abs=30 * MS)
    assert room.mode.status(room.now_us + 3 * SECOND).over


def test_chords_alone_wait_when_the_players_stop_and_go_on_from_there():
    room = with_chords()
    assert (room.wait(5)["doing"], room.played.band) == ("Hit a pad to start", [])
    for _ in range(16):
        room.hit(0.6)
    shown = room.wait(20)
    assert (shown["doing"], shown["bar"], shown["sung"]) == ("Waiting for the players", 5, "Slow and ")
    room.hit()
    assert room.wait(0.1)["chord"] == "Em"


def test_one_hit_in_five_seconds_plays_a_bar_each():
    room = with_chords()
    for _ in range(1 + 6):  # the first cannot know that the next is far off, and plays one beat
        room.hit(5)
    assert (room.wait(10)["bar"], len(room.played.beats)) == (6, 24)


def test_the_therapist_can_lead_loop_and_transpose_chords_alone():
    room = with_chords()
    for order, value in (("bar", 2), ("loop", 3), ("transpose", 2), ("tempo", 120), ("ignore", 1)):
        room.mode.direct(order, value, 0)
    assert [room.wait(seconds)["chord"] for seconds in (1, 2, 2, 2)] == ["A", "B", "A", "B"]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["hold", "ignore", "tempo", "transpose", "bar", "loop", GO, CUE, *["hit"] * 12]),
            st.sampled_from([None, 0, 1, 8, 67]),
            st.floats(0, 3),
        )
    )
)
def test_any_orders_and_hits_give_playable_notes_from_chords_alone(steps):
    room = with_chords()
    for order, value, seconds in steps:
        room.wait(seconds)
        before, now_us = len(room.played.band), room.now_us
        try:
            room.hit(0, (value or 0) % 8) if order == "hit" else room.mode.direct(order, value, now_us)
        except OrderError:
            continue
        room.wait(0.01)
        room.mode.paint(Canvas(30), now_us)
        assert all(note.time_us >= now_us and note.duration_us > 0 for note in room.played.band[before:])


def test_others_drum_along_and_do_not_move_the_tune():
    alone, room = with_tune(ODE, sharing="drums"), with_tune(ODE, sharing="drums")
    assert (room.hit(0, player=2).channel, room.played.band) == (DRUM_CHANNEL, [])
    for _ in range(12):
        assert room.hit(0.2, player=1, velocity=127).channel == DRUM_CHANNEL
        assert room.hit(0.355) == alone.hit(0.555)
    assert room.played.band == alone.played.band != []


def test_two_pass_the_tune_phrase_by_phrase():
    room, notes, holders = with_tune(ODE, sharing="turns"), tune(ODE), []
    for before, note in pairwise([notes[0], *notes]):
        holder = room.wait((note.time_us - before.time_us) / SECOND)["turn"] - 1
        answer = room.hit(0, holder)
        assert (answer.pitch, answer.channel) == (note.pitch, holder)
        holders.append((ODE.bar_at(note.time_us), holder))
        if room.wait(0)["turn"] - 1 == holder:
            assert room.hit(0, 1 - holder).channel == DRUM_CHANNEL
    assert all(holder == (bar - 1) // 4 % 2 for bar, holder in holders)


def test_a_turn_that_is_not_taken_comes_back():
    room = with_tune(ODE, sharing="turns")
    for _ in tune(ODE, 1, 4):
        room.hit()
    assert [room.hit(5).channel for _ in range(3)] == [DRUM_CHANNEL, 0, 0]


def test_the_accompaniment_follows_the_players_force_without_a_jump():
    def level(*velocities):
        room = with_tune(ODE)
        for velocity in velocities:
            room.hit(velocity=velocity)
        return np.mean([note.velocity for note in room.played.band[-3:]])

    soft, usual, loud = (level(*[velocity] * 9) for velocity in (15, 80, 127))
    assert (soft / usual, loud / usual) == pytest.approx((0.63, 1.25), abs=0.02)
    assert level(*[15] * 8, 127) < usual


def test_the_upbeat_grows_with_force_and_with_a_slower_beat():
    def swing(velocity, tempo_bpm):
        piece = replace(ODE, notes=tuple(note for note in ODE.notes if note.part or note.time_us > 4 * SECOND))
        room, canvas = with_tune(piece), Canvas(120)
        room.mode.direct("tempo", tempo_bpm, 0)
        room.hit(1, velocity=velocity)
        room.mode.paint(canvas, room.now_us + 30 * SECOND // tempo_bpm)
        room.wait(2)
        assert room.played.band[0].time_us == pytest.approx(SECOND + 60 * SECOND / tempo_bpm, abs=2 * MS)
        return 60 - canvas.pixels[:60, 0].argmax(), canvas.pixels.sum()

    (soft, dim), (strong, bright), (quick, _) = swing(15, 60), swing(127, 60), swing(127, 160)
    assert (strong > 2 * soft, bright > 3 * dim, strong > 1.3 * quick) == (True, True, True)


def test_a_tremor_does_not_hurry_the_tune():
    room, pitches = with_tune(ODE), []
    for _ in range(8):
        pitches.append(room.hit(0.6).pitch)
        assert room.hit(0.18).channel == DRUM_CHANNEL
    assert pitches == [note.pitch for note in tune(ODE)[:8]]


def test_the_take_ends_once_the_last_chord_has_rung_though_the_player_goes_on():
    room = with_tune(ODE)
    room.tap_out(ODE)
    over = [room.hit(0.5) and room.mode.status(room.now_us).over for _ in range(10)]
    assert (over[4], over[-1]) == (False, True)
