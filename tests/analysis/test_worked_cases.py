"""Each measure on a case small enough to work out on paper."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.analysis.across import change
from entrain.analysis.measures import asynchrony, chance, intervals, leading, placement, toolbox
from entrain.analysis.measures.timing import timing

A, B, C = np.array([[0, 500, 1000, 1500], [10, 490, 1030, 1510], [-10, 520, 1000, 1490]]) / 1000
BEATS = [np.arange(0, 10.1, 0.5)]
ENDS = np.array([6.1, 20])


def test_asynchronies():
    assert asynchrony.pairwise_asynchrony(A, B, fewest=4) == pytest.approx((-10, 15, 16.33), abs=0.01)
    assert asynchrony.group_asynchrony_ms([A, B, C], fewest=4) == pytest.approx(20)
    relative = [asynchrony.relative_asynchrony_ms([A, B, C], index, fewest=4) for index in range(3)]
    assert relative == pytest.approx([-3.33, 6.67, -3.33], abs=0.01)


def test_too_few_places_are_not_enough_rather_than_zero():
    assert asynchrony.pairwise_asynchrony(A, A) is None
    assert asynchrony.group_asynchrony_ms([A, B, C]) is None
    assert asynchrony.relative_asynchrony_ms([A, B], 0) is None
    assert timing(A, BEATS) is None
    assert intervals.expect(A) is None
    assert leading.following(A, B) is None


def test_a_place_takes_the_closest_hit_within_reach():
    placed = asynchrony.on_grid(np.array([0.02, 0.1, 0.75, 0.95]), np.array([0, 0.5, 1]), reach_s=0.15)
    assert placed == pytest.approx([0.02, np.nan, 0.95], nan_ok=True)


def test_metrical_deviation_is_from_the_nearest_eighth_of_an_uneven_beat():
    deviations_ms = placement.metrical_deviations_ms(np.array([0.98, 1.26, 1.9, 2.45, 5]), [np.array([1, 1.5, 2.5])])
    assert deviations_ms == pytest.approx([-20, 10, -100, -50, np.nan], nan_ok=True)


def test_relative_phase():
    found = timing(np.array([0.5, 1.05, 1.5, 2.05]), BEATS, fewest=4)  # at 0° and 36°, twice
    assert (found.subdivision, found.mean_deg, found.resultant) == pytest.approx((1, 18, np.cos(np.radians(18))))
    assert (found.lag_ms, found.spread_ms) == pytest.approx((25, 28.87), abs=0.01)
    assert (found.near_share, found.near_chance) == pytest.approx((1, 120 / 500))


@pytest.mark.parametrize("parts", [2, 3, 4])
def test_even_parts_of_the_beat_do_not_cancel_out(parts):
    found = timing(np.arange(1, 9, 0.5 / parts) - 0.025, BEATS)
    assert (found.subdivision, found.lag_ms, found.resultant) == pytest.approx((parts, -25, 1))


def test_the_chance_of_a_resultant_is_rayleighs_for_many_phases():
    assert chance.resultant_p(0.1, 501) == pytest.approx(np.exp(-5), rel=0.05)


@pytest.mark.parametrize("count", [5, 8, 30])
def test_the_chance_of_a_resultant_holds_for_few(count):
    resultants = np.abs(np.exp(2j * np.pi * np.random.default_rng(0).random((20_000, count))).mean(axis=1))
    assert 0.008 < chance.resultant_p(np.quantile(resultants, 0.99), count) < 0.016


def test_values_that_come_in_fives_count_a_fifth():
    values = np.random.default_rng(0).standard_normal(2000)
    assert chance.independent_count(values) == pytest.approx(2000, rel=0.15)
    assert chance.independent_count(np.repeat(values, 5)) == pytest.approx(2000, rel=0.15)


def test_the_chance_of_a_share_is_binomial():
    assert chance.share_p(np.array([True, False] * 2), 0.1) == pytest.approx(1 - 0.9**4 - 4 * 0.1 * 0.9**3)


def test_unevenness_forgives_a_missed_beat():
    assert intervals.unevenness(np.cumsum([0.5, 0.55, 1.05, 0.55] * 5)) == pytest.approx((50, 100 * 50 / 550))


def test_density_and_velocity_have_no_value_in_an_empty_window():
    times_s = np.array([0, 1, 2, 6.0])
    assert toolbox.density(times_s, ENDS) == pytest.approx([0.5, np.nan], nan_ok=True)
    assert toolbox.mean_velocity(times_s, np.array([127, 30, 40, 80]), ENDS) == pytest.approx([50, np.nan], nan_ok=True)


@pytest.mark.parametrize(("period_s", "clarity"), [(0.5, 1), (1, 0.75)])
def test_pulse_clarity_and_tempo_of_a_metronome(period_s, clarity):
    times_s = np.arange(0.3, 7, period_s)
    curves = toolbox.pulse_curves(times_s, np.ones(len(times_s)), ENDS)
    assert toolbox.pulse_clarity(curves) == pytest.approx([clarity, np.nan], abs=0.01, nan_ok=True)
    assert toolbox.tempo_bpm(curves) == pytest.approx([60 / period_s, np.nan], nan_ok=True)


def test_synchronicity_sees_tempo_but_not_phase():
    on, off, other = (
        toolbox.pulse_curves(t, np.ones(12), ENDS[:1])
        for t in np.arange(12) * [[0.5], [0.5], [0.39]] + [[0.2], [0.45], [0.2]]
    )
    assert toolbox.synchronicity(on, off) == pytest.approx([1], abs=0.02)
    assert toolbox.synchronicity(on, other) < 0.2


def test_note_weights():
    assert toolbox.note_weights(np.array([0.5])) == pytest.approx([(1 - 1 / np.e) ** 2])


def test_silence():
    # 3 s before the first note; 10 - (4 + 1 + 2) after the second; 20 - (10 + 5 + 2) after the long last one.
    assert toolbox.silence(np.array([3, 4, 10.0]), np.array([0, 1, 8]), 0, 20) == pytest.approx(9 / 20)
    assert toolbox.silence(np.array([0.0]), np.array([0]), 0, 1) is None


def test_bayesian_update():
    belief = intervals.Belief(mean_s=0.5, variance=0.01**2 - 0.005**2, scatter=0.02**2)
    belief.update(1, 0.55)  # the widened prior is four times as precise as one interval
    assert (belief.mean_s, belief.variance) == pytest.approx((0.51, 0.8e-4))


def test_interval_classes_and_errors():
    lengths_s = np.array([0.6, 0.3, 0.6, 0.9] * 12)
    exact = intervals.expect(np.cumsum([0, *lengths_s]))
    assert exact.classes.tolist() == [1, 0, 1, 2] * 12
    figures = (
        intervals.fluctuation_error_ms(exact),
        intervals.collapse_error_ms(exact),
        intervals.narration_error(exact.classes),
    )
    assert figures == pytest.approx((0, 0, 0), abs=1e-6)
    lengths_s[[43, 47]] = 1.2, 0.91
    slipped = intervals.expect(np.cumsum([0, *lengths_s]))
    assert np.flatnonzero(slipped.collapsed).tolist() == [43]
    assert intervals.collapse_error_ms(slipped) == pytest.approx(300)
    assert intervals.fluctuation_error_ms(slipped) == pytest.approx(10 / np.sqrt(47))


def test_the_classes_are_learnt_again_after_a_change_of_tempo():
    found = intervals.expect(np.cumsum([0.6] * 40 + [0.45] * 40))
    assert (found.collapsed.sum(), found.expected_s[-1]) == (8, pytest.approx(0.45))


def test_narration_error():
    first, second, free = [1, 0, 1, 2] * 4, [0, 0, 0, 1, 2, 2] * 3, [1, 1, 2, 0, 2]
    assert intervals.narration_error(np.array([*first, 2, *second, *free])) == pytest.approx(5 / 40, abs=0.026)
    assert intervals.narration_error(np.random.default_rng(0).integers(3, size=200)) == 1


def test_following_is_one_for_an_exact_copy_a_beat_later():
    lengths_s = 0.5 + 0.03 * np.random.default_rng(0).standard_normal(201)
    leader_s, follower_s = np.cumsum(lengths_s[1:]), np.cumsum(lengths_s[:-1])
    assert leading.following(leader_s, follower_s).r > 0.95
    assert not leading.following(follower_s, leader_s).r > 0.1


@pytest.mark.parametrize("sign", [1, -1])
def test_imitating_and_correcting(sign):
    errors_s = np.repeat(0.01 * np.random.default_rng(0).standard_normal(20), 2) * ([1, sign] * 20)
    turns = intervals.Expectations(np.arange(40), 0.5 + errors_s, np.zeros(40), np.full(40, 0.5), np.zeros(40, bool))
    assert leading.response(turns, np.arange(40) % 2, 0, 1) == pytest.approx((sign, 20))


def test_difference_and_effect_size():
    # Means 2 and 4, both deviations 1; Student's t for 4 degrees of freedom is 2.776.
    first, second = np.array([[1, 2, 3], [3, 4, 5]])
    assert change.difference(first, second).interval == pytest.approx((2 - 2.267, 2 + 2.267), abs=0.001)
    assert change.difference(first, second, paired=True)[:2] == (2, 0)
    assert change.effect_size(first, second).value == pytest.approx(1.6)
    assert change.difference(first[:2], second) is None


def test_a_trend_needs_six_sessions_and_one_odd_day_makes_none():
    assert change.trend(np.arange(5)) is None
    assert change.trend(np.arange(6)).p(+1) == 0
    assert change.trend(np.array([5] * 7 + [40])).p(+1) > 0.05
    assert change.trend(np.full(8, 5)).p(+1) == 0.5


def test_holms_allowance_for_the_number_of_tests():
    assert change.beyond_chance([0.012, 0.004, 0.015, 0.006]) == [False, True, False, True]


@given(st.lists(st.floats(-0.1, 0.1), min_size=8), st.floats(-0.1, 0.1))
def test_a_constant_lag_moves_the_mean_and_not_the_spread(errors_s, lag_s):
    a_s = np.arange(len(errors_s)) / 2
    plain, lagged = (asynchrony.pairwise_asynchrony(a_s, a_s + errors_s + lag) for lag in (0, lag_s))
    assert (lagged.mean_ms, lagged.spread_ms) == pytest.approx(
        (plain.mean_ms - 1000 * lag_s, plain.spread_ms), abs=1e-6
    )
