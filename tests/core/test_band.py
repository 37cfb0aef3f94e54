from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given

from entrain.base.settings.schema import JamSettings, Settings, SoundSettings
from entrain.playing import modes
from entrain.playing.replay import perform
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.demo import demo_take
from entrain.playing.simulation.players import MACHINE
from entrain_core.band.harmony import MAJOR_SCALE
from entrain_core.events import DRUM_CHANNEL, MS, SECOND, Hit, Note
from tests.support.bands import accompany, pitched
from tests.support.scenes import any_playing, jam, metronome

BASS = 4


def pitches_at(performance, time_us, channel=None):
    return {n.pitch % 12 for n in pitched(performance) if n.time_us == time_us and channel in (None, n.channel)}


def test_each_player_has_an_instrument_and_plays_over_the_chord():
    performance = perform(
        [hit._replace(time_us=hit.time_us + 5 * MS) for hit in metronome(100, 48, range(4))], Settings()
    )
    assert len({performance.patches[player] for player in range(4)}) == 4
    assert [note.channel for note in performance.answers] == [hit.player for hit in performance.hits]
    for beat in [beat for beat in performance.beats if beat.in_bar == 1][3:-3]:
        root = pitches_at(performance, beat.time_us, BASS).pop()
        steps = {(note.pitch - root) % 12 for note in performance.answers if abs(note.time_us - beat.time_us) < 15 * MS}
        assert steps
        assert steps <= {0, 3, 4, 7}


def test_the_key_is_a_setting():
    performance = perform(jam(1).hits, Settings(jam=JamSettings(key="Eb")))
    assert {(note.pitch - 3) % 12 for note in pitched(performance) + performance.answers} == set(MAJOR_SCALE)


def test_plain_drums_keep_a_kits_own_sounds_and_replace_silent_ones():
    hits = [Hit(SECOND, 0, 80, pad=42), Hit(2 * SECOND, 0, 80, pad=22), Hit(3 * SECOND, 1, 80, pad=120)]
    answers = perform(hits, Settings(jam=JamSettings(sounds="drums"))).answers
    assert [(note.channel, note.pitch) for note in answers] == [
        (DRUM_CHANNEL, 42),
        (DRUM_CHANNEL, 38),
        (DRUM_CHANNEL, 45),
    ]


def test_the_band_grows_with_the_level():
    performance = perform(demo_take(), Settings())
    assert [change.level for change in performance.levels] == [1, 2, 3, 0]
    # Over the same bars, since the arrangement also grows with time.
    notes = [len(pitched(accompany("trio", level=level))) for level in (1, 2, 3)]
    assert notes[0] * 1.3 < notes[1] < notes[2] / 1.1


def test_no_note_is_dropped_or_doubled_while_the_tempo_bends():
    scene = jam(3, bpm=lambda time_s: 100 + 18 * np.sin(time_s / 5), parts=[None, None], seconds=50)
    beats = [beat for beat in scene.performance.beats if 10 * SECOND < beat.time_us < 49 * SECOND]
    assert len(beats) == np.sum(
        (scene.beats_s * SECOND > beats[0].time_us - 1e5) & (scene.beats_s * SECOND < beats[-1].time_us + 1e5)
    )
    bass_us = [note.time_us for note in scene.performance.band if note.channel == BASS]
    assert all(bass_us.count(beat.time_us) == 1 for beat in beats)
    onsets_us = np.unique([note.time_us for note in scene.performance.band if note.time_us >= beats[0].time_us])
    assert np.diff(onsets_us).min() > 100 * MS


def test_the_off_beats_swing_when_the_players_do():
    part = rhythms.repeat(np.array([0, 2 / 3]), range(50), 1)
    performance = jam(1, hands=[MACHINE] * 2, parts=[part, None], bpm=100, wander=0, seconds=20).performance
    late = [note for note in performance.band if 12 * SECOND < note.time_us < 19 * SECOND]
    thirds = Counter(round((note.time_us - SECOND) / (200 * MS)) % 3 for note in late)
    assert thirds[2] > 3 * thirds[1]  # only a fill has the middle one
    assert max(abs((note.time_us + 100 * MS) % (200 * MS) - 100 * MS) for note in late) < 15 * MS


@pytest.mark.parametrize("beats", [24, 25, 26, 27])
@pytest.mark.parametrize("bpm", [50, 100, 170])
def test_ends_on_the_home_chord_after_two_silent_bars(bpm, beats):
    hits = metronome(bpm, beats, (0, 1))
    performance, bar_us = perform(hits, Settings()), 4 * 60 * SECOND / bpm
    last_us = performance.band[-1].time_us
    assert 2 * bar_us < last_us - hits[-1].time_us <= 3 * bar_us + 10 * MS
    assert performance.beats[-1] == (last_us, 1)
    assert pitches_at(performance, last_us) == {0, 4, 7}
    assert performance.levels[-1].level == 0


def test_the_output_delay_moves_the_decision_and_not_the_beat():
    hits, delayed = metronome(100, 24), Settings(sound=SoundSettings(delay_ms=120))
    mode, leads_us = modes.jam(modes.ModeSetup(delayed)), []
    for now_us in range(0, 20 * SECOND, MS):
        events = [event for hit in hits if hit.time_us == now_us for event in mode.hear(hit)] + mode.advance(now_us)
        leads_us += [event.time_us - now_us for event in events if isinstance(event, Note)]
    assert min(leads_us) >= 140 * MS
    assert all(abs((beat.time_us - 700 * MS) % (600 * MS) - 300 * MS) < 5 * MS for beat in perform(hits, delayed).beats)


def test_what_is_played_does_not_depend_on_how_often_the_lights_are_painted():
    plain, lit = (perform(jam(2, seconds=15).hits, Settings(), frame_us=frame_us) for frame_us in (None, 21 * MS))
    assert (plain.band, plain.answers, plain.levels) == (lit.band, lit.answers, lit.levels)


@given(any_playing())
def test_any_playing_gives_playable_notes_that_end(hits):
    performance = perform(hits, Settings())
    assert len(performance.answers) == len(performance.hits)
    for note in performance.answers + performance.band:
        assert 0 < note.duration_us <= 7 * SECOND
        assert 21 <= note.pitch <= 108
        assert 0 < note.velocity <= 127
    assert min(note.velocity for note in performance.answers) >= 50
    assert max(Counter(note[:3] for note in performance.band).values(), default=1) == 1
    assert all(after.time_us - before.time_us > 100 * MS for before, after in pairwise(performance.beats))
    assert [change.level for change in performance.levels[-1:]] in ([], [0])
    for beat in performance.beats:
        assert [change.level for change in performance.levels if change.time_us <= beat.time_us][-1] > 0
