"""What is said across therapy sessions, of clients who change and of clients who do not."""

import json

import numpy as np
import pytest

from entrain.analysis import summary
from entrain.analysis.across.comparison import comparison_of, comparison_sentences
from entrain.analysis.across.progress import progress_of
from entrain.analysis.client import client_progress, goal_lines, progress_page
from entrain.analysis.kind import SessionPoint
from entrain.playing.export import as_csv
from entrain.records.clients import Clients, Goal
from entrain.records.store import opened
from entrain.records.take import Labels
from tests.support import duets
from tests.support.clients import RandomHitter, Tapper
from tests.support.command import in_process
from tests.support.records import at

WEEK_S = 7 * 86_400
CLIENTS = 200


@pytest.fixture
def rng():
    return np.random.default_rng(15)


@pytest.fixture
def store(home):
    with opened(home / "takes.db") as store:
        Clients(store).set_therapist("T1", True)
        yield store


def weekly(store, takes, first_week=0, mode=None):
    """The client is K7. In a duet, they are the second player, and are measured against the first."""
    for week, take in enumerate(takes, first_week):
        is_duet = any(hit.player for hit in take.playing.hits)
        take.labels = Labels(codes={1: "T1", 2: "K7"} if is_duet else {1: "K7"})
        update = {"started": at("2026-01-05") + week * WEEK_S, "date_sure": True, "mode": mode or take.origin.mode}
        take.origin = take.origin.model_copy(update=update)
        store.add(take)
    Clients(store).set_reference("K7", "T1")


def changes(store):
    return {(own["mode"], own["measure"]): own for own in client_progress(store, "K7").as_json()["findings"]}


def sessions_with(scatters_ms, rng):
    """The figures of a player with normal errors at 100 bpm, as 80 hits a session would estimate them."""
    return [
        SessionPoint(
            "", {"consistency": np.exp(-((own_ms / 95.5) ** 2) / 2), "lag_spread": own_ms, "velocity": force}, []
        )
        for own_ms, force in zip(
            scatters_ms * rng.normal(1, 0.08, len(scatters_ms)), rng.normal(75, 6, 99), strict=False
        )
    ]


def test_a_steadier_client_is_found_through_the_commands_whatever_the_order_of_importing(home, rng):
    scatters_s = np.geomspace(0.09, 0.02, 7)
    for week in rng.permutation(7):
        (path := home / "take.csv").write_text(as_csv(duets.in_time(rng, 100, 0, scatters_s[week], 20).playing.hits))
        in_process("takes", "import", path, "--code", "1=T1", "--code", "2=K7", "--date", f"2026-{week + 6:02}-01")
    found = {own["measure"]: own["finding"] for own in json.loads(in_process("progress", "K7", "--json"))["findings"]}
    assert found["consistency"] == "rose"
    assert found.items() <= {"consistency": "rose", "near_beat": "rose", "unevenness": "fell"}.items()
    assert "K7's figure for “Consistency with the beat” rose over 7 sessions" in in_process("progress", "K7")


@pytest.mark.parametrize(
    "scene",
    [
        pytest.param(lambda rng, bpm: duets.at_random(rng, bpm, 30), id="random hits"),
        pytest.param(lambda rng, bpm: duets.in_time(rng, bpm, 0, 0.05, 30), id="the same scatter in ms"),
        pytest.param(lambda rng, bpm: duets.in_time(rng, bpm, 0, 5 / bpm, 30), id="the same scatter in beats"),
    ],
)
def test_a_therapist_who_speeds_up_changes_nothing_in_the_client(store, rng, scene):
    weekly(store, (scene(rng, bpm) for bpm in np.linspace(80, 120, 7)))
    [own] = client_progress(store, "K7").kinds
    assert (own.changes, "near_beat" in own.tested) == ([], True)


@pytest.mark.parametrize("sessions", [6, 12, 52])
def test_good_and_bad_days_are_rarely_a_trend_or_a_difference(rng, sessions):
    clients = [sessions_with(50 * rng.lognormal(0, 0.25, sessions), rng) for _ in range(CLIENTS)]
    trends = [progress_of({"jam": points})[0].changes for points in clients]
    sides = ([{"jam": dict(list(enumerate(points))[side::2])} for side in (0, 1)] for points in clients)
    differences = [comparison_of(*pair)[0].differences for pair in sides]
    assert max(sum(map(bool, claims)) for claims in (trends, differences)) <= 0.04 * CLIENTS


