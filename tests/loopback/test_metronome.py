"""A metronome plays the real daemon, and the recording must show the band playing along.

The hits are on the left and the band on the right, so each is timed against the other in frames of the same audio.
"""

from itertools import groupby

import numpy as np
import pytest

from entrain.devices.sound.synth import RATE_HZ
from tests.loopback.listening import decibels, onsets_s

FIRST, SECOND = 38, 45  # two pads


def beats(bpm, count, start_s=0.0, pads=(FIRST,)):
    """A second pad has a person's scatter, since one that only ever shadows the first would be the same stroke."""
    rng = np.random.default_rng(0)
    return [
        (start_s + n * 60 / bpm + other * rng.uniform(-0.02, 0.02), pad, (80 if n % 4 else 110) - other * (n * 7 % 19))
        for n in range(count)
        for other, pad in enumerate(pads)
    ]


def levels(recording):
    return [level for level, _ in groupby(report.level for report in recording.reports)]


def assert_all_sounded(loopback, recording, hits_s, count):
    """Emulated audio drops out now and then, and a note that rings on through the gap reads as a new one."""
    assert recording.reports[-1].hits - recording.reports[0].hits == count
    assert count <= len(hits_s) <= count + (0 if loopback.exact else 3)


def assert_in_time(loopback, hits_s, band_s):
    errors_ms = np.array([np.abs(band_s - hit_s).min() for hit_s in hits_s]) * 1000
    if loopback.exact:
        assert np.median(errors_ms) < 15
        assert np.mean(errors_ms < 40) >= 0.8
    else:
        assert np.sum((band_s > hits_s[0] - 0.15) & (band_s < hits_s[-1] + 0.15)) >= 0.8 * len(hits_s)


@pytest.mark.parametrize(("bpm", "count"), [(60, 16), (100, 20), (160, 28)])
def test_every_hit_sounds_and_the_band_lands_on_the_beats_and_ends(loopback, bpm, count):
    recording = loopback.perform(beats(bpm, count))
    hits_s, band_s = onsets_s(recording.players, 0.2), onsets_s(recording.band)
    assert_all_sounded(loopback, recording, hits_s, count)
    assert hits_s[0] < band_s[0] < hits_s[1]
    assert_in_time(loopback, hits_s[8:], band_s)
    if loopback.exact:
        assert 0 < (band_s[-1] - hits_s[-1]) * bpm / 60 < 12.5  # on the downbeat after two silent bars
    assert decibels(recording.band[-RATE_HZ // 2 :]) < decibels(recording.band) - 30
    assert levels(recording) == [0, 1, 0]
    lit = recording.frames_at(1).any(axis=(0, 2))
    assert lit[:20].all()
    assert 4 < recording.frames_at(1)[-1, 20:40].any(axis=1).sum() < 12


def test_the_band_follows_a_change_of_tempo(loopback):
    recording = loopback.perform(beats(100, 16) + beats(128, 24, start_s=9.6))
    hits_s, band_s = onsets_s(recording.players, 0.2), onsets_s(recording.band)
    assert_all_sounded(loopback, recording, hits_s, 40)
    assert_in_time(loopback, hits_s[8:16], band_s)
    assert_in_time(loopback, hits_s[24:], band_s)
    assert [report.tempo_bpm for report in recording.reports if report.level][-1] == pytest.approx(128, rel=0.03)


def test_two_players_reach_level_two_and_each_has_a_mark(loopback):
    recording = loopback.perform(beats(120, 28, pads=(FIRST, SECOND)))
    assert levels(recording) == [0, 1, 2, 0]
    frame = np.median(recording.frames_at(2), axis=0)
    assert frame[20:40].any(axis=1).sum() == 14
    for zone in (frame[:20], frame[40:]):
        assert 7 <= zone.sum(axis=1).argmax() <= 12
        assert zone.max(axis=0).argmax() == 1  # green, for on time


def test_call_and_echo_reach_level_three(loopback):
    calls = [(0, 1, 2, 3), (0, 1, 1.5, 2, 3), (0, 0.5, 1, 2), (0, 1, 2, 2.5, 3), (0, 1, 3)]
    strokes = [
        ((8 * number + 4 * turn + beat) / 2, pad, 80 if beat else 110)
        for number, call in enumerate(calls)
        for turn, pad in enumerate((FIRST, SECOND))
        for beat in call
    ]
    recording = loopback.perform(strokes)
    assert levels(recording) == [0, 1, 2, 3, 0]
    assert np.median(recording.frames_at(3), axis=0)[20:40].any(axis=1).all()
    assert decibels(recording.band) > -60
