from dataclasses import replace

import numpy as np
import pytest

from entrain.base.settings.schema import Settings
from entrain.playing.replay import perform
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, MACHINE, UNSTEADY, flail, play, pulse
from entrain_core.events import MS, SECOND, Hit
from entrain_core.scoring.scorer import TICK_US, Scorer
from entrain_core.scoring.timing import Timing, TimingJudge
from entrain_core.tracking.timeline import Timeline
from tests.support.scenes import Scene, free_turns, jam, metronome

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


def strangers(seed):
    """Two steady players who do not hear each other, and are 1.5% apart in tempo."""
    rng, hits = np.random.default_rng(seed), []
    for player, bpm in enumerate((100, 101.5)):
        hits += play(rng, player, ADULT, pulse(rng, bpm, 60, wander=0), np.arange(110.0), 4)
    return Scene(sorted(hits), np.array([]))


def levels_with_no_pulse(hits):
    scorer, levels = Scorer(), []
    for hit in hits:
        scorer.hear(hit, None)
        levels.append(scorer.level)
    return scorer, np.array(levels)


def aiming_judge(window_ms):
    """A judge who has seen its player hit twelve beats, up to time 0."""
    judge = TimingJudge([window_ms * MS])
    for beat in range(-12, 0):
        judge.judge(Hit(beat * TIMELINE.period_us, 0, 80), TIMELINE)
    return judge


@pytest.mark.parametrize(
    ("level", "scene"),
    [
        pytest.param(1, lambda seed: jam(seed, hands=[ADULT]), id="alone"),
        pytest.param(1, one_flails, id="one flails"),
        pytest.param(1, strangers, id="strangers"),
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


def test_a_partner_who_comes_to_the_others_tempo_is_soon_together():
    hits = metronome(100, 130) + metronome(102, 51, [1]) + metronome(100, 80, [1], start_us=31 * SECOND)
    assert Scene(sorted(hits), np.array([])).share_at(2, after_s=65) == 1


@pytest.mark.parametrize("notes", [1, 3])
def test_echoes_in_free_time_are_imitation_and_end_with_silence(notes):
    for seed in SEEDS:
        hits = free_turns(seed, copies=True, notes=notes)
        scorer, levels = levels_with_no_pulse(hits)
        assert set(levels[len(levels) // 2 :]) == {3}
        assert not scorer.has_pulse
        scorer.tick(hits[-1].time_us + 9 * TICK_US, None)
        assert scorer.level == 0


def test_other_answers_and_random_hits_are_no_imitation():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        for hits in (free_turns(seed, copies=False), sorted(flail(rng, 0, 120) + flail(rng, 1, 120))):
            assert not levels_with_no_pulse(hits)[1].any()


def test_imitation_ends_when_the_players_stop_taking_turns():
    hits = free_turns(1, copies=True) + metronome(100, 8, (0, 1), start_us=80 * SECOND)
    assert levels_with_no_pulse(hits)[1][[-18, -1]].tolist() == [3, 0]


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
    verdict = aiming_judge(window_ms).judge(Hit(6 * SECOND + error_ms * MS, 0, 80), TIMELINE)
    assert verdict.timing == timing
    assert verdict.error_us == pytest.approx(error_ms * MS, abs=20)


@pytest.mark.parametrize("offset_ms", [150, 400, 450])
def test_a_subdivision_counts_only_once_it_is_being_played(offset_ms):
    judge = aiming_judge(40)
    verdicts = [judge.judge(Hit((beat * 600 + offset_ms + 10) * MS, 0, 80), TIMELINE) for beat in range(6)]
    assert verdicts[0].timing != Timing.ON_TIME
    assert verdicts[-1].error_us == pytest.approx(10 * MS, abs=50)


def test_a_rare_off_beat_is_on_time():
    judge = TimingJudge([40 * MS])
    for beat in range(30):
        judge.judge(Hit(beat * 600 * MS, 0, 80), TIMELINE)
    assert judge.judge(Hit(18_310 * MS, 0, 80), TIMELINE).timing == Timing.ON_TIME


def on_time(hits):
    judge = TimingJudge([60 * MS])
    verdicts = [judge.judge(hit, TIMELINE) for hit in hits]
    return np.array([verdict is not None and verdict.timing == Timing.ON_TIME for verdict in verdicts])


@pytest.mark.parametrize("gap_ms", [60, 100, 120, 150, 175])
def test_a_roll_earns_no_green_even_if_it_divides_the_beat(gap_ms):
    roll = [Hit(10 * SECOND + 200 * MS + stroke * gap_ms * MS, 0, 80) for stroke in range(200)]
    verdicts = on_time(metronome(100, 16, start_us=600 * MS) + roll)
    assert verdicts[8:16].all()
    assert not verdicts[16 + 8 :].any()


@pytest.mark.parametrize("gap_s", [0.25, 0.6, 2])
def test_random_hits_earn_hardly_any_green_and_no_streak(gap_s):
    verdicts = on_time(flail(np.random.default_rng(1), 0, 3000 * gap_s, gap_s))
    assert verdicts.mean() < 0.03
    assert np.convolve(verdicts, np.ones(16)).max() < 16


def test_a_player_who_is_always_late_is_told_so():
    judge = TimingJudge([40 * MS])
    hits = play(np.random.default_rng(1), 0, replace(MACHINE, lean_s=0.08), 0.6 * np.arange(12), np.arange(12.0), 4)
    assert [judge.judge(hit, TIMELINE) for hit in hits][-1].timing == Timing.LATE
