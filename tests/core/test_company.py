"""What the band does for players who keep no pulse."""

from itertools import pairwise

import numpy as np
import pytest

from entrain.music.library.styles import read_style
from entrain.playing.simulation.players import flail
from entrain_core.band.ensemble import Lineup
from entrain_core.events import LEAD_US, MS, SECOND, Note
from entrain_core.jam.mode import JamMode
from entrain_core.lights.canvas import Canvas
from tests.support.bands import STYLES, begun, classes, hits_at, jam_with, pitched, sounding
from tests.support.scenes import metronome

SINGLES = hits_at(1, 5.2, 8.9, 14.5, 18.1)
BURST_S = (1, 1.3, 1.85, 2.05)


def replies(played, style="trio"):
    patch = STYLES[style].reply.patch
    return [note for note in played.band if played.patches[note.channel] == patch]


@pytest.mark.parametrize("style", STYLES.names())
def test_every_single_hit_is_met_at_once_and_nothing_else_is_played(style):
    played, _ = jam_with(SINGLES, style=style)
    assert not played.beats
    met = [begun(played.band, hit.time_us / SECOND, hit.time_us / SECOND + 0.25) for hit in SINGLES]
    assert all(met)
    assert sum(map(len, met)) == len(played.band)
    assert max(note.time_us + note.duration_us for note in played.band) < SINGLES[-1].time_us + 5500 * MS


@pytest.mark.parametrize("style", [name for name in STYLES.names() if name != "drum-circle"])
def test_a_chord_is_held_under_each_single_hit_and_the_next_hit_moves_it(style):
    played, _ = jam_with(SINGLES, style=style)
    chords = [classes(sounding(played.band, hit.time_us / SECOND + 2.5)) for hit in SINGLES]
    assert all(3 <= len(chord) <= 4 for chord in chords)
    assert all(before != after for before, after in pairwise(chords))
    assert all(note.pitch % 12 in chord for note, chord in zip(played.answers, chords, strict=True))


def test_each_style_keeps_company_on_its_own_instruments():
    manners = set()
    for name in STYLES.names():
        played, _ = jam_with(hits_at(*BURST_S), style=name)
        used = frozenset(played.patches[note.channel] for note in played.band)
        assert used <= {STYLES[name].reply.patch, *(part.patch for part in STYLES[name].parts)}
        manners.add(used)
    assert len(manners) == len(STYLES.names())


@pytest.mark.parametrize("role", ["bass", "chords", "drums"])
def test_a_stored_style_of_one_part_and_four_instruments_has_all_that_is_new(home, role):
    note = 38 if role == "drums" else 1
    (home / "own.toml").write_text(f"""
        version = 1
        title = "Own"
        instruments = [
            {{program = 12}}, {{program = 1, drum = 38}}, {{program = 47, drum = 39}}, {{program = 5, drum = 40}}
        ]
        major.bars = ["I", "NC", "IV V"]
        melody = {{0 = {{1 = 1}}, 1 = {{1 = 1}}}}
        parts = [{{role = "{role}", in_4 = ["{note} - - - . . . ."], in_3 = ["{note} - - - . ."]}}]
    """)
    style = read_style(home / "own.toml")
    assert len({own.patch.program for own in style.instruments}) == len({own.drum for own in style.instruments}) == 8
    mode = JamMode(Lineup(style), 0, 0)
    events = [event for hit in SINGLES + metronome(100, 40, start_us=30 * SECOND) for event in mode.hear(hit)]
    notes = [event for event in events if isinstance(event, Note)]
    assert all(begun(notes, hit.time_us / SECOND, hit.time_us / SECOND + 0.1) for hit in SINGLES)
    assert begun(notes, 45)


def test_a_burst_is_matched_in_density_and_force():
    def under(times_s, velocity):
        return begun(jam_with(hits_at(*times_s, velocity=velocity))[0].band, 0, times_s[-1] + 0.2)

    dense_s = (1, 1.2, 1.55, 1.7, 2.15, 2.3, 2.6)
    assert all(begun(under(dense_s, 70), time_s, time_s + 0.05) for time_s in dense_s)
    assert len(under((1, 1.6, 2.6), 70)) <= len(under(dense_s, 70)) - 4
    soft, loud = (np.mean([note.velocity for note in under(dense_s, velocity)]) for velocity in (20, 120))
    assert loud > 1.6 * soft


