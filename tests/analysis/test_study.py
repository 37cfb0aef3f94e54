"""The whole analysis, on simulated players whose lag, scatter and leader are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from entrain.analysis import table
from entrain.analysis.as_json import study_as_json
from entrain.analysis.reference import resolve
from entrain.analysis.study import Study
from entrain.analysis.summary import summarise
from entrain.base.errors import EntrainError
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, CHILD, MACHINE, flail, pulse
from entrain.records.take import Labels, Playing, Take
from entrain_core.events import SECOND, Hit
from tests.support.scenes import any_playing, jam, metronome


def take_of(hits, **labels):
    return Take(playing=Playing(hits=sorted(hits)), labels=Labels(**labels))


def figures(study):
    return {(row.measure, *(p for p in row[2:] if p is not None)): row.value for row in table.rows(study)}


def share_found(study, beats_s):
    beats_s = beats_s[(beats_s > study.start_s) & (beats_s < study.end_s)]
    found = sum(np.abs(study.beats_s - beat_s).min() < 0.07 for beat_s in beats_s)
    return 2 * found / (len(beats_s) + len(study.beats_s))


@pytest.mark.parametrize(
    "scene",
    [
        pytest.param({"hands": (CHILD, CHILD)}, id="children"),
        pytest.param({"bpm": lambda time_s: 105 + 20 * np.sin(time_s / 2.5)}, id="rubato"),
        pytest.param({"bpm": lambda time_s: 95 if time_s < 16 else 130}, id="sudden change"),
        pytest.param({"feel": rhythms.SWUNG}, id="swing"),
        pytest.param({"seconds": 300, "wander": 0.002}, id="longer than one piece"),
    ],
)
def test_beats_are_found(scene):
    played = jam(11, **scene)
    assert share_found(Study(take_of(played.hits)), played.beats_s) > 0.93


def test_no_beats_are_counted_through_a_pause():
    study = Study(take_of(metronome(100, 20) + metronome(125, 20, start_us=30 * SECOND)))
    assert [(len(run), round(60 / np.diff(run).mean())) for run in study.runs] == [(20, 100), (20, 125)]


def piano(seed=0):
    """Even sixteenths over long bass notes, all equally loud, in rubato."""
    rng = np.random.default_rng(seed)
    beats_s = pulse(rng, lambda time_s: 92 + 10 * np.sin(time_s / 2), 30)
    runs_s = np.interp(np.arange(0.5, len(beats_s) - 1, 0.25), range(len(beats_s)), beats_s)
    hits = [Hit(round(time_s * SECOND), 0, 70, int(rng.integers(60, 84)), 110_000) for time_s in runs_s]
    return beats_s, hits + [
        Hit(round(time_s * SECOND), 0, 70, int(rng.integers(36, 50)), 550_000) for time_s in beats_s[1:]
    ]


def test_on_keys_the_long_low_notes_give_the_beat():
    beats_s, hits = piano()
    assert share_found(Study(take_of(hits)), beats_s) > 0.95


@pytest.mark.parametrize(
    ("reference", "keys"), [("below:C4", range(60)), ("above:c#5", range(73, 128)), ("below 55", range(55))]
)
def test_a_keyboard_split_makes_two_players(reference, keys):
    take, player = resolve(take_of(piano()[1]), reference)
    assert all((hit.player == player) == (hit.pad in keys) for hit in take.playing.hits)


def test_the_reference_is_named_by_number_or_code():
    take = take_of(metronome(100, 4, (0, 1)), codes={2: "Zoë"})
    assert [resolve(take, name)[1] for name in (None, "1", "player:2", "ZOË")] == [None, 0, 1, 1]
    with pytest.raises(EntrainError, match="'3' plays no note"):
        resolve(take, "3")


def test_only_the_references_beat_counts():
    study = Study(take_of(metronome(100, 50) + metronome(137, 68, [1])), reference=1)
    assert study.tempo_bpm == pytest.approx(137, abs=0.1)


@pytest.mark.parametrize("reference", [None, 0])
def test_lag_and_scatter_are_recovered(reference):
    hands = MACHINE, replace(MACHINE, lean_s=0.03, scatter_s=0.02)
    found = figures(Study(take_of(jam(3, hands=hands, parts=[None, None], seconds=120).hits), reference))
    assert found["deviation_mean", 1] == pytest.approx(30, abs=4)
    assert found["asynchrony_mean", 0, 1] == pytest.approx(-30, abs=4)
    assert found["asynchrony_spread", 0, 1] == found["group_asynchrony",] == pytest.approx(20, abs=3)
    assert found["relative_asynchrony", 1] == pytest.approx(15, abs=2)
    assert found["phase_mean", 1] == pytest.approx(360 * 0.03 * found["tempo",] / 60, abs=3)
    assert found["on_time", 1] == pytest.approx(93, abs=5)
    assert found["density", 0] == pytest.approx(found["tempo",] / 60, abs=0.17)


def test_nobody_is_measured_against_their_own_notes():
    hits = metronome(100, 60) + metronome(100, 20, [1])
    assert np.sum(~np.isnan(Study(take_of(hits)).deviations_ms[0])) == 20


def test_an_unsteadier_pair_has_larger_errors_and_less_clarity():
    steady, loose = (figures(Study(take_of(jam(4, hands=[hands] * 2, seconds=60).hits))) for hands in (ADULT, CHILD))
    for measure in (("fluctuation_error",), ("narration_error",), ("group_asynchrony",)):
        assert steady[measure] < loose[measure]
    for measure in (("pulse_clarity", 0), ("synchronicity", 0, 1), ("phase_resultant", 1)):
        assert steady[measure] > loose[measure]


def test_four_players_give_six_pairs():
    found = figures(Study(take_of(jam(6, hands=[ADULT] * 4).hits)))
    assert sum(key[0] == "asynchrony_spread" and value is not None for key, value in found.items()) == 6


def test_nothing_is_measured_against_a_beat_that_is_not_there():
    rng = np.random.default_rng(0)
    study = Study(take_of(flail(rng, 0, 60) + flail(rng, 1, 60)))
    found = figures(study)
    assert [found["tempo",], found["on_time", 0], found["asynchrony_mean", 0, 1]] == [None] * 3
    assert "No steady beat could be found." in summarise(study).sentences(Labels())


def test_too_little_playing_is_never_zero():
    found = figures(Study(take_of(metronome(100, 2, (0, 1)))))
    assert {key[0] for key, value in found.items() if value is not None} == {"duration", "hits", "taps"}


@settings(max_examples=60)
@given(any_playing())
def test_any_playing_gives_finite_figures_and_ordered_beats(hits):
    study = Study(take_of(hit._replace(time_us=hit.time_us - hits[0].time_us) for hit in hits))
    with np.errstate(divide="raise", invalid="ignore"):
        assert json.loads(json.dumps(study_as_json(study, summary := summarise(study)), allow_nan=False))[
            "hits"
        ] == len(hits)
    assert np.all(np.diff(study.beats_s) > 0.05)
    assert summary.sentences(Labels())
