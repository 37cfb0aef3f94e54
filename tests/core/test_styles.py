"""The band as a musician would read it."""

from dataclasses import replace
from itertools import islice, pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain_core.band import form
from entrain_core.band.harmony import QUALITIES, parse_chord, spell
from entrain_core.band.style import Harmony
from entrain_core.band.voicing import bass_note, lead_voices
from entrain_core.events import KIT, SECOND
from tests.support.bands import STYLES, accompany, begun, pitched

NAMES = STYLES.names()
PITCHED = [name for name in NAMES if name != "drum-circle"]
BASS = 4


def chart(*bars):
    return replace(STYLES["trio"], harmonies=(Harmony(False, "I", {}, tuple(tuple(bar.split()) for bar in bars)),))


def bass_line(played):
    return {round((n.time_us - SECOND) / 600_000, 2): n.pitch for n in played.band if n.channel == BASS}


def test_there_are_styles_that_differ():
    assert len({frozenset(part.patch.program for part in STYLES[name].parts) for name in NAMES}) == len(NAMES) >= 6


@pytest.mark.parametrize(
    ("numeral", "tones"),
    [("I", (0, 4, 7)), ("vi7", (9, 0, 4, 7)), ("II", (2, 6, 9)), ("bVII", (10, 2, 5)), ("#ivdim", (6, 9, 0))],
)
def test_chords(numeral, tones):
    assert parse_chord(numeral).tones == tones


@given(st.integers(0, 11), st.sampled_from(list(QUALITIES.values())), st.integers(0, 11), st.booleans())
def test_every_chord_can_be_spelt_and_its_scale_holds_it(root, intervals, bass, minor):
    chord = parse_chord(spell(root, intervals, bass), minor)
    assert (chord.tones, chord.bass) == (tuple((root + step) % 12 for step in intervals), bass)
    assert set(chord.tones) <= set(chord.scale)


@pytest.mark.parametrize("name", [name for name in PITCHED if name != "blues"])
@pytest.mark.parametrize("minor", [False, True])
def test_phrases_ask_and_answer_along_the_chain(name, minor):
    harmony, length = STYLES[name].harmony(minor), STYLES[name].phrase_bars
    verses = np.array([bar[0] for bar in islice(form.bars(harmony, length, Random(1)), 20 * length)]).reshape(5, 4, -1)
    for question, answer, bridge, _ in verses:
        assert question[0] == answer[0] == answer[-1] == harmony.home
        assert {parse_chord(chord).root for chord in (question[-1], answer[-2], bridge[-1])} <= {7, 10}
        assert all(after in harmony.chords[before] for before, after in pairwise(question))
    assert len({tuple(verse.ravel()) for verse in verses}) >= 4


@given(st.lists(st.sampled_from(["I", "ii7", "iii", "IV", "V7", "vi", "bVII", "iv", "#ivdim"]), min_size=2))
def test_voices_move_little_and_stay_in_range(numerals):
    voicing = ()
    for numeral in numerals:
        before, voicing = voicing, lead_voices(parse_chord(numeral), voicing, 50)
        assert 50 <= voicing[0] <= voicing[-1] < 70
        assert all(abs(new - old) <= 5 for new, old in zip(voicing, before, strict=False))


@given(st.sampled_from(["I", "IV", "V7", "vi"]), st.sampled_from(["ii", "iii", "bVII", "VII7"]), st.integers(30, 50))
def test_the_bass_leads_to_the_next_chord_by_step(now, coming, before):
    now, coming = parse_chord(now), parse_chord(coming)
    assert 1 <= abs(bass_note(0, now, coming, before, 33) - bass_note(1, coming, coming, 0, 33)) <= 2


def test_a_chart_is_played_in_order_with_slash_chords_half_bars_and_silence():
    line = bass_line(accompany(chart("I", "V/7", "IV V7", "NC"), bars=5))
    assert [line[beat] % 12 for beat in (0, 4, 8, 10, 16)] == [0, 11, 5, 7, 0]
    assert not [beat for beat in line if 12 <= beat < 16]


