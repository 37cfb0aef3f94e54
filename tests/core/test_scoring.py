from dataclasses import replace

import numpy as np
import pytest

from entrain.base.settings.schema import Settings
from entrain.playing.replay import perform
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, UNSTEADY, flail
from entrain_core.events import MS, SECOND, Hit
from entrain_core.scoring.timing import Timing, TimingJudge
from entrain_core.tracking.timeline import Timeline
from tests.support.scenes import Scene, jam, metronome

SEEDS = range(200, 204)
TIMELINE = Timeline(600 * MS, 0, 4, 256)


def echo(seed, meter=4, **scene):
    return jam(seed, parts=rhythms.call_and_echo(np.random.default_rng(seed), range(30), meter), meter=meter, **scene)


def turns_without_imitation(seed):
    call, answer = np.array([0, 1, 2, 3.0]), np.array([0, 0.5, 1.5, 2, 2.5])
    return jam(seed, parts=[rhythms.repeat(call, range(0, 20, 2)), rhythms.repeat(answer, range(1, 20, 2))])


def one_flails(seed):
    steady = jam(seed, hands=[ADULT], parts=[None])
    return Scene(sorted(steady.hits + flail(np.random.default_rng(seed), 1, 32, gap_s=0.9)), steady.beats_s)


@pytest.mark.parametrize(
    ("level", "scene"),
    [
        pytest.param(1, lambda seed: jam(seed, hands=[ADULT]), id="alone"),
        pytest.param(1, one_flails, id="one flails"),
        pytest.param(2, jam, id="together"),
        pytest.param(2, lambda seed: jam(seed, parts=[None, None]), id="unison"),
        pytest.param(2, lambda seed: jam(seed, parts=[None, None], bpm=44, seconds=45), id="slow"),
        pytest.param(2, lambda seed: jam(seed, hands=(ADULT, UNSTEADY), parts=[None, None]), id="guided"),
        pytest.param(2, lambda seed: jam(seed, parts=[np.arange(0.0, 60, 2), np.arange(1.0, 60, 2)]), id="to and fro"),
        pytest.param(2, turns_without_imitation, id="turns without imitation"),
        pytest.param(3, echo, id="echo"),
        pytest.param(3, lambda seed: echo(seed, meter=3), id="echo in three"),
    ],
)
def test_level(level, scene):
    assert np.mean([scene(seed).share_at(level) for seed in SEEDS]) > 0.8


@pytest.mark.parametrize("scene", [jam, echo])
def test_the_level_does_not_depend_on_loudness(scene):
    soft, loud = (scene(5, hands=[replace(ADULT, velocity=velocity)] * 2) for velocity in (14, 95))
    assert [change.level for change in soft.performance.levels] == [change.level for change in loud.performance.levels]


def test_the_shown_level_is_steady():
    for seed in SEEDS:
        assert [change.level for change in jam(seed, seconds=60).performance.levels] == [1, 2, 0]


def test_the_level_falls_when_a_partner_leaves():
    hits = sorted(metronome(100, 70) + metronome(100, 24, players=[1]))
    assert [change.level for change in perform(hits, Settings()).levels] == [1, 2, 1, 0]


@pytest.mark.parametrize("players", [1, 2])
def test_the_score_grows_each_second_by_the_level(players):
    short, long = (perform(metronome(120, beats, range(players)), Settings()).score for beats in (40, 80))
    assert long - short == 20 * players


@pytest.mark.parametrize(
    ("error_ms", "window_ms", "timing"),
    [
        (0, 60, Timing.ON_TIME),
        (-55, 60, Timing.ON_TIME),
        (-80, 60, Timing.EARLY),
        (80, 60, Timing.LATE),
        (80, 100, Timing.ON_TIME),
    ],
)
def test_verdict(error_ms, window_ms, timing):
    verdict = TimingJudge([window_ms * MS]).judge(Hit(6 * SECOND + error_ms * MS, 0, 80), TIMELINE)
    assert verdict.timing == timing
    assert verdict.error_us == pytest.approx(error_ms * MS, abs=20)


@pytest.mark.parametrize("offset_ms", [150, 400, 450])
def test_a_subdivision_counts_only_once_it_is_being_played(offset_ms):
    judge = TimingJudge([40 * MS])
    verdicts = [judge.judge(Hit((beat * 600 + offset_ms + 10) * MS, 0, 80), TIMELINE) for beat in range(6)]
    assert verdicts[0].timing != Timing.ON_TIME
    assert verdicts[-1].error_us == pytest.approx(10 * MS, abs=50)


def test_a_rare_off_beat_is_on_time():
    judge = TimingJudge([40 * MS])
    for beat in range(30):
        judge.judge(Hit(beat * 600 * MS, 0, 80), TIMELINE)
    assert judge.judge(Hit(18_310 * MS, 0, 80), TIMELINE).timing == Timing.ON_TIME
