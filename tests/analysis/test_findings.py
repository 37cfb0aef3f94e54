"""Each kind of sentence about a take, on players of whom the truth is known, and on those of whom none may be said."""

from functools import cache

import numpy as np
import pytest

from entrain.analysis.measures.intervals import unevenness
from entrain.analysis.study import Study
from entrain.analysis.summary import summarise
from entrain.playing.simulation.players import flail, pulse
from entrain.records.take import Labels
from entrain_core.events import SECOND, LevelChange, Note, Order
from tests.support import duets
from tests.support.clients import RandomHitter, Tapper
from tests.support.duets import cued, take_of, taps

TIES = {"keeps_time", "lag", "between_beats", "near_beat", "follows", "levels"}


class Report:
    def __init__(self, take, reference=None):
        self.summary = summarise(Study(take, reference))
        self.text = " ".join(self.summary.sentences(Labels()))
        self.kinds = {found.finding for found in self.summary.findings}

    def about(self, player):
        return {found.finding: found for found in self.summary.findings if found.player == player}


@pytest.fixture
def rng():
    return np.random.default_rng(15)


@pytest.mark.parametrize("reference", [None, 0])
def test_a_client_who_is_always_200_ms_late_is_not_early_for_the_off_beat(rng, reference):
    report = Report(duets.in_time(rng, 120, lag_s=0.2, seconds=25), reference)
    assert report.about(1)["lag"].value == pytest.approx(200, abs=12)
    assert "ms after Player 1's nearest beat." in report.text
    assert not report.kinds & {"near_beat", "follows"}


