"""What a good accompanist does, on simulated players."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from entrain.base.settings.schema import Settings
from entrain.playing.replay import perform
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, CHILD, UNSTEADY, flail
from entrain_core.events import MS, SECOND
from entrain_core.tracking.tracker import Tracker
from tests.support.bands import hits_at
from tests.support.scenes import Scene, any_playing, jam, metronome
from tools.accuracy.measures import odd_bars, wobble_percent

SEEDS = range(100, 105)
BEATS = [None, None]


def mean_in_time(**scene):
    return np.mean([jam(seed, **scene).in_time() for seed in SEEDS])


@pytest.mark.parametrize("bpm", [30, 40, 50, 60, 80, 100, 132, 160, 180])
def test_finds_a_steady_tempo(bpm):
    performance = perform(metronome(bpm, 40), Settings())
    assert performance.tempo_bpm == pytest.approx(bpm, rel=0.005)


@pytest.mark.parametrize("bpm", [200, 230, 260, 300])
def test_keeps_a_slower_beat_under_playing_that_is_too_fast_for_it(bpm):
    hits = [hit._replace(velocity=80) for hit in metronome(bpm, 80)]
    scene = Scene(hits, np.array([hit.time_us / SECOND for hit in hits]))
    assert scene.performance.tempo_bpm <= 201
    assert scene.in_time() > 0.95


def test_joins_slow_players_within_six_beats():
    hands = [replace(ADULT, scatter_s=0.045, stress=0, missed=0, strays_per_s=0)]
    assert np.median([jam(seed, hands, bpm=50, parts=[None], seconds=20).played_s()[0] - 1 for seed in SEEDS]) < 7.2


def test_is_steadier_than_a_loose_player_and_keeps_its_meter():
    hands = [replace(ADULT, scatter_s=0.03, stress=0, missed=0, strays_per_s=0)]
    scenes = [jam(seed, hands, parts=[None], seconds=60, wander=0) for seed in SEEDS]
    assert np.median([wobble_percent(scene.played_s(after_s=11)) for scene in scenes]) < 1.4
    assert np.mean([odd_bars([beat.in_bar for beat in scene.performance.beats]) for scene in scenes]) < 0.02


def test_snatches_no_short_beat_after_a_hesitation():
    steps_s = [0.74] * 16 + [1.0, 0.74, 0.77, 0.7] + [0.74] * 12
    scene = Scene(hits_at(*np.cumsum(steps_s)), np.cumsum(steps_s))
    assert np.diff(scene.played_s()).min() > 0.88 * 0.74 - 0.01
    assert scene.in_time(after_s=19) == 1


def test_joins_within_a_few_beats():
    assert np.median([jam(seed).played_s()[0] - 1 for seed in SEEDS]) < 3


@pytest.mark.parametrize(
    ("least", "scene"),
    [
        pytest.param(0.98, {}, id="adults"),
        pytest.param(0.92, {"hands": (CHILD, CHILD), "bpm": 116}, id="missed and stray hits"),
        pytest.param(0.97, {"feel": rhythms.SWUNG}, id="swing"),
        pytest.param(0.93, {"feel": rhythms.BUSY, "bpm": 92}, id="sixteenths"),
        pytest.param(0.98, {"hands": [replace(ADULT, velocity=12)] * 2}, id="very soft"),
        pytest.param(0.95, {"bpm": 45, "parts": BEATS, "seconds": 50}, id="very slow"),
        pytest.param(0.96, {"hands": (ADULT, UNSTEADY), "parts": BEATS}, id="therapist on the first pad"),
        pytest.param(0.96, {"hands": (UNSTEADY, ADULT), "parts": BEATS}, id="therapist on the second pad"),
        pytest.param(0.97, {"parts": [np.arange(0.0, 80, 2), np.arange(1.0, 80, 2)], "bpm": 120}, id="taking turns"),
        pytest.param(0.96, {"hands": [ADULT] * 4}, id="four players"),
    ],
)
def test_keeps_time(least, scene):
    assert mean_in_time(**scene) >= least


def test_plays_through_a_bar_of_rest():
    part = np.array([beat for beat in range(56) if not 24 <= beat < 28], float)
    for seed in SEEDS:
        scene = jam(seed, parts=[part, part], wander=0.002)
        assert scene.in_time() > 0.95
        assert np.diff(scene.played_s()).max() < 1.3 * 60 / 104
        assert [change.level for change in scene.performance.levels].count(0) == 1


@pytest.mark.parametrize("target", [75, 140])
def test_follows_a_ramp_without_a_lurch(target):
    scenes = [jam(seed, bpm=lambda time_s: np.interp(time_s, [8, 26], [100, target])) for seed in SEEDS]
    assert np.mean([scene.in_time() for scene in scenes]) > 0.96
    assert sum(scene.lurches() for scene in scenes) <= 1


@pytest.mark.parametrize("target", [78, 125])
def test_follows_a_sudden_change_quickly(target):
    seeds = range(100, 115)  # one slowing in five takes longer, so the median of a handful is chance
    scenes = [jam(seed, bpm=lambda time_s: 100 if time_s < 15 else target, seconds=26) for seed in seeds]
    assert np.median([scene.in_time(after_s=18) for scene in scenes]) > 0.95


def test_sits_on_the_beat_again_after_a_change_that_was_meant():
    hits = metronome(100, 16) + metronome(128, 40, start_us=10_600_000)
    beats_us = np.array([beat.time_us for beat in perform(hits, Settings()).beats])
    assert max(np.abs(beats_us - hit.time_us).min() for hit in hits[24:]) < 5 * MS


def test_does_not_flip_to_double_time_when_the_players_fill_in():
    part = np.concatenate([np.arange(0.0, 20), np.arange(20, 32, 0.5), np.arange(32.0, 48)])
    assert sum(jam(seed, bpm=84, parts=[part, part]).lurches() for seed in SEEDS) == 0


@pytest.mark.parametrize("meter", [3, 4])
def test_finds_the_meter_and_the_downbeat(meter):
    scenes = [jam(seed, meter=meter, bpm=118) for seed in SEEDS]
    assert [scene.performance.at_last_hit.meter for scene in scenes] == [meter] * len(scenes)
    assert np.mean([scene.downbeats_right() for scene in scenes]) > 0.9


def test_hears_a_march_in_two():
    scenes = [jam(seed, hands=[replace(ADULT, stress=0.35)] * 2, meter=2, parts=BEATS) for seed in SEEDS]
    assert [scene.performance.at_last_hit.meter for scene in scenes].count(2) >= 3


def test_stays_out_when_there_is_no_pulse():
    rngs = map(np.random.default_rng, SEEDS)
    takes = [sorted(flail(rng, 0, 60) + flail(rng, 1, 60, gap_s=0.9)) for rng in rngs]
    assert np.mean([len(perform(hits, Settings()).beats) for hits in takes]) < 3


def test_drops_out_when_the_pulse_falls_apart():
    shares = []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        chaos = [hit for hit in flail(rng, 0, 40, 0.4) + flail(rng, 1, 40) if hit.time_us > 16 * SECOND]
        shares.append(Scene(sorted(jam(seed, seconds=15).hits + chaos), np.array([])).share_at(0, after_s=24))
    assert np.mean(shares) > 0.8


def test_sees_nothing_ahead_and_fixes_each_beat_20_ms_early():
    whole = jam(7, hands=(CHILD, CHILD), seconds=20)
    for index in (9, 20, 21, 44):
        cut_us = whole.hits[index].time_us - MS
        short = perform(whole.hits[:index], Settings())
        for kind, limit_us in (("beats", cut_us + 20 * MS), ("levels", cut_us)):
            seen = [[e for e in getattr(run, kind) if e.time_us <= limit_us] for run in (whole.performance, short)]
            assert seen[0] == seen[1]


@given(any_playing())
def test_the_timeline_is_sane_and_does_not_depend_on_the_clocks_origin(hits):
    tracker, shifted = Tracker(), Tracker()
    for hit in hits:
        tracker.hear(hit)
        shifted.hear(hit._replace(time_us=hit.time_us - hits[0].time_us))
        if timeline := tracker.timeline:
            assert 27 <= 60 * SECOND / timeline.period_us <= 223
            assert timeline.meter in (2, 3, 4)
            assert 0 <= timeline.confidence_q8 <= 256
            assert shifted.timeline == timeline._replace(downbeat_us=timeline.downbeat_us - hits[0].time_us)
