"""Chords, tremor and rebound are not taps."""

import numpy as np
import pytest

from entrain.base.settings.schema import PlayerSettings
from entrain.devices.pads.taps import NoteRole, TapFilter
from entrain.records.take import Origin, Playing, Take
from entrain.records.taps import taps
from entrain_core.cue.assessment import FINISHED
from entrain_core.cue.protocol import OWN_PACE
from entrain_core.events import MS, Hit, Milestone
from entrain_core.mode import Hearing
from tests.support import kits

JAM, PULSE = Hearing(), Hearing(pulse=True)


def as_hits(strokes):
    return [Hit(ms * MS, 0, velocity, *(pad or [38])) for ms, velocity, *pad in sorted(strokes)]


def times_ms(strokes, hearing, role=NoteRole.TAP, **preferences):
    tap_filter = TapFilter([PlayerSettings(**preferences)])
    return [hit.time_us // MS for hit in as_hits(strokes) if tap_filter.role(hit, hearing, 0) is role]


@pytest.mark.parametrize("hearing", [JAM, PULSE])
@pytest.mark.parametrize("step_ms", [0, 12, 28])
def test_a_chord_is_one_tap_even_if_it_is_spread(hearing, step_ms):
    chords = [(ms + step_ms * n, 70, key) for ms in range(0, 6000, 600) for n, key in enumerate((48, 60, 64, 67))]
    assert times_ms(chords, hearing) == list(range(0, 6000, 600))
    assert len(times_ms(chords, Hearing(every_note=True))) == len(chords)


@pytest.mark.parametrize("hearing", [JAM, PULSE])
@pytest.mark.parametrize("lags_ms", [[(60, 120)], [(200, 320)], [(170, 220), (340, 440)]])
def test_weak_after_strokes_are_no_taps_but_are_not_ignored(hearing, lags_ms):
    rng = np.random.default_rng(0)
    meant = kits.strokes(rng, bpm=70, scatter_ms=40)
    weak = [stroke for lag_ms in lags_ms for stroke in kits.after(rng, meant, lag_ms, (0.3, 0.7))]
    assert times_ms(meant + weak, hearing) == [ms for ms, _ in meant]
    assert len(times_ms(meant + weak, hearing, NoteRole.EXTRA)) == len(weak)


def test_on_a_switch_tremor_is_known_by_its_timing_where_a_pulse_is_expected():
    rng = np.random.default_rng(0)
    meant = [(ms, 127) for ms, _ in kits.strokes(rng, bpm=60, scatter_ms=40)]
    tremor = [(ms + 190 * n, 127) for ms, _ in meant for n in range(1, rng.integers(1, 4))]
    assert times_ms(meant + tremor, PULSE) == [ms for ms, _ in meant]


@pytest.mark.parametrize(("hearing", "step_ms"), [(JAM, 100), (JAM, 5000), (PULSE, 400), (PULSE, 5000)])
@pytest.mark.parametrize("force", [8, 100])
def test_even_playing_loses_no_tap_however_soft_or_slow(hearing, step_ms, force):
    meant = kits.strokes(np.random.default_rng(0), bpm=60_000 / step_ms, scatter_ms=5, force=force)
    assert len(times_ms(meant, hearing)) >= len(meant) - 1


def test_the_least_time_between_hits_counts_from_the_last_tap():
    presses = [(ms, 100) for ms in (0, 700, 1900, 2100, 2400, 4200)]
    assert times_ms(presses, JAM, least_gap_ms=2000) == [0, 2100, 4200]
    assert times_ms(presses, JAM, NoteRole.IGNORED, least_gap_ms=2000) == [700, 1900, 2400]


def own_pace_taps(strokes):
    milestones = [Milestone(0, OWN_PACE), Milestone(60_000 * MS, FINISHED)]
    origin = Origin(mode="cue", settings={"cue": {"exercise": "assessment"}})
    return len(taps(Take(origin=origin, playing=Playing(hits=as_hits(strokes), milestones=milestones))))


@pytest.mark.parametrize("step_ms", [160, 200, 250, 600])
def test_a_fast_own_pace_in_the_assessment_is_no_tremor(step_ms):
    meant = kits.strokes(np.random.default_rng(0), bpm=60_000 / step_ms, scatter_ms=step_ms / 20)
    assert own_pace_taps((ms, 80) for ms, _ in meant) == 40


def test_a_tremor_in_the_assessment_is_no_own_pace():
    assert own_pace_taps((1000 * beat + 200 * n, 80) for beat in range(1, 31) for n in range(3)) == 30