def test_the_worst_hits_of_a_very_loose_player_count(rng):
    """Like a patient with a brain injury: 64 ms early with a spread of 130, to a metronome that steps up."""
    clicks_s = pulse(rng, lambda time_s: 60 + 20 * (time_s // 30), 90, wander=0)
    errors_s = rng.permutation(np.linspace(-0.288, 0.16, len(clicks_s)))  # each is still nearest to its own click
    found = Report(take_of(taps(rng, 0, clicks_s, 0), taps(rng, 1, clicks_s + errors_s, 0))).about(1)
    assert (found["lag"].value, found["keeps_time"].details["spread_ms"]) == pytest.approx((-64, 130), abs=4)


def test_a_lag_is_measured_from_the_half_beats_where_they_are_played(rng):
    beats_s = pulse(rng, 80, 25, wander=0)
    halves_s = np.sort([*beats_s, *beats_s + 0.375])
    report = Report(take_of(taps(rng, 0, beats_s, 0.005), taps(rng, 1, halves_s + 0.04, 0.01)), 0)
    assert report.about(1)["lag"].value == pytest.approx(40, abs=6)
    assert "nearest beat or half beat, where chance alone would give 32%" in report.text


def test_an_off_beat_is_neither_early_nor_late(rng):
    report = Report(duets.in_time(rng, 100, lag_s=0.3, seconds=25), 0)
    assert report.kinds & TIES == {"keeps_time", "between_beats"}


@pytest.mark.parametrize("bpm", [80, 120])
def test_a_player_on_the_beat_gets_a_share_beside_chance_and_no_lag(rng, bpm):
    report = Report(duets.in_time(rng, bpm, seconds=25), 0)
    assert report.kinds & TIES == {"keeps_time", "near_beat"}
    share = report.about(1)["near_beat"]
    assert (share.value, share.details["chance"]) == (pytest.approx(97, abs=4), pytest.approx(bpm / 5, abs=1))


@pytest.mark.parametrize("scene", [duets.two_tempos, duets.at_random, duets.in_bursts])
@pytest.mark.parametrize("seed", range(2))
def test_no_tie_is_claimed_of_players_who_have_none(scene, seed):
    take = scene(np.random.default_rng(seed), seconds=30)
    take.playing.sounded, take.playing.levels = [Note(0, 0, 60, 80, SECOND)], [LevelChange(0, 3)]
    take.origin.mode = "jam"
    report = Report(take)
    assert not report.kinds & TIES
    assert "Player 2's hits could not be shown to be tied to Player 1's beat" in report.text


def test_two_tempos_are_each_given_as_their_own(rng):
    report = Report(duets.two_tempos(rng, 100, 127, seconds=25, wander=0))
    assert [report.about(player)["tempo"].value for player in (0, 1)] == pytest.approx([100, 127], abs=1)


def test_the_levels_are_given_as_the_box_showed_them(rng):
    take = duets.in_time(rng, seconds=21)
    take.origin.mode, take.playing.sounded = "jam", [Note(0, 0, 60, 80, SECOND)]
    take.playing.levels = [LevelChange(3 * SECOND, 1), LevelChange(16 * SECOND, 2)]
    assert Report(take, 0).about(None)["levels"].value == pytest.approx(25, abs=2)


@pytest.mark.parametrize(("corrections", "beats", "followers"), [((0, 0.5), 130, [1]), ((0.4, 0.4), 400, [0, 1])])
def test_who_adapts_is_found_whoever_plays_first(rng, corrections, beats, followers):
    """Two who share the correcting each show less of it, and so need a longer take."""
    report = Report(duets.adapting(rng, corrections, leans_s=(0, -0.04), beats=beats), 0)
    assert [player for player in (0, 1) if "follows" in report.about(player)] == followers


def test_two_who_sway_with_a_third_do_not_adapt_to_each_other(rng):
    assert Report(duets.swaying(rng, 45), 0).kinds & {"keeps_time", "follows"} == {"keeps_time"}


@pytest.mark.parametrize("bpm", [12, 33, 45, 140])
def test_a_tempo_is_the_one_that_was_tapped(rng, bpm):
    report = Report(take_of(taps(rng, 0, pulse(rng, bpm, 30 * 60 / bpm, wander=0), 2 / bpm)))
    found = report.about(0)["tempo"]
    assert (found.value, found.details["range"]) == (pytest.approx(bpm, rel=0.02), None)
    assert "typically" not in report.text


def test_a_change_of_tempo_is_given_as_the_range_that_was_played(rng):
    found = Report(take_of(taps(rng, 0, pulse(rng, lambda time_s: 70 + time_s, 60, wander=0)))).about(0)["tempo"]
    assert found.details["range"] == pytest.approx([77, 126], abs=4)


def test_fast_even_hits_do_not_change_tempo_however_they_are_grouped(rng):
    found = Report(take_of(taps(rng, 0, np.arange(1, 45, 1 / 5.5), 0.01))).about(0)["tempo"]
    assert found.details["range"] is None
    assert found.value * found.details["hits_a_beat"] == pytest.approx(330, rel=0.03)


@pytest.mark.parametrize(("gap_s", "shape"), [(0.5, 1), (5, 3)])
def test_random_hits_have_no_tempo(rng, gap_s, shape):
    assert Report(take_of(flail(rng, 0, 50 * gap_s, gap_s, shape))).kinds - {"pause"} == {
        "length",
        "played",
        "no_tempo",
    }


def test_no_pulse_is_more_uneven_than_random_hits(rng):
    loose = [unevenness(np.sort(np.arange(2000) / 2 + rng.normal(0, sd_s, 2000)))[1] for sd_s in (0.02, 0.04, 0.06)]
    aimless = [unevenness(np.cumsum(0.1 + rng.gamma(shape, 0.5 / shape, 2000)))[1] for shape in (1, 3)]
    assert [*loose, min(aimless)] == sorted([*loose, min(aimless)])
    assert aimless == pytest.approx([25, 25], abs=2)


def test_one_hit_is_counted_and_nothing_more(rng):
    assert Report(take_of(taps(rng, 0, [1.0]))).text == (
        "From its first hit to its last, the take lasted less than a second."
        " There was not enough playing to find a beat. Player 1 made 1 hit."
    )


def test_a_slow_client_is_tied_to_the_therapist_and_no_sentence_denies_it(rng):
    report = Report(duets.in_time(rng, 90, lag_s=0.1, scatter_s=0.04, seconds=90, every=8))
    assert report.about(1)["lag"].value == pytest.approx(100, abs=25)
    assert "no_tie" not in report.kinds


def test_in_a_group_of_eight_each_gets_their_own_truth(rng):
    beats_s = pulse(rng, 100, 40, wander=0)
    report = Report(
        take_of(
            taps(rng, 0, beats_s, 0.01),
            taps(rng, 1, beats_s + 0.08, 0.025),
            taps(rng, 2, beats_s[::2] - 0.05),
            flail(rng, 3, 40),
            taps(rng, 4, pulse(rng, 131, 40), 0.025),
            taps(rng, 5, [21.0]),
            taps(rng, 6, beats_s[:25]),
            taps(rng, 7, beats_s[40:]),
        )
    )
    found = [report.about(player) for player in range(8)]
    assert [player for player in range(1, 8) if found[player].keys() & TIES] == [1, 2, 6, 7]
    assert {found[player]["keeps_time"].partner for player in (1, 2, 6, 7)} == {0}
    assert [found[player]["lag"].value for player in (1, 2)] == pytest.approx([80, -50], abs=10)
    assert [player for player in range(8) if "pause" in found[player]] == [5, 6, 7]
    assert (found[5]["played"].value, found[5]["pause"].value) == (1, pytest.approx(20, abs=0.2))


@cache
def steady_cue():
    return Report(cued(Tapper(lag_ms=-30, noise_ms=8), fade_after_s=20))


def test_the_cue_gives_its_tempo_and_the_shares_with_it_and_without_it():
    found = steady_cue().about(0)
    assert "The cue ran at about 80 beats a minute." in steady_cue().text
    for share in (found["target_share"], found["uncued_share"]):
        assert (share.value, share.details["chance"]) == pytest.approx((100, 16), abs=0.1)
        assert share.details["run"] == share.details["attempts"]
    assert found["lag"].value == pytest.approx(-30, abs=8)


def test_random_hits_in_the_cue_get_no_share():
    report = Report(cued(RandomHitter(), fade_after_s=20))
    assert report.kinds == {"length", "played", "cue_tempo", "within_chance", "no_tie"}


def test_a_cue_that_leans_says_so_and_is_followed_apart():
    report = Report(cued(Tapper(), lean_percent=70))
    assert ("cue_leaned" in report.kinds, report.summary.kind) == (True, "cue/leaning")
    assert ("cue_leaned" in steady_cue().kinds, steady_cue().summary.kind) == (False, "cue")
    turned_on = cued(Tapper())
    turned_on.playing.orders.append(Order(10 * SECOND, "lean_percent", 40))
    assert "cue_leaned" in Report(turned_on).kinds


def test_the_game_gives_a_share_only_to_one_who_aims(rng):
    aimed = Report(duets.in_the_game(rng, scatter_s=0.03)).about(0)["target_share"]
    assert (aimed.value, aimed.details["chance"]) == (100, pytest.approx(20, abs=4))
    hammered = Report(duets.in_the_game(rng, hits_s=np.arange(1, 42, 0.23)))
    assert hammered.summary.figures_of(0)["target_share"] > 70
    assert hammered.kinds == {"length", "played", "within_chance"}


@pytest.mark.parametrize(
    ("slips", "said"),
    [({}, "did not stop, and did not go back"), ({"stops": 2, "returns": 1}, "stopped twice, and went back once")],
)
def test_a_piece_gives_its_pace_its_stops_and_its_returns(rng, slips, said):
    report = Report(duets.through_a_piece(rng, 0.8, **slips))
    assert "went at 80% of its written tempo" in report.text
    assert said in report.text
    assert not report.kinds & TIES
