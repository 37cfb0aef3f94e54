"""Tracker and scorer hold whole numbers that fit 64 bits, and no more of them as time goes on."""

from collections import deque

import numpy as np
import pytest
from hypothesis import given

from entrain_core.scoring.scorer import Scorer
from entrain_core.scoring.timing import TimingJudge
from entrain_core.tracking import bars
from entrain_core.tracking import tracker as tracker_module
from entrain_core.tracking.tracker import Tracker
from tests.support.scenes import any_playing, jam


def count_integers(value):
    """Fails on anything else."""
    if value is None:
        return 0
    if isinstance(value, int | np.integer | np.bool_):
        assert -(2**63) <= value < 2**63
        return 1
    if isinstance(value, np.ndarray):
        assert value.dtype.kind in "ib", f"an array of {value.dtype}"
        assert np.abs(value.astype(np.int64)).max() < 2**52, "too near an overflow"
        return value.size
    if isinstance(value, dict):
        return count_integers(list(value.items()))
    if isinstance(value, list | tuple | deque):
        return sum(map(count_integers, value))
    assert type(value).__module__.startswith("entrain_core"), f"{value!r} is not an integer"
    return sum(map(count_integers, vars(value).values()))


def sizes_after_each(hits):
    tracker, scorer, judge = Tracker(), Scorer(), TimingJudge([60_000] * 4)
    for hit in hits:
        verdict = tracker.timeline and judge.judge(hit, tracker.timeline)
        tracker.hear(hit)
        scorer.hear(hit, tracker.timeline)
        if scorer.level:
            scorer.tick(hit.time_us, tracker.timeline)
        yield count_integers([tracker, scorer, judge, verdict])


@pytest.mark.parametrize("intruder", [0.5, np.float64(1), np.zeros(3), [(1, 2.0)], 2**63])
def test_the_check_notices_an_intruder(intruder):
    tracker = Tracker()
    tracker.hear(jam(0).hits[0])
    tracker._stretch._search.beam.push_us = intruder
    with pytest.raises(AssertionError):
        count_integers(tracker)


@given(any_playing())
def test_no_playing_puts_a_float_in_the_state(hits):
    with np.errstate(all="raise"):
        assert min(sizes_after_each(hits)) > 0


def test_the_networks_are_integers_and_small():
    assert count_integers([tracker_module._RANKING, bars._NETWORK]) < 12_000


def test_the_state_stops_growing():
    sizes = list(sizes_after_each(jam(1, seconds=120).hits))
    assert len(sizes) > 400
    assert max(sizes[100:]) - sizes[100] <= 2 * 17, "only the last two turns, of up to 17 hits, come and go"