@pytest.mark.parametrize("name", PITCHED)
@pytest.mark.parametrize(("bpm", "meter"), [(45, 3), (100, 4), (190, 2)])
def test_no_chord_rings_into_the_next(name, bpm, meter):
    played = accompany(replace(STYLES[name], harmonies=chart("I", "II IV", "vi").harmonies), bpm, meter, 6, 3, tonic=0)
    notes = pitched(played)
    for note in (note for note in notes if note.time_us < played.hits[-1].time_us):
        sounding = {n.pitch % 12 for n in notes if n.channel != BASS and 0 <= note.time_us - n.time_us < n.duration_us}
        assert any(sounding <= set(parse_chord(numeral).tones) for numeral in ("I", "II", "IV", "vi", "V"))


@pytest.mark.parametrize("name", NAMES)
def test_each_level_adds_an_instrument(name):
    def sounds(played):
        return {(n.channel, n.pitch if played.patches[n.channel].program == KIT else 0) for n in played.band}

    takes = [accompany(name, level=level) for level in (1, 2, 3)]
    assert sounds(takes[0]) < sounds(takes[1]) < sounds(takes[2])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("meter", [2, 3, 4])
def test_it_fills_in_when_slow_and_thins_out_when_fast(name, meter):
    def onsets_per_s(bpm):
        seconds = 8 * meter * 60 / bpm
        return len({n.time_us for n in accompany(name, bpm, meter).band if n.time_us / SECOND < 1 + seconds}) / seconds

    assert 1.5 < onsets_per_s(45) < 3.2
    assert 2.5 < onsets_per_s(190) < 4.8


@pytest.mark.parametrize(("soft", "loud"), [(12, 30), (60, 120)])
def test_it_follows_the_players_dynamics_within_their_own_range(soft, loud):
    played = accompany("trio", bars=16, velocity=lambda beat: loud if beat // 16 % 2 else soft)
    means = [np.mean([n.velocity for n in played.band if 0 <= n.time_us / 600_000 - start < 10]) for start in (39, 55)]
    assert means[1] > 1.25 * means[0]


def test_it_makes_room_for_busy_players():
    def notes(per_beat):
        """Over the first phrase, once the band has had time to notice. Later phrases vary their own density."""
        return len(begun(pitched(accompany("trio", per_beat=per_beat)), 5.8, 10.6))

    assert notes(4) < 0.85 * notes(1)


def test_imitation_is_answered_in_the_players_own_rhythm():
    played = accompany("trio", level=3, per_beat=2)
    reply = [
        note.time_us - SECOND for note in played.band if played.patches[note.channel] == STYLES["trio"].reply.patch
    ]
    assert reply[:8] == [2_400_000 + eighth * 300_000 for eighth in range(8)]


@pytest.mark.parametrize("name", PITCHED)
def test_notes_on_the_beat_belong_to_the_chord_and_each_player_has_a_register(name):
    numerals = ("I", "vi7", "II7", "V")
    played = accompany(replace(STYLES[name], harmonies=chart(*numerals).harmonies), per_beat=2, players=4, tonic=0)
    outside = [
        (note.time_us - SECOND) % 600_000
        for note in played.answers
        if note.pitch % 12 not in parse_chord(numerals[(note.time_us - SECOND) // 2_400_000 % 4]).tones
    ]
    assert set(outside) == {300_000}
    ranges = sorted(
        (min(own), max(own)) for p in range(4) if (own := [n.pitch for n in played.answers if n.channel == p])
    )
    assert all(lower[1] < higher[0] for lower, higher in pairwise(ranges))


def test_minor_is_a_setting():
    played = accompany("lullaby", minor=True, tonic=9)
    assert {note.pitch % 12 for note in pitched(played) if note.time_us == played.band[-1].time_us} == {9, 0, 4}


def test_the_drum_circle_has_no_pitches():
    assert {patch.program for patch in accompany("drum-circle", level=3).patches.values()} == {KIT}
