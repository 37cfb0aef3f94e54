"""The shape of a long piece, its endings, given chords, and a band that goes with a keyboard."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.settings.schema import PlayerSettings
from entrain_core.band.harmony import parse_chord
from entrain_core.band.sheet import arrange
from entrain_core.events import KIT, LEAD_US, MS, SECOND, Beat, Hit
from tests.support.bands import STYLES, KeyUp, accompany, begun, classes, hits_at, jam_with, pitched, sounding
from tests.support.scenes import metronome

BAR_US, PERCUSSION = 2400 * MS, 15


@cache
def bars(style, level):
    """Ten minutes at 100 bpm: for each bar, its notes as the twelfth of a beat, the channel and the pitch."""
    found = [[] for _ in range(260)]
    for note in accompany(style, bars=250, level=level, players=level).band:
        bar, into_us = divmod(note.time_us - SECOND, BAR_US)
        found[bar].append((round(into_us / (50 * MS)), note.channel, note.pitch))
    return found[:250]


def rhythm(bar, drums=False):
    """When each instrument plays. In a band of drums, each drum is an instrument."""
    return frozenset(note if drums else note[:2] for note in bar)


@pytest.mark.parametrize("style", STYLES.names())
def test_no_one_rhythm_fills_ten_minutes(style):
    counts = Counter(rhythm(bar, style == "drum-circle") for bar in bars(style, 2 if style == "pop" else 1))
    assert max(counts.values()) < 0.2 * 250


def test_phrases_end_with_fills_and_now_and_then_a_bar_is_left_to_the_players():
    played = bars("pop", 2)
    with_sixteenths = [number for number, bar in enumerate(played) if any(twelfth % 6 for twelfth, _, _ in bar)]
    assert with_sixteenths == list(range(3, 250, 4))
    breaks = [bar for bar in played if all(twelfth == 0 or channel == PERCUSSION for twelfth, channel, _ in bar)]
    assert 5 <= len(breaks) <= 10
    assert all({0, 12, 24, 36} <= {twelfth for twelfth, _, _ in bar} for bar in played)


def test_the_motif_and_the_refrain_return_and_the_bridge_differs():
    played = bars("pop", 2)
    tunes = [tuple(t for t, channel, pitch in bar if channel == 5 and pitch > 72) for bar in played]
    assert Counter(filter(None, tunes)).most_common(1)[0][1] >= 15
    chords = [min(pitch for t, channel, pitch in bar if (t, channel) == (0, 4)) % 12 for bar in played]
    assert chords[:16] == chords[48:64] == chords[96:112] != chords[16:32]
    assert list(map(rhythm, played[100:104])) == list(map(rhythm, played[52:56])) != list(map(rhythm, played[56:60]))


@pytest.mark.parametrize("style", STYLES.names())
def test_one_player_alone_gets_more_parts_with_time_but_never_the_answer_of_level_three(style):
    played, patches = bars(style, 1), accompany(style, bars=1).patches
    first, later, last = (np.mean([len(bar) for bar in played[start : start + 8]]) for start in (0, 16, 56))
    assert 1.15 * first < later < last
    assert STYLES[style].reply.patch not in {patches[channel] for bar in played for _, channel, _ in bar}


def test_playing_with_more_force_brings_the_full_band_sooner():
    def highest(velocity):
        return max(n.pitch for n in accompany("trio", bars=16, level=1, velocity=velocity).band if n.channel == 6)

    assert highest(lambda beat: 50 + beat) > highest(lambda beat: 75) + 7


@pytest.mark.parametrize("bpm", [60, 100, 150])
@pytest.mark.parametrize("lean_ms", [0, 30])
def test_a_bars_rest_ends_nothing(bpm, lean_ms):
    hits = metronome(bpm, 32, (0, 1))
    back = [hit._replace(time_us=hit.time_us + lean_ms * MS) for hit in hits[40:]]
    played, _ = jam_with(hits[:32], back)
    during = begun(played.beats, hits[24].time_us / SECOND, hits[-1].time_us / SECOND)
    assert np.diff([beat.time_us for beat in during]) == pytest.approx(60 * SECOND / bpm, rel=0.08)
    assert all(change.level for change in played.levels[:-1])
    bass_us = {note.time_us for note in played.band if note.channel == 4 and note.duration_us < 1100 * MS}
    assert {beat.time_us for beat in during} <= bass_us


@pytest.mark.parametrize("beats", [24, 26, 29])
@pytest.mark.parametrize("lean_ms", [-30, 20])
def test_a_big_last_hit_is_met_with_the_final_chord(beats, lean_ms):
    last_s = 1 + 0.6 * beats + lean_ms / 1000
    played, _ = jam_with(metronome(100, beats), hits_at(last_s, velocity=127))
    assert 0 < played.band[-1].time_us / SECOND - last_s < 0.06
    assert (
        classes(sounding(pitched(played), last_s + 0.1)) == classes(sounding(pitched(played), last_s + 2)) == {0, 4, 7}
    )
    assert played.answers[-1].pitch % 12 in {0, 4, 7}
    assert played.levels[-1].time_us / SECOND < last_s + 2.5


def test_a_big_hit_that_is_not_the_last_is_only_an_accent():
    hits = metronome(100, 40)
    hits[24] = hits[24]._replace(velocity=127)
    played, _ = jam_with(hits)
    assert np.diff([beat.time_us for beat in played.beats[3:]]) == pytest.approx(600 * MS, rel=0.03)
    assert len(begun(played.band, 16.5, 18.9)) >= 8
    assert [change.level for change in played.levels] == [1, 0]


def test_one_big_hit_in_a_large_group_ends_nothing():
    played, _ = jam_with(metronome(100, 24, range(5)), hits_at(15.4, velocity=127))
    assert begun(played.band, 18)


@pytest.mark.parametrize("style", STYLES.names())
def test_eight_players_have_eight_instruments(style):
    own = STYLES[style].instruments
    assert len({instrument.patch.program or -instrument.drum for instrument in own}) == 8
    assert len({instrument.drum for instrument in own}) == 8


@pytest.mark.parametrize("style", ["trio", "blues", "lullaby"])
@pytest.mark.parametrize("meter", [1, 3, 4, 5, 12])
def test_given_chords_are_played_after_a_pickup_and_end_on_the_last(style, meter):
    numerals = ["V"] + [numeral for numeral in ("I", "IV", "ii", "vi") for _ in range(meter)]
    beats = [(Beat(n * 500 * MS, (n - 1) % meter + 1), numeral) for n, numeral in enumerate(numerals)]
    patches, notes = arrange(STYLES[style], 2, False, beats, end_us := len(beats) * 500 * MS, 0)
    upper = [note for note in notes if patches[note.channel].program != KIT and note.channel != 4]
    for beat, numeral in beats:
        assert classes(sounding(upper, beat.time_us / SECOND + 0.1), 2) <= set(parse_chord(numeral).tones)
    assert classes(sounding(upper, end_us / SECOND - 0.1), 2) == {9, 0, 4}


def at_the_piano(pitches, gap_us=500 * MS, held_us=420 * MS, style="trio"):
    downs = [Hit(SECOND + n * gap_us, 0, 70, pitch) for n, pitch in enumerate(pitches)]
    ups = [KeyUp(*hit._replace(time_us=hit.time_us + held_us)) for hit in downs]
    return jam_with(downs, ups, style=style, players=[PlayerSettings(own_pitches=True)])[0]


@given(st.lists(st.integers(48, 84), min_size=1, max_size=24), st.sampled_from(STYLES.names()))
def test_keys_keep_their_pitches_and_the_band_plays_nothing_that_clashes(pitches, style):
    played = at_the_piano(pitches, style=style)
    assert [note.pitch for note in played.answers] == pitches
    for key in played.answers:
        for since_us in range(LEAD_US + 5 * MS, 420 * MS, 50 * MS):
            band = sounding(pitched(played), (key.time_us + since_us) / SECOND)
            assert not classes(band, key.pitch) & {1, 6, 11}


def test_the_band_moves_to_the_black_keys_instead_of_falling_silent():
    notes = begun(pitched(at_the_piano([66, 68, 70, 73, 75, 73, 70, 68] * 4)), 4, 17)
    assert len(notes) > 30
    assert np.mean([note.pitch % 12 in {1, 3, 6, 8, 10} for note in notes]) > 0.8
