"""Exporting and erasing everything about one client, who has played alone, with a therapist, and in a group."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.records.audit import AuditLog, read_log
from entrain.records.backup import back_up
from entrain.records.client_view import ClientView
from entrain.records.clients import Clients, Goal
from entrain.records.erasure import PART_ERASED, erase_client
from entrain.records.mentions import mentions, sentences, without
from entrain.records.restore import restore
from entrain.records.sessions import FaceRating, Sessions
from entrain.records.store import MarkedMoment, opened
from entrain.records.take import Labels, Profile, Take
from entrain.records.uptime import Uptime
from entrain_core.events import DRUM_CHANNEL, Attempt, Note
from tests.support.records import at, take_by, traces

HER = "Zq7"  # no hex digits spell it, so a search of the files finds only the code
HERS = (HER, "own-take-note", "own-session-note", "own-word", "own-goal", "own-choice", "own-figures", "she-smiled")
NOW = Uptime("boot", 0)


@pytest.fixture(autouse=True)
def _records(store):
    """Takes 1 and 2 are her session with the therapist, 3 is the group's, and 4 is another client's."""
    sessions, clients = Sessions(store), Clients(store)
    clients.set_therapist("T1", True)
    own = sessions.start({1: HER, 2: "T1"}, at("2026-03-02"), True, NOW)
    for take in (take_by(HER, "T1", notes="own-take-note", marks_us=[5]), take_by()):
        sessions.admit(store.add(take), NOW)
    sessions.write_note(own, "own-session-note", "")
    store.name_mark(1, MarkedMoment(5, "own-word"))

    notes = f"M2 led. {HER} followed M2. Then she-smiled!\nM2 rested."
    group = take_by("T1", "M2", "P3", "P4", HER, day="2026-03-03", notes=notes, marks_us=[5, 6])
    group.playing.sounded += [Note(hit.time_us, DRUM_CHANNEL, 38, hit.velocity, 1000) for hit in group.playing.hits]
    group.playing.attempts = [Attempt(0, player, 0, True) for player in (1, 4)]
    store.add(group)
    store.name_mark(3, MarkedMoment(5, "she-smiled"))
    store.name_mark(3, MarkedMoment(6, "M2 sang"))
    sessions.write_note("take-3", notes, "")
    for code in (HER, "M2"):
        sessions.rate("take-3", code, FaceRating(4, 5))

    store.add(take_by("M2", "T1", day="2026-03-04", notes=f"Calm. Asked for {HER.upper()}."))
    for number in (1, 3):
        store.keep_figures(store.entry(number), "method", "own-figures")
    clients.keep_goal(HER, goal := Goal(title="own-goal"))
    clients.rate_goal(goal.uid, own, 1)
    clients.keep_goal("M2", Goal(title=f"Takes turns with {HER}"))
    clients.set_reference("M2", HER)
    store.keep_profile(Profile(code=HER, choices={"cue.hands": "own-choice"}))
    AuditLog(store, (0, True), "here").add("export", "Everything", HER)


def test_nothing_about_her_is_left_in_any_file(store, home):
    assert traces(home, *HERS) == set(HERS)
    assert erase_client(store, HER.lower()) == (2, 1, 1)
    assert traces(home, *HERS) == set()
    playing = store.take(3).playing
    assert {event.velocity for event in playing.hits + playing.sounded} == {50, 51, 52, 53}
    assert [attempt.player for attempt in playing.attempts] == [1]
    assert [line.what for line in read_log(store)] == ["Everything"]


def test_the_others_keep_their_records(store):
    before = store.take(3).playing
    erase_client(store, HER)
    group, own = Sessions(store).of("M2")
    assert store.take(3).playing.hits == [hit for hit in before.hits if hit.player != 4]
    assert len(store.take(3).playing.sounded) == len(before.sounded) * 4 // 5
    assert (group.note, group.codes, group.ratings) == ("M2 led. M2 rested.", ["M2", "T1", "P3", "P4"], {"m2": (4, 5)})
    assert group.entries[0].labels.notes == f"{PART_ERASED}\nM2 led. M2 rested."
    assert [mark.word for mark in store.marks(3)] == ["", "M2 sang"]
    assert (own.entries[0].labels.notes, Clients(store).goals("M2")[0].title) == ("Calm.", "Takes turns with …")


def test_a_code_that_is_also_a_word_costs_no_other_notes(store):
    store.add(take_by("A"))
    store.label(4, Labels(codes={1: "M2"}, notes="A good day."))
    erase_client(store, "A")
    assert store.entry(4).labels.notes == "A good day."


def test_erasing_a_therapist_leaves_the_clients_their_takes(store):
    before = [store.take(number).playing for number in (1, 2, 3, 4)]
    erase_client(store, "T1")
    assert [store.take(number).playing for number in (1, 2, 3, 4)] == before
    assert "T1" not in [profile.code for profile in store.profiles()]
    assert Sessions(store).of(HER)[0].note == "own-session-note"


def test_an_export_has_all_of_hers_and_nothing_that_names_another_client(store):
    files = dict(ClientView(store, HER.lower()).files())
    text, record = "".join(files.values()), json.loads(files["record.json"])
    assert [word for word in HERS if word not in text] == ["own-figures"]  # those are computed from the takes
    assert [code for code in ("T1", "M2", "P3", "P4") if code in text] == ["T1"]
    assert [session["rating"] for session in record["sessions"]] == [None, {"face": 4, "faces": 5}]
    assert (list(record["goals"][0]["ratings"].values()), record["mentions"]) == ([1], ["Asked for ZQ7."])
    assert sorted(files) == ["record.json", *(f"takes/take-{number}.json" for number in (1, 2, 3))]
    assert Take.model_validate_json(files["takes/take-1.json"]) == store.take(1)
    assert HER.lower() not in "".join(dict(ClientView(store, "M2").files()).values()).lower()


def test_an_older_backup_does_not_bring_her_back(store, home):
    store.add(take_by(day="2026-03-05", notes="not-yet-labelled"))
    store.add(take_by(HER, day="2026-03-06", notes="deleted-earlier"))
    back_up(store, home / "backup.db", home)
    store.label(5, Labels(codes={1: HER}))
    store.delete([4, 6])
    erase_client(store, HER)
    restored = restore(store, home / "backup.db", home)
    assert (restored.takes, restored.sentences()[-1]) == (1, "Left out 1 erased client.")
    assert traces(home, *HERS, "not-yet-labelled", "deleted-earlier") == set()
    assert store.entry(4).labels.notes == "Calm."


def test_she_comes_back_whole_if_that_is_asked_for(store, home):
    before = dict(ClientView(store, HER).files())
    back_up(store, home / "backup.db", home)
    erase_client(store, HER)
    assert restore(store, home / "backup.db", home, with_erased=True).sentences()[-1] == "Brought back 1 erased client."
    after = dict(ClientView(store, HER).files())
    lost = {"mentions": [], "log": []}  # in others' notes, and in the log
    assert json.loads(after.pop("record.json")) == json.loads(before.pop("record.json")) | lost
    assert after == before


def test_a_new_card_learns_of_the_erasure_and_her_code_can_be_used_again(store, home):
    back_up(store, home / "older.db", home)
    erase_client(store, HER)
    store.add(take_by(HER, day="2026-09-07", notes="Somebody else."))
    back_up(store, home / "newer.db", home)
    with opened(home / "new/takes.db") as new:
        for name in ("newer.db", "older.db"):
            assert restore(new, home / name, home).warnings() == []
        assert [entry.labels.notes for entry in new.entries(HER)] == ["Somebody else."]
    assert traces(home / "new", *HERS) == {HER}


def test_restoring_the_newer_backup_last_says_that_she_had_been_erased(store, home):
    back_up(store, home / "older.db", home)
    erase_client(store, HER)
    back_up(store, home / "newer.db", home)
    with opened(home / "new/takes.db") as new:
        restore(new, home / "older.db", home)
        (warning,) = restore(new, home / "newer.db", home).warnings()
    assert HER in warning


@pytest.mark.parametrize(
    ("text", "found"), [("k7's turn", True), ("(K7)", True), ("K7は笑った", True), ("K70", False), ("OK7", False)]
)
def test_a_code_is_found_as_a_whole_word(text, found):
    assert mentions(text, "K7") == found


@given(st.lists(st.sampled_from(["K7", "M2", "sang", ".", "!", " ", "\n", "3.5", "é"])).map("".join))
def test_dropping_sentences_drops_every_mention_and_nothing_else(text):
    assert "".join(sentences(text)) == without(text, ["P3"]) == text
    assert not mentions(without(text, ["K7"]), "K7")
