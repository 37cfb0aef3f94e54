"""The reports recover what is known of simulated clients who listen to the box, and say nothing of those who do not."""

from functools import cache

import numpy as np
import pytest

from entrain.analysis.client import client_progress, progress_page
from entrain.analysis.exercises.tapping import correction_percent, paced, unpaced
from entrain.analysis.reports.take import take_report
from entrain.analysis.study import Study
from entrain.analysis.summary import summarise
from entrain.records.store import opened
from entrain_core.events import MS, SECOND
from tests.support.clients import RandomHitter, Room, Tapper, assessed, echo, is_bell, stop_and_go

WEEK_S = 7 * 86_400


def figures(take):
    return summarise(Study(take)).figures_of(0)


def said(take):
    return " ".join(summarise(Study(take)).sentences(take.labels))


@cache
def visit(**client):
    return assessed(Tapper(**client))


def test_the_formulas_on_cases_worked_by_hand():
    clicks_s = np.arange(12) * 0.5
    along = paced(clicks_s + np.tile([0.19, 0.27], 6), clicks_s)  # every other tap is nearer to the next click
    assert along.asynchrony_ms.value == pytest.approx(230)
    assert along.spread_ms.value == pytest.approx(40 * (12 / 11) ** 0.5)
    assert along.consistency.value == pytest.approx(np.cos(2 * np.pi * 0.08))
    alone = unpaced(np.cumsum([0, *[0.57, 0.63, 0.63, 0.57] * 3, 1.2, *[0.57, 0.63, 0.63, 0.57] * 3]))
    assert alone.tempo_bpm.value == pytest.approx(100)
    assert alone.variability_percent.value == pytest.approx(5 * (24 / 22) ** 0.5, rel=1e-3)
    assert unpaced(clicks_s[:8]) is None
    assert correction_percent(clicks_s, clicks_s) is None


@pytest.mark.parametrize(
    "client",
    [
        {"own_ms": 650, "lag_ms": -40, "noise_ms": 20},
        {"own_ms": 1300, "lag_ms": 150, "noise_ms": 10, "phase_correction": 0.8, "period_correction": 0.1},
        {"own_ms": 420, "lag_ms": -90, "noise_ms": 15, "phase_correction": 0.4, "hurry": 0.002},
    ],
)
def test_the_assessment_recovers_tempo_lag_scatter_drift_and_correction(client):
    """One visit must be within the looser tolerance of each pair, and the mean of six within the tighter."""
    known, visits = Tapper(**client), [figures(visit(seed=seed, **client)) for seed in range(6)]
    truths = {
        "pace_tempo": (60_000 / known.own_ms, {"rel": 0.02}, {"rel": 0.01}),
        "pace_variability": (100 * known.noise_ms / known.own_ms, {"rel": 0.4}, {"rel": 0.15}),
        "carry_drift": (100 * ((1 - known.hurry) ** -40 - 1), {"abs": 5}, {"abs": 2}),
        "step_correction": (100 * (known.phase_correction + known.period_correction), {"abs": 25}, {"abs": 10}),
    }
    for bpm in (60, 80, 120):
        truths[f"click{bpm}_asynchrony"] = (known.lag_ms, {"abs": 10}, {"abs": 4})
        truths[f"click{bpm}_spread"] = (known.scatter_ms, {"rel": 0.45}, {"rel": 0.2})
    for name, (truth, each, mean) in truths.items():
        assert [own[name] for own in visits] == pytest.approx([truth] * 6, **each), name
        assert np.mean([own[name] for own in visits]) == pytest.approx(truth, **mean), name


@pytest.mark.parametrize("client", [RandomHitter(0), RandomHitter(1, 1.5), "own pace"])
def test_taps_that_ignore_the_click_get_no_asynchrony_and_no_correction(client):
    class Deaf(Tapper):
        tap_along = Tapper.tap_alone

    take = assessed(Deaf(own_ms=735, noise_ms=8) if client == "own pace" else client)
    assert not [name for name in figures(take) if "asynchrony" in name or "correction" in name]
    assert "With the click at 80, no tie of K7's taps to the click could be shown" in said(take)
    assert "not near enough to the click to measure a correction" in said(take)


