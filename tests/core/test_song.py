from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, resample_poly, sosfilt

from entrain.analysis.reports.take import take_report
from entrain.analysis.study import Study
from entrain.base.settings.schema import Settings, SoundSettings
from entrain.devices.sound.render import render
from entrain.playing.following import Recorded, follow
from entrain.playing.modes import ModeSetup
from entrain.playing.replay import Performance
from entrain.records.take import Origin, Playing, Take
from entrain_core.events import MS, SECOND, Hit, Note, Patch
from entrain_core.lights.canvas import Canvas
from entrain_core.mode import CUE, GO, OrderError
from entrain_core.song import coordinator
from entrain_core.song.mode import Soloist, SongMode
from entrain_core.song.piece import SOLO
from entrain_core.song.rehearsal import Expectation
from entrain_core.song.route import Route
from tests.support.rooms import hiss, in_room
from tests.support.soloists import PIECES, apart_ms, played, tune

ODE, GRACE, BIRTHDAY = (PIECES[name] for name in ("ode-to-joy", "amazing-grace", "happy-birthday"))


def sound_of(hits, program=41, velocity=90):
    notes = [Note(hit.time_us, 0, hit.pad, velocity, hit.held_us) for hit in hits]
    sound = np.concatenate(list(render(notes, {0: Patch(program)}, SoundSettings()))).mean(axis=1) / 32768
    return hiss(in_room(resample_poly(sound, 1, 3))).astype("f")


def followed(piece, hits, plays="keys", rehearsals=()):
    recorded = Recorded(plays, sound=sound_of(hits)) if plays == "microphone" else Recorded(plays, hits)
    return follow(piece, recorded, ModeSetup(Settings()), rehearsals)


class Session:
    def __init__(self, piece, plays="pads"):
        self.mode = SongMode(piece, Expectation(piece), Soloist(plays), 0)
        self.played, self.now_us = Performance(self.mode.patches), 0

    def wait(self, seconds):
        self.now_us += round(seconds * SECOND)
        self.played.take_in(self.mode.advance(self.now_us))
        return self.mode.status(self.now_us).shown

    def hit(self, after_s=0.555, pitch=38):
        self.wait(after_s)
        note = self.mode.answer(hit := Hit(self.now_us, 0, 80, pitch))
        self.played.take_in(self.mode.hear(hit))
        return note

    def order(self, order, value=None):
        self.played.take_in(self.mode.direct(order, value, self.now_us))


@pytest.mark.parametrize("name", PIECES.names())
def test_anyone_can_play_a_shipped_tune_on_a_pad(name):
    piece = PIECES[name]
    hits = [hit._replace(pad=38) for hit in played(tune(piece), 1.4, scatter_s=0.02)]
    performance = followed(piece, hits, "pads")
    assert [note.pitch for note in performance.answers] == [note.pitch for note in tune(piece)]
    written = [(note.pitch, note.velocity) for note in piece.notes if note.part != SOLO]
    assert sorted((note.pitch, note.velocity) for note in performance.band) == sorted(written)
    assert np.percentile(np.abs(apart_ms(performance, tune(piece), hits)), 85) < 70


def test_the_accompaniment_lands_with_a_steady_player_and_keeps_its_articulation():
    hits = played(tune(ODE), 1.0)
    performance = followed(ODE, hits)
    assert np.abs(apart_ms(performance, tune(ODE), hits)[16:]).max() < 5  # sooner than it could react
    written = [note.duration_us for note in ODE.notes if note.part == 2]
    assert [n.duration_us for n in performance.band if n.channel == 5][4:] == pytest.approx(
        np.array(written[4:]), rel=0.03
    )


@pytest.mark.parametrize("plays", ["keys", "microphone"])
def test_it_follows_a_slowing_and_reports_tempo_and_confidence(plays):
    hits = played(tune(ODE), lambda time_s: 0.9 + time_s / 60, scatter_s=0.012)
    performance = followed(ODE, hits, plays)
    assert np.mean(np.abs(apart_ms(performance, tune(ODE), hits)) < (100 if plays == "keys" else 250)) > 0.9
    assert performance.tempo_bpm == pytest.approx(108 / 1.45, rel=0.1)
    assert int(performance.at_last_hit.shown["sure"][:-1]) > 60


@pytest.mark.parametrize("seed", range(4))
def test_it_survives_wrong_missed_and_extra_notes(seed):
    rng, notes = np.random.default_rng(seed), tune(ODE)
    hits, slips = played(notes, 1.1, scatter_s=0.015, seed=seed), []
    for hit, luck in zip(hits, rng.random(len(hits)), strict=True):
        slips += [hit._replace(pad=hit.pad + 2 * bool(luck < 0.2))] * bool(luck > 0.1 or hit is hits[0])
        slips += [hit._replace(time_us=hit.time_us + 170 * MS, pad=int(rng.integers(60, 84)))] * bool(luck > 0.9)
    assert np.mean(np.abs(apart_ms(followed(ODE, sorted(slips)), notes, hits)) < 300) > 0.85


