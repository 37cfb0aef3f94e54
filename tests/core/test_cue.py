import numpy as np
import pytest
from hypothesis import given

from entrain.analysis.reports.take import take_report
from entrain.analysis.study import Study
from entrain.analysis.table import rows
from entrain.base.settings.schema import CueSettings, Settings
from entrain.playing import modes
from entrain.playing.replay import Performance, perform
from entrain.records.take import Origin, Playing, Take
from entrain_core.events import MS, SECOND, Hit
from entrain_core.mode import GO
from tests.support.scenes import any_playing, metronome


def cue(**chosen):
    return modes.cue(modes.ModeSetup(Settings(cue=CueSettings(**chosen))))


def cued(hits, **chosen):
    return perform(hits, Settings(), mode=cue(**chosen))


def tempos(played):
    return 60 * SECOND / np.diff([beat.time_us for beat in played.beats])


def scattered(hits, scatter_ms, lean_ms=0):
    rng = np.random.default_rng(1)
    return hits[:1] + [h._replace(time_us=h.time_us + round(rng.normal(lean_ms, scatter_ms) * MS)) for h in hits[1:]]


@pytest.mark.parametrize("sound", ["click", "band"])
def test_a_set_tempo_is_held_whatever_the_player_does(sound):
    played = cued(metronome(77, 40), tempo_bpm=100, meter=3, sound=sound)
    assert tempos(played) == pytest.approx(100)
    assert [beat.in_bar for beat in played.beats[:4]] == [1, 2, 3, 1]
    assert (len({note.channel for note in played.band}) > 1) == (sound == "band")


def test_the_players_own_tempo_is_measured_then_changed():
    hits = scattered(metronome(80, 40), 15)
    played = cued(hits[:3] + hits[4:], change_percent=10)
    assert played.beats[0].time_us > hits[9].time_us
    assert tempos(played) == pytest.approx(88, rel=0.01)


def test_a_ramp_is_smooth_and_then_holds():
    bpm = tempos(cued(metronome(100, 80), tempo_bpm=100, change_percent=-20, ramp_s=30))
    assert (bpm[0], bpm[-1]) == pytest.approx((100, 80))
    assert -0.6 < np.diff(bpm).min() <= np.diff(bpm).max() < 0.001


def test_the_cue_fades_and_the_report_tells_both_halves_apart():
    steady, hurried = metronome(100, 36), metronome(110, 30, start_us=SECOND + 36 * 600 * MS)
    played = cued(scattered(steady, 10, -20) + hurried, tempo_bpm=100, fade_after_s=15)
    clicks = [note.velocity for note in played.band if note.pitch == 77]
    assert clicks[-1] < clicks[0] / 2
    assert played.band[-1].time_us < 22 * SECOND
    playing = Playing(hits=played.hits, beats=played.beats, attempts=played.attempts)
    study = Study(Take(origin=Origin(mode="cue"), playing=playing))
    figures = {row.measure: row.value for row in rows(study)}
    assert figures["target_error"] == pytest.approx(-20, abs=5)
    assert (figures["target_share"], figures["target_run"]) == (100, 34)
    assert figures["uncued_error"] == pytest.approx(-50, abs=6)
    assert "Without the cue, Player 1 was on target" in take_report("Take", study)


@pytest.mark.parametrize("scatter_ms", [20, 50, 100])
def test_the_window_adapts_to_four_in_five(scatter_ms):
    played = cued(sorted(scattered(metronome(80, 400), scatter_ms)), tempo_bpm=80, adapt=True, length_s=300)
    assert np.mean([attempt.on_target for attempt in played.attempts[80:]]) == pytest.approx(0.8, abs=0.03)


def test_go_starts_it_for_someone_who_walks_and_stops_it():
    mode = cue(tempo_bpm=120)
    played = Performance(mode.patches)
    mode.direct(GO, None, SECOND)
    played.take_in(mode.advance(31 * SECOND))
    mode.direct(GO, None, 31 * SECOND)
    played.take_in(mode.advance(40 * SECOND))
    assert len(played.beats) == 60
    assert mode.status(40 * SECOND).over


def test_it_ends_when_the_player_has_left_or_the_time_is_up():
    assert cued([Hit(SECOND, 0, 80)], tempo_bpm=120).beats[-1].time_us < 16 * SECOND
    assert cued(metronome(120, 100), tempo_bpm=120, length_s=20).beats[-1].time_us < 24 * SECOND


@given(any_playing())
def test_any_playing_gives_a_cue_within_its_limits(hits):
    played = cued(hits, sound="band", adapt=True, change_percent=50)
    assert all(30 <= bpm <= 240 for bpm in tempos(played))
    assert all(0 < note.velocity < 128 and note.duration_us > 0 for note in played.band)