def test_too_few_taps_read_not_enough_playing_and_the_last_whole_run_counts():
    room = Room(exercise="assessment")
    room.order()
    Tapper(own_ms=500).do_task(room, room.wait_for_sound(is_bell))
    room.order("again")
    Tapper(own_ms=1000).do_task(room, room.wait_for_sound(is_bell))
    RandomHitter(gap_s=9).do_task(room, room.wait_for_sound(is_bell))
    room.order("again", 1)
    room.wait_for_sound(is_bell)
    room.order()
    assert figures(room.take())["pace_tempo"] == pytest.approx(60, abs=1)
    assert "“With the click, at 60”, there was not enough playing by K7" in said(room.take())
    assert "Not finished: With the click, at 80;" in said(room.take())
    assert all(words in take_report("Take", Study(room.take())) for words in ("not enough playing<", "not done<"))


@pytest.mark.parametrize(
    ("later", "changes"),
    [({"seed": 1}, set()), ({"seed": 1, "lag_ms": -130}, {f"click{bpm}_asynchrony" for bpm in (60, 80, 120)})],
)
def test_visits_stand_side_by_side_and_only_a_real_difference_is_a_change(home, later, changes):
    with opened(home / "takes.db") as store:
        for week, client in ((9, later), (0, {"seed": 0})):
            store.add(assessed(Tapper(**client), started=1_800_000_000 + week * WEEK_S))
        findings, page = client_progress(store, "K7").as_json()["findings"], progress_page(store, "K7")
    assert {found["measure"] for found in findings if found["finding"] == "assessment_change"} == changes
    assert page.index("2027-01-15<") < page.index("2027-03-19<")
    assert ("No figure of" in page) == (not changes)


def test_the_report_gives_the_fastest_tempo_at_which_the_client_stayed():
    room = Room(exercise="waiting", tempo_bpm=80, target_bpm=92)
    room.order()
    Tapper(lag_ms=-70).follow_cue(room)
    assert "K7 stayed with the cue for twelve hits in a row at tempos from 80 to 92" in said(room.take())
    assert figures(room.take())["target_error"] == pytest.approx(-70, abs=8)


def two_hands(together, later_ms, softer, seed):
    room, rng = Room(exercise="hands", tempo_bpm=70, length_s=90), np.random.default_rng(seed)
    room.hit(SECOND, 0)
    room.hit(2 * SECOND, 1)

    def strike(time_us):
        for side in (0, 1) if together else (len(room.playing.hits) % 2,):
            late_us = side * later_ms * MS + abs(rng.normal(0, 3 * MS))
            room.hit(time_us + late_us, side, rng.normal(90 - side * softer, 6))

    Tapper(seed, noise_ms=15).follow_cue(room, strike)
    return room.take()


@pytest.mark.parametrize("together", [False, True])
def test_each_hand_gets_its_own_timing_and_force_and_equal_hands_get_no_difference(together):
    take = two_hands(together, 60, 35, 0)
    found = figures(take)
    assert [found[f"{side}_lag"] for side in ("left", "right")] == pytest.approx([-38, 22], abs=7)
    assert [found[f"{side}_force"] for side in ("left", "right")] == pytest.approx([90, 55], abs=3)
    assert "later in the beat than the left" in said(take)
    assert "left hand registered more force" in said(take)
    assert not any("beyond chance" in said(two_hands(together, 0, 0, seed)) for seed in range(5))


@pytest.mark.parametrize(("stop_s", "start_s"), [(0.6, 0.8), (2.0, 2.5)])
def test_stop_and_go_recovers_the_times_to_stop_and_to_start(stop_s, start_s):
    found = figures(stop_and_go(stop_s, start_s).take())
    assert found["stopped"] == found["stops"] > 5
    assert found["to_stop"] == pytest.approx(stop_s, abs=0.3)  # their last hit is up to one gap before they stop
    assert found["to_start"] == pytest.approx(start_s, abs=0.05)


@pytest.mark.parametrize("gap_s", [0.4, 1.5, 4])
def test_someone_who_ignores_the_band_is_not_said_to_stop(gap_s):
    room = Room(exercise="stop and go", tempo_bpm=100, length_s=240)
    room.order()
    RandomHitter(0, gap_s).follow_cue(room)
    assert "to_stop" not in figures(room.take())
    assert "does not show that K7 played less" in said(room.take())


def test_the_longest_echo_is_reported_only_where_spacing_was_matched():
    assert "in number and spacing, had 5 notes" in said(echo(longest=5).take())
    assert "No length of 3 or more" in said(echo(longest=2).take())