@pytest.mark.parametrize("style", STYLES.names())
def test_a_burst_is_answered_in_the_pause_with_its_own_rhythm(style):
    answer = replies(jam_with(hits_at(*BURST_S), style=style)[0], style)
    assert 0.6 < answer[0].time_us / SECOND - BURST_S[-1] < 1.5
    assert np.diff([note.time_us / SECOND for note in answer]) == pytest.approx(np.diff(BURST_S))


def test_the_answer_stops_when_the_player_comes_back():
    whole = replies(jam_with(hits_at(*BURST_S))[0])
    back_s = whole[1].time_us / SECOND + 0.05
    broken = replies(jam_with(hits_at(*BURST_S, back_s))[0])
    assert len(begun(broken, 0, back_s + 0.6)) == 2
    assert not sounding(broken, back_s + 0.05)


def test_the_pause_is_left_to_a_partner_who_takes_turns():
    calls = [hits_at(*np.add(BURST_S, 3.1 * turn), player=turn % 2) for turn in range(4)]
    assert not begun(replies(jam_with(*calls)[0]), 4.2, 12)


def test_it_imposes_no_beat_on_random_playing_and_leaves_no_hit_alone():
    played, _ = jam_with(hits := flail(np.random.default_rng(1), 0, 25))
    assert not played.beats
    hits_us = np.array([hit.time_us for hit in hits])
    own_us = np.array([note.time_us for note in set(played.band) - set(replies(played))])
    since_us = own_us - hits_us[np.searchsorted(hits_us, own_us - LEAD_US, "right") - 1]
    assert since_us.max() < 200 * MS
    assert np.abs(hits_us[:, None] - own_us).min(axis=1).max() < 200 * MS


def test_the_groove_grows_out_of_the_company_and_melts_back_with_no_gap():
    rng = np.random.default_rng(2)
    loose = [hit._replace(time_us=hit.time_us + 22 * SECOND, velocity=70) for hit in flail(rng, 0, 20, 0.5)]
    steady = [hit._replace(velocity=70) for hit in metronome(100, 28, start_us=6 * SECOND)]
    played, _ = jam_with(hits_at(1, 3.9), steady, loose)
    first_s, last_s = played.beats[0].time_us / SECOND, played.beats[-1].time_us / SECOND
    assert last_s < 38, "it has melted back before the end of what is checked"
    notes = pitched(played)
    assert all(sounding(notes, time_s) or sounding(notes, time_s + 0.1) for time_s in np.arange(1.1, 40, 0.05))
    assert classes(sounding(notes, first_s + 0.1)) <= classes(sounding(notes, first_s - 0.1))
    marks = [note.velocity for note in played.band if note.channel == 15]
    assert marks[0] < 0.8 * np.median(marks)


@pytest.mark.parametrize("taps", [4, 5, 6, 7])
def test_a_few_even_taps_get_an_answer_and_no_band_that_plays_on(taps):
    played, _ = jam_with(hits := metronome(80, taps))
    assert replies(played)
    assert all(beat.time_us < hits[-1].time_us + 2 * SECOND for beat in played.beats)
    assert played.band[-1].time_us < hits[-1].time_us + 6 * SECOND


def test_the_lights_answer_a_hit_by_its_force_and_show_the_bands_answer():
    def painted(velocity, time_s):
        _, mode = jam_with(hits_at(*BURST_S, velocity=velocity), until_us=(time_us := round(time_s * SECOND)))
        mode.paint(canvas := Canvas(60), time_us)
        return canvas.pixels.sum(axis=1)

    assert painted(120, 2.1)[:20].min() > 2 * painted(20, 2.1)[:20].max() > 0.2
    assert not painted(120, 2.1)[40:].any()
    assert painted(70, 3.1)[33:40].sum() > painted(70, 2.9)[33:40].sum() + 0.2


def test_the_company_and_the_whole_band_can_be_turned_off_and_nothing_else_changes():
    hits = SINGLES + metronome(100, 32, (0, 1), start_us=30 * SECOND)
    whole, no_company, no_band = (jam_with(hits, **off)[0] for off in ({}, {"company": False}, {"band": False}))
    assert no_company.band[0].time_us == no_company.beats[0].time_us == whole.beats[0].time_us
    assert not no_band.band
    assert not no_band.beats
    assert whole.levels == no_company.levels == no_band.levels != []
    assert whole.answers == no_company.answers == no_band.answers