@pytest.mark.parametrize("plays", ["keys", "microphone"])
@pytest.mark.parametrize("again", [1, 9, 13], ids=["to the top", "back", "ahead"])
def test_it_waits_at_a_stop_and_finds_the_player_within_two_bars(plays, again):
    stop = 6 if again == 13 else 11
    # Bars 13 to 16 are bars 5 to 8 over again, so a leap there is to be found in the middle part instead.
    again, last = (10, 12) if again == 13 else (again, again + 3)
    first, second = played(tune(ODE, 1, stop)), played(tune(ODE, again, last), start_s=32)
    performance = followed(ODE, first + second, plays)
    assert not [note for note in performance.band if first[-1].time_us + 2.5 * SECOND < note.time_us < 32 * SECOND]
    later = len(tune(ODE, again, again + 1))
    assert np.mean(np.abs(apart_ms(performance, tune(ODE, again, last)[later:], second[later:])) < 300) > 0.7


def test_it_follows_slow_soft_playing_on_a_thin_microphone():
    notes = tune(ODE, 1, 4)
    hits = played(notes, 2.5, scatter_s=0.08)
    sound = sosfilt(butter(1, 2000, "high", fs=16_000, output="sos"), sound_of(hits, program=1, velocity=50))
    performance = follow(ODE, Recorded("microphone", sound=sound.astype("f")), ModeSetup(Settings()))
    assert np.mean(np.abs(apart_ms(performance, notes, hits)) < 300) > 0.85


def test_it_keeps_with_a_tune_that_is_played_an_octave_too_low():
    hits = [hit._replace(pad=hit.pad - 12) for hit in played(tune(ODE), 1.1, scatter_s=0.015)]
    assert np.mean(np.abs(apart_ms(followed(ODE, hits), tune(ODE), hits)) < 100) > 0.9


def test_a_long_breath_before_a_repeated_phrase_is_not_taken_for_starting_again():
    phrase = [ODE.notes[0]._replace(pitch=pitch, duration_us=400 * MS, part=SOLO) for pitch in (60, 62, 64, 65, 67)]
    notes = [note._replace(time_us=beat * 500 * MS) for beat, note in enumerate(phrase * 3)]
    hits = played(notes, lambda time_s: 6 if time_s == 2 else 1, scatter_s=0.03)
    hits.insert(5, hits[4]._replace(time_us=hits[4].time_us + 200 * MS, pad=50))
    places = followed(replace(ODE, notes=tuple(notes), beats=()), hits).places
    assert [place.score_us for place in places if place.heard] == [note.time_us for note in notes]


def test_it_carries_on_through_the_players_rest():
    performance = followed(GRACE, played(tune(GRACE, 0, 7), 1.2))
    start_us = GRACE.span_us(8, 8)[0]
    reached = [p.time_us for p in performance.places if not p.heard and start_us <= p.score_us < start_us + SECOND]
    assert np.array(reached) == pytest.approx(SECOND + 1.2 * (start_us + np.array([0, 714_286])), abs=80 * MS)


def test_by_default_the_busier_part_leads():
    moments = Route(GRACE, Expectation(GRACE)).moments
    assert (
        next(m for m in moments if m.score_us >= GRACE.span_us(7, 7)[0] + SECOND).coupling < 0.4 < moments[0].coupling
    )


def test_loose_coupling_keeps_its_own_time():
    def moved_ms(coupling):
        piece, hits = replace(ODE, couplings=((0, coupling),)), played(tune(ODE))
        hits[20:] = [hit._replace(time_us=hit.time_us + 150 * MS) for hit in hits[20:]]
        return 150 + apart_ms(followed(piece, hits), tune(ODE), hits)[21]

    assert moved_ms(0.02) < 40
    assert moved_ms(1) > 120


@pytest.mark.parametrize("lean_ms", [-30, 30])
def test_the_pull_stops_the_two_from_dragging_each_other_away(lean_ms, monkeypatch):
    """The player means to keep with the accompaniment, but feels together with it when a little to one side."""
    solo = [ODE.notes[0]._replace(time_us=beat * 500 * MS, duration_us=400 * MS, part=SOLO) for beat in range(200)]
    piece = replace(ODE, notes=tuple(sorted([*solo, *(note._replace(part=1) for note in solo)])), beats=())

    def drift():
        session, period_s, gap_s = Session(piece), 0.5, 0.5
        for beat in range(200):
            session.hit(gap_s)
            struck_us = session.now_us
            session.wait(0.15)
            reached_us = next(p.time_us for p in session.played.places if p[1:] == (beat * 500 * MS, False))
            error_s = (struck_us - reached_us - lean_ms * MS) / SECOND
            period_s = max(0.25, period_s - 0.06 * error_s)
            gap_s = period_s - 0.3 * error_s - 0.15
        return abs(np.log(period_s / 0.5))

    pulled = drift()
    monkeypatch.setattr(coordinator, "_PULL_S", 0)
    assert pulled < 0.12 < 0.25 < drift()


