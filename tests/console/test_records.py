"""The pages of sessions, clients and backups, with awkward codes and bad input."""

import ast
import html
import re
from pathlib import Path

import pytest

from entrain.base.settings.places import under
from entrain.base.settings.schema import Settings
from entrain.console import passphrase
from entrain.console.app import create_app
from entrain.daemon.control_socket import serving
from entrain.records.audit import read_log
from entrain.records.clients import Clients, Goal
from entrain.records.sessions import Sessions
from entrain.records.store import MarkedMoment, opened
from tests.support.records import take_by

ODD = "../\"'><script>é&x=1"
SERVICE = Path(__file__).parents[2] / "service/entrain"


@pytest.fixture
def store(home):
    with opened(home / "takes.db") as store:
        store.add(take_by(ODD, "M2", marks_us=[5]))
        store.name_mark(1, MarkedMoment(5, ODD))
        Sessions(store).write_note("take-1", f"M2 sang. </textarea>{ODD}", "")
        Clients(store).keep_goal(ODD, goal := Goal(title=ODD, levels=[ODD] * 5))
        Clients(store).rate_goal(goal.uid, "1", 0)
        yield store


@pytest.fixture
def client(home, store, monkeypatch):
    """Logged in. A hash that is quick to make stands in for the passphrase's, which has tests of its own."""
    quick = passphrase.generate_password_hash
    monkeypatch.setattr(passphrase, "generate_password_hash", lambda text: quick(text, "pbkdf2:sha256:1"))
    client = create_app(under(home), Settings()).test_client()
    client.environ_base["HTTP_ORIGIN"] = "http://localhost"
    for typed in ("wrong", passphrase.renew(home)):
        client.post("/login", data={"passphrase": typed})
    token = re.search(r'form-token" content="([^"]+)', client.get("/box/log").text)[1]
    client.environ_base["HTTP_X_FORM_TOKEN"] = token
    return client


def test_users_text_stays_text_on_every_page(client):
    client.get("/clients/export", query_string={"code": ODD}).close()
    for address in (
        "/sessions",
        "/sessions/new",
        "/sessions/1",
        "/sessions/1/print",
        "/clients/record",
        "/box/log",
        "/players",
    ):
        page = client.get(address, query_string={"code": ODD})
        assert (page.status_code, "<script>é" in page.text) == (200, False), address
        assert ODD in html.unescape(page.text), address


def test_a_groups_page_for_one_client_names_no_other(client):
    assert "M2 sang" in client.get("/sessions/1/print").text
    assert "M2" not in client.get("/sessions/1/print", query_string={"code": ODD}).text


def test_bad_input_gets_a_plain_answer_and_changes_nothing(client, store):
    before = Sessions(store).of(), Clients(store).goals("M2")
    for address, given, complaint in (
        ("/sessions", {"data": {"code1": " "}}, "Nobody is named"),
        ("/sessions", {"data": {"code1": "K7", "code8": "k7"}}, "same code"),
        ("/sessions", {"data": {"code1": "K7"}}, "restarting"),
        ("/sessions/9/delete", {}, "no such session"),
        ("/sessions/1/resume", {}, "start a new one"),
        ("/sessions/1/codes", {"data": {"seat": 1, "was": ODD, "code": "m2"}}, "same code"),
        ("/sessions/1/face", {"json": {"code": "M2", "face": "5/3"}}, "three to five faces"),
        ("/sessions/1/goal", {"json": {"goal": "gone", "rating": "1"}}, "no such goal"),
        ("/sessions/note", {"json": {"uid": "gone", "note": "x", "before": ""}}, "no such session"),
        ("/sessions/note", {"json": {"uid": "1", "note": "x" * 20_001, "before": ""}}, "shorten it"),
        ("/takes/1/mark", {"json": {"time_us": 10**30, "word": "x"}}, "no such mark"),
        ("/clients/goals", {"data": {"code": "nobody", "title": "x"}}, "Nobody has this code"),
        ("/clients/goals", {"data": {"code": "M2", "title": " "}}, "no words"),
        ("/clients/goals", {"data": {"code": "M2", "measure": "jam:none", "target": 1}}, "not a measure"),
        ("/clients/role", {"data": {"code": "M2", "reference": "m2"}}, "someone else"),
        ("/clients/erase", {"data": {"code": "M2", "typed": "M3"}}, "nothing was erased"),
        ("/box/backup", {"data": {"passphrase": "drum", "again": "drum"}}, "12 characters"),
        ("/box/backup", {"data": {"passphrase": "a long enough one", "again": "another"}}, "differ"),
    ):
        answer = client.post(address, **given)
        assert (answer.status_code in (400, 410), complaint in answer.text) == (True, True), (address, answer.text)
    assert (Sessions(store).of(), Clients(store).goals("M2")) == before
    for address in (f"/sessions?skip={10**30}", f"/box/log?skip={10**30}", "/takes/marks"):
        assert client.get(address).status_code == 200


def test_a_client_is_not_erased_in_the_middle_of_a_take_and_is_unseated_by_it(client, store, home, power_on):
    box, form = power_on(), {"code": "M2", "typed": "m2"}
    with serving(home / "control", box.daemon.handle):
        client.post("/sessions", data={"code1": "m2"})
        box.play(5)
        assert "being recorded now" in client.post("/clients/erase", data=form).text
        box.daemon.router.begin()
        box.writer.write()
        assert client.post("/clients/erase", data=form).status_code == 303
    assert not any(box.daemon.report().codes)
    assert [profile.code for profile in store.profiles()] == [ODD]


def test_the_log_has_each_login_export_and_erasure(client, store):
    for address in ("/takes/1/take.csv", "/box/backup"):
        client.get(address).close()
    client.post("/takes/1/delete")
    assert [line[2:4] for line in read_log(store)][::-1] == [
        ("refused login", ""),
        ("login", ""),
        ("export", "Take 1 as .csv"),
        ("export", "A backup, not encrypted"),
        ("erasure", "Take 1"),
    ]


def test_no_page_and_no_message_that_can_reach_one_names_a_command():
    """Left out are the command line, what only it calls, and the words for a user who does not own the files."""
    command = re.compile(r"`|\b(sudo|systemctl|journalctl|apt|pip) |\bmake deploy|(?<![\w(-])--[a-z]{3}")
    for_terminals = ("cli/", "console/server.py", "daemon/doctor/", "devices/pads/keys.py")
    for_terminals += ("records/take_file.py", "playing/replay_file.py")
    found = [path.name for path in SERVICE.glob("console/templates/**/*.html") if command.search(_shown(path))]
    for path in SERVICE.rglob("*.py"):
        if not (name := path.relative_to(SERVICE).as_posix()).startswith(for_terminals):
            raised = (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Raise))
            texts = (part.value for node in raised for part in ast.walk(node) if isinstance(part, ast.Constant))
            found += [f"{name}: {text}" for text in texts if isinstance(text, str) and command.search(text)]
    assert found == []


def _shown(template):
    return re.sub(r"\{[{%#].*?[}%#]\}", "", template.read_text("utf-8"))