@pytest.mark.parametrize(("first_ms", "last_ms", "finding"), [(80, 25, "rose"), (25, 80, "fell")])
def test_a_real_change_is_found_through_good_and_bad_days(rng, first_ms, last_ms, finding):
    clients = (sessions_with(np.geomspace(first_ms, last_ms, 12) * rng.lognormal(0, 0.15, 12), rng) for _ in range(50))
    found = [progress_of({"jam": points})[0].change_in("consistency") for points in clients]
    assert sum(bool(own) and own.finding == finding for own in found) >= 45


def test_a_real_difference_between_conditions_is_found_and_its_doubt_is_named(rng):
    first, second = (dict(enumerate(sessions_with(np.full(5, ms), rng), start)) for ms, start in ((70, 0), (30, 5)))
    [own] = comparison_of({"jam": first}, {"jam": second})
    said = " ".join(comparison_sentences(own, ("seated", "standing"), "K7"))
    assert "“Consistency with the beat” was higher with “standing”, at 0.9" in said
    assert "time or practice may be the cause" in said


def test_a_client_who_goes_from_half_to_all_on_target_in_the_cue_has_changed(store):
    weekly(store, (duets.cued(Tapper(seed, lag_ms=0, noise_ms=ms)) for seed, ms in enumerate(np.linspace(75, 15, 8))))
    found = changes(store)["cue", "target_share"]
    assert (found["finding"], found["from"], found["to"]) == (
        "rose",
        pytest.approx(51, abs=12),
        pytest.approx(97, abs=4),
    )
    assert "Chance alone would give 16% and 16%." in " ".join(client_progress(store, "K7").sentences())


def test_the_game_and_the_song_are_followed_by_their_own_figures(store, rng):
    weekly(store, (duets.in_the_game(rng, scatter_s) for scatter_s in np.linspace(0.2, 0.04, 8)))
    weekly(store, (duets.through_a_piece(rng, pace) for pace in np.linspace(0.6, 0.95, 8)))
    found = {key: own["finding"] for key, own in changes(store).items()}
    assert found == {("game", "target_share"): "rose", ("song", "piece_pace"): "rose"}


def test_five_jams_and_then_five_cues_are_never_one_trend(store, rng):
    weekly(store, (duets.in_time(rng, scatter_s=0.06, seconds=12) for _ in range(5)), mode="jam")
    weekly(store, (duets.cued(Tapper(seed), length_s=15) for seed in range(5)), first_week=5)
    assert list(client_progress(store, "K7").sentences()) == [
        f"{mode}: K7 played in 5 therapy sessions. A trend needs 6 with enough playing." for mode in ("Jam", "Cue")
    ]


def test_many_takes_on_one_day_are_one_point(store, rng):
    for pace in np.linspace(0.6, 0.95, 8):
        weekly(store, [duets.through_a_piece(rng, pace)])
    [own] = client_progress(store, "K7").kinds
    assert ([len(point.takes) for point in own.points], own.changes) == ([8], [])


def test_the_page_leads_with_goals_and_luck_meets_no_target(store):
    goal = Goal(title="Keeps to the click", mode="cue", measure="target_share", target=5, at_least=True)
    weekly(store, [duets.cued(RandomHitter())])
    Clients(store).keep_goal("K7", goal)
    assert "would meet the target of at least 5%, but could not be told" in goal_lines(store, "K7")[goal.uid]
    weekly(store, [duets.cued(Tapper())], first_week=1)
    page = progress_page(store, "K7")
    assert page.index("Keeps to the click") < page.index("meets the target") < page.index("<h2>Cue")
    assert "The target was met in 1 of 2 sessions." in page


def test_figures_are_computed_once_for_each_method(store, rng, monkeypatch):
    weekly(store, [duets.through_a_piece(rng, 1)])
    studied, summarise = [], summary.summarise
    monkeypatch.setattr(summary, "summarise", lambda study: studied.append(study) or summarise(study))
    assert (progress_page(store, "K7") == progress_page(store, "K7"), len(studied)) == (True, 1)
    monkeypatch.setattr(summary, "METHOD", summary.METHOD + 1)
    progress_page(store, "K7")
    assert len(studied) == 2
