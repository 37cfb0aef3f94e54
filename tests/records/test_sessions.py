"""Therapy sessions, and the goals that are rated in them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import TakeSettings
from entrain.records import audit
from entrain.records.audit import AuditLog, read_log
from entrain.records.clients import Clients, Goal
from entrain.records.retention import erase_expired
from entrain.records.sessions import IDLE_S, FaceRating, Sessions
from entrain.records.store import MarkedMoment, opened
from entrain.records.take import Labels, Origin
from entrain.records.uptime import Uptime
from entrain.records.wording import activity, music_of
from tests.support.records import at, take_by, traces

MORNING = at("2026-03-02", 9), True
NOW = Uptime("boot", 100)


@pytest.fixture
def sessions(store):
    return Sessions(store)


def grouped(sessions, code=""):
    return [[entry.number for entry in session.entries] for session in sessions.of(code)]


def test_takes_group_themselves_by_date_and_codes(store, sessions):
    for take in (
        take_by("T1", "K7", day="2026-03-09"),
        take_by("T1", "K7"),
        take_by("T1", "M2", hour=11),
        take_by("k7", "t1", hour=15),
        take_by("T1", "K7", day=None),
        take_by("T1", "K7", day=None),
    ):
        store.add(take)
    assert grouped(sessions) == [[2, 4], [3], [1], [5], [6]]
    assert grouped(sessions, " k7") == [[2, 4], [1], [5], [6]]
    assert [session.day for session in sessions.of("M2")] == ["2026-03-02"]


def test_weeks_on_which_an_unset_clock_shows_one_day_are_not_one_session(store, sessions):
    for boot in ("first week", "first week", "second week"):
        store.add(take_by("K7", date_sure=False), boot)
    assert grouped(sessions) == [[1, 2], [3]]


def test_a_group_follows_a_corrected_code_until_somebody_writes_in_it(store, sessions):
    for code in ("K7", "K1", "K7"):
        store.add(take_by(code))
    store.label(2, Labels(codes={1: "K7"}))
    uid = sessions.find("take-2").uid
    sessions.write_note(uid, "Lively.", "")
    store.add(take_by("K7", hour=11))
    store.label(3, Labels(codes={1: "K7", 2: "T1"}))
    (session,) = sessions.of()
    assert (session.uid, session.note, session.codes, len(session.entries)) == (uid, "Lively.", ["K7", "T1"], 4)


def test_what_is_played_in_a_started_session_belongs_to_it(power_on, store, sessions):
    box = power_on()
    box.writer.uptime = lambda: NOW

    def play():
        box.play(5)
        box.daemon.router.begin()
        box.writer.write()

    play()
    key = sessions.start({1: "K7"}, *MORNING, NOW)
    play()
    play()
    sessions.end()
    play()
    assert [entry.number for entry in sessions.find(key).entries] == [2, 3]
    sessions.resume(key, NOW)
    play()
    assert [entry.number for entry in sessions.find(key).entries] == [2, 3, 5]


def test_a_session_that_nobody_ends_takes_in_no_later_group(store, sessions):
    key = sessions.start({1: "K7"}, *MORNING, NOW)
    sessions.admit(store.add(take_by("K7", beats=2400)), Uptime("boot", 1000))  # twenty minutes
    assert sessions.open_key(Uptime("boot", 2190 + IDLE_S)) == key
    for later in (Uptime("boot", 2210 + IDLE_S), Uptime("next day", 1001)):
        assert sessions.open_key(later) is None
        sessions.admit(store.add(take_by()), later)
    assert len(sessions.find(key).entries) == 1


@pytest.mark.parametrize(
    ("kept", "note", "before", "result"),
    [
        ("One.", "Two.", "One.", "Two."),
        ("One.", "", "One.", ""),
        ("One. Tablet.", "One. Phone.", "One.", "One. Tablet.\n\nPhone."),
        ("Tablet.", "Phone.", "One.", "Tablet.\n\nPhone."),
        ("One. Tw", "One. Two.", "One.", "One. Two."),  # the answer to the last save was lost
    ],
)
def test_a_note_from_two_devices_loses_neither(sessions, kept, note, before, result):
    key = sessions.start({1: "K7"}, *MORNING, NOW)
    sessions.write_note(key, kept, "")
    assert sessions.write_note(key, note, before) == sessions.find(key).note == result


def test_a_player_rates_the_session_and_a_mark_gets_a_word(store, sessions):
    store.add(take_by("K7", marks_us=[2_000_000, 3_000_000]))
    sessions.rate("take-1", "k7", FaceRating(3, 3))
    store.name_mark(1, MarkedMoment(3_000_000, "smiled"))
    assert sessions.find("take-1").rating_of("K7") == sessions.last_rating("K7") == (3, 3)
    assert store.marks(1) == [(2_000_000, ""), (3_000_000, "smiled")]
    for code, rating in (("M2", FaceRating(1, 3)), ("K7", FaceRating(4, 3)), ("K7", FaceRating(1, 2))):
        with pytest.raises(EntrainError):
            sessions.rate("take-1", code, rating)
    with pytest.raises(EntrainError):
        store.name_mark(1, MarkedMoment(5, "nothing was marked here"))


@pytest.mark.parametrize(
    ("changes", "codes", "rated"),
    [({(1, "K1"): "K7"}, {1: "K7", 2: "T1"}, "K7"), ({(1, "K1"): "T1", (2, "T1"): "K1"}, {1: "T1", 2: "K1"}, "K1")],
)
def test_a_wrong_code_is_corrected_in_the_whole_session(store, sessions, changes, codes, rated):
    key = sessions.start({1: "K1", 2: "T1"}, *MORNING, NOW)
    sessions.admit(store.add(take_by("K1", "T1")), NOW)
    sessions.rate(key, "K1", FaceRating(2, 5))
    sessions.recode(key, changes)
    session = sessions.find(key)
    assert session.seats == store.entry(1).labels.codes == codes
    assert (session.codes, session.ratings) == (list(codes.values()), {rated.lower(): (2, 5)})


def test_a_note_stays_its_clients_when_its_takes_are_deleted(store, sessions):
    store.add(take_by("K7"))
    sessions.write_note("take-1", "Lively.", "")
    store.delete([1])
    assert [session.note for session in sessions.of("K7")] == ["Lively."]


def test_the_rooms_limits_erase_a_sessions_note_with_its_last_take(store, sessions, home):
    for day in ("2026-01-05", "2026-01-05", "2026-03-02"):
        store.add(take_by("K7", day=day))
    sessions.write_note("take-1", "january-note", "")
    sessions.write_note(sessions.start({1: "K7"}, at("2026-01-06"), True, NOW), "takeless-note", "")
    erase_expired(store, TakeSettings(keep_takes=2), MORNING)
    assert traces(home, "january-note", "takeless-note") == {"january-note", "takeless-note"}
    erase_expired(store, TakeSettings(keep_days=30), MORNING)
    assert (traces(home, "january-note", "takeless-note"), grouped(sessions)) == (set(), [[3]])
    assert [line.what for line in read_log(store, "expiry")] == ["1 take and the notes of 2 sessions", "1 take"]


@given(
    st.lists(
        st.tuples(st.sampled_from(["2026-03-02", "2026-03-09", None]), st.sets(st.sampled_from("AB")), st.booleans()),
        max_size=6,
    )
)
def test_every_take_is_in_one_session_and_writing_in_sessions_moves_none(home, plan):
    with opened(home / "takes.db") as store, store.writing():
        sessions = Sessions(store)
        for day, codes, _ in plan:
            store.add(take_by(*sorted(codes), day=day, beats=1))
        before = grouped(sessions)
        for number, (_, _, writes) in enumerate(plan, 1):
            if writes:
                sessions.stored_number(f"take-{number}")
        assert sorted(grouped(sessions)) == sorted(before)
        assert sorted(number for group in before for number in group) == list(range(1, len(plan) + 1))
        store.db.rollback()


def test_goals_are_rated_session_by_session(store, sessions):
    clients = Clients(store)
    for day in ("2026-03-09", "2026-03-02"):
        store.add(take_by("K7", day=day))
    clients.keep_goal("K7", closed := Goal(title="Old", closed=True))
    clients.keep_goal("K7", goal := Goal(title="Waits for  her turn"))
    for key, rating in (("take-1", 0), ("take-2", -1), ("take-1", 1)):
        clients.rate_goal(goal.uid, key, rating)
    first, second = (session.uid for session in sessions.of("K7"))
    assert [(own.title, list(own.ratings.items())) for own in clients.goals("k7")] == [
        ("Waits for her turn", [(first, -1), (second, 1)]),
        (closed.title, []),
    ]
    sessions.delete("take-1")
    clients.rate_goal(goal.uid, "take-2", None)
    assert clients.goal("K7", goal.uid).ratings == {}
    with pytest.raises(EntrainError):
        clients.rate_goal(goal.uid, "take-2", 3)


@pytest.mark.parametrize("keys", [{"title": " "}, {"measure": "lag"}, {"target": float("nan")}, {"levels": ["one"]}])
def test_an_incomplete_goal_is_refused(keys):
    with pytest.raises(ValidationError):
        Goal(**{"title": "Goal", **keys})


def test_wrong_passphrases_cannot_push_an_erasure_out_of_the_log(store, monkeypatch):
    monkeypatch.setattr(audit, "MOST_LINES", 2)
    log = AuditLog(store, MORNING, "here")
    log.add("erasure")
    for attempt in "123":
        log.add("refused login", attempt)
    assert [line[2:4] for line in read_log(store)] == [("refused login", "3"), ("refused login", "2"), ("erasure", "")]


@pytest.mark.parametrize(
    ("mode", "settings", "name", "music"),
    [
        ("jam", {"jam": {"style": "blues"}}, "Jam", ("style", "blues")),
        ("jam", {"jam": {"style": "blues", "band": False}}, "Jam without the band", None),
        ("cue", {"jam": {"style": "blues"}, "cue": {"sound": "click"}}, "Cue", None),
        (
            "cue",
            {"jam": {"style": "blues"}, "cue": {"sound": "band", "exercise": "hands"}},
            "Left and right",
            ("style", "blues"),
        ),
        ("cue", {"jam": {"style": "blues"}, "cue": {"sound": "band", "exercise": "assessment"}}, "Assessment", None),
        ("song", {"song": {"piece": "twinkle"}}, "Song", ("piece", "twinkle")),
        ("song", {"song": {"piece": "twinkle", "recording": "hers"}}, "Song", ("song", "hers")),
        ("game", {"game": 5}, "Game", None),
    ],
)
def test_a_take_is_named_by_what_was_played(mode, settings, name, music):
    origin = Origin(mode=mode, settings=settings)
    assert (activity(origin), music_of(origin)) == (name, music)