def test_after_rehearsals_a_take_that_it_has_not_seen_goes_better():
    def take(seed):
        return played(tune(ODE), lambda time_s: 1.25 * (1.45 if time_s % 8.89 > 6 else 1), scatter_s=0.012, seed=seed)

    rehearsals = [followed(ODE, take(seed)).places for seed in range(3)]
    before, after = (np.abs(apart_ms(followed(ODE, take(9), "keys", r), tune(ODE), take(9))) for r in ((), rehearsals))
    assert after.mean() < 0.6 * before.mean()


def test_it_waits_after_a_fermata_and_a_cue_brings_it_in_after_an_upbeat():
    session = Session(BIRTHDAY)
    for before, note in zip([tune(BIRTHDAY)[0], *tune(BIRTHDAY)], tune(BIRTHDAY)[:19], strict=False):
        session.hit((note.time_us - before.time_us) / SECOND)
    assert session.wait(5)["doing"] == "Waiting for a cue"
    session.order(CUE)
    session.wait(1)
    assert session.played.places[-1].time_us == pytest.approx(session.now_us - 400 * MS, abs=10 * MS)


def test_a_hit_is_the_cue_for_an_introduction_and_does_not_cut_it_short():
    piece = replace(ODE, notes=tuple(note for note in ODE.notes if note.part or note.time_us > 4 * SECOND))
    session = Session(piece)
    assert [session.hit().channel for _ in range(10)] == [9] * 9 + [0]
    assert session.played.band[0].time_us == pytest.approx(1111 * MS, abs=2 * MS)


def test_the_therapist_can_hold_lead_and_set_the_tempo():
    session = Session(ODE)
    for _ in range(4):
        session.hit()
    session.order("ignore", 1)
    session.order("tempo", 60)
    assert session.wait(9.5)["bar"] == 4
    assert np.diff([beat.time_us for beat in session.played.beats[-5:]]) == pytest.approx(SECOND, abs=MS)
    session.order("hold", 1)
    beats = len(session.played.beats)
    assert (session.wait(9)["doing"], len(session.played.beats)) == ("Held", beats)
    session.order(GO)
    assert session.wait(2)["doing"] == "Leading"


def test_the_therapist_can_go_to_a_bar_loop_and_transpose():
    session = Session(ODE)
    for order, value in (("bar", 3), ("loop", 3), ("transpose", -2)):
        session.order(order, value)
    assert [session.hit().pitch for _ in range(8)] == [70, 70, 72, 74] * 2
    assert {note.pitch for note in session.played.band} == {43, 41, 62, 65, 67}
    for order, value in (("bar", 99), ("tempo", 5), ("dance", 1)):
        with pytest.raises(OrderError):
            session.order(order, value)


def test_the_strips_show_progress_and_confidence():
    def lit(pitches):
        session, canvas = Session(ODE, "keys"), Canvas(60)
        for pitch in pitches:
            session.hit(pitch=pitch)
        for _ in range(60):
            canvas.clear()
            session.mode.paint(canvas, session.now_us)
        return (canvas.pixels[:20, 1] > 0).sum(), (canvas.pixels[20:40, 0] > 0.1).sum()

    right = [note.pitch for note in tune(ODE)[:12]]
    assert lit(right) == (20, 4)
    assert lit([*right, 40, 41, 30, 50, 33, 47])[0] < 12


def test_the_report_tells_of_stops_and_going_back():
    performance = followed(ODE, played(tune(ODE, 1, 10), 1.25) + played(tune(ODE, 1, 4), 1.25, start_s=35))
    playing = Playing(hits=performance.hits, places=performance.places)
    page = take_report("Take", Study(Take(origin=Origin(mode="song"), playing=playing)))
    assert "at 80% of its written tempo" in page
    assert "stopped once, and went back once" in page


ORDERS = st.sampled_from(["hold", "ignore", "tempo", "coupling", "transpose", "bar", "loop", GO, CUE, "hit", "hit"])


@given(
    st.sampled_from(["pads", "keys", "microphone"]),
    st.lists(st.tuples(ORDERS, st.sampled_from([None, 0, 1, 8, 67]), st.floats(0, 3))),
)
def test_any_orders_and_playing_give_playable_notes(plays, steps):
    session = Session(BIRTHDAY, plays)
    for order, value, seconds in steps:
        session.wait(seconds)
        before = len(session.played.band)
        try:
            session.hit(0, value or 0) if order == "hit" else session.order(order, value)
        except OrderError:
            continue
        session.wait(0.01)
        session.mode.paint(Canvas(10), session.now_us)
        assert all(note.time_us >= session.now_us and note.duration_us > 0 for note in session.played.band[before:])
