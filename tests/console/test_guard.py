"""It holds clinical notes: who gets in, and what a page can be made to do."""

import html
import io
import re

import pytest

from entrain.base.dates import tell_date, today
from entrain.base.fake_clock import FakeClock
from entrain.base.settings.places import Places, under
from entrain.base.settings.schema import ConsoleSettings, Settings
from entrain.console import guard, logins, passphrase
from entrain.console.app import create_app
from entrain.records.store import opened
from entrain.records.take import Labels, Playing, Take
from tests.support.scenes import metronome

OURS = {"Origin": "http://localhost"}
MARKUP = '"><script>alert(1)</script>'


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def app(home, clock):
    with opened(home / "takes.db") as store:
        labels = Labels(codes={1: MARKUP}, condition=MARKUP, notes=f"</textarea>{MARKUP}")
        store.add(Take(labels=labels, playing=Playing(hits=metronome(100, 12))))
    return create_app(under(home), Settings(console=ConsoleSettings(names=["Blue.example"])), clock)


def log_in(client, typed, address="127.0.0.1"):
    return client.post("/login", data={"passphrase": typed}, headers=OURS, environ_base={"REMOTE_ADDR": address})


@pytest.fixture
def client(app, home):
    """Logged in, with the headers of the console's own pages in `ours`."""
    client = app.test_client()
    log_in(client, passphrase.renew(home))
    client.ours = {**OURS, "X-Form-Token": re.search(r'form-token" content="([^"]+)', client.get("/").text)[1]}
    return client


def routes(app):
    for rule in app.url_map.iter_rules():
        values = {"number": 1, "ending": "csv", "filename": "console.js", "kind": "style", "name": "trio"}
        values |= {"action": "close", "key": "0"}
        address = rule.build({name: values[name] for name in rule.arguments})[1]
        yield from ((method, address) for method in rule.methods)


def test_every_route_but_the_login_needs_a_login(app):
    closed = [(method, address) for method, address in routes(app) if address != "/login"]
    assert {("GET", "/live"), ("GET", "/static/console.js"), ("POST", "/box/restore")} < set(closed)
    stranger = app.test_client()
    stranger.set_cookie(guard.COOKIE, "made-up")
    for method, address in closed:
        assert stranger.open(address, method=method, headers=OURS).status_code == 401, address
        assert stranger.open(address, method=method, headers={**OURS, "Accept": "text/html"}).location == "/login"


def test_every_change_needs_our_origin_and_our_token(app, client):
    for method, address in routes(app):
        if method == "POST":
            token = {"X-Form-Token": client.ours["X-Form-Token"]}
            for headers in (token, {**token, "Origin": "http://other.example"}, {**token, "Origin": "null"}):
                assert client.post(address, headers=headers).status_code == 403, address
            if address != "/login":
                assert client.post(address, data={"token": "é"}, headers=OURS).status_code == 403, address
    assert client.get("/takes/1").status_code == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8440", 200),
        ("127.0.0.1", 200),
        ("blue.example", 200),
        ("other.example", 400),
        ("localhost.other.example", 400),
        ("[", 400),
    ],
)
def test_unknown_hosts_are_refused(app, host, status):
    assert app.test_client().get("/login", environ_overrides={"HTTP_HOST": host}).status_code == status


def test_there_is_no_default_passphrase_and_only_a_hash_is_kept(app, home):
    assert "no passphrase yet" in log_in(app.test_client(), "").text
    made = passphrase.renew(home)
    assert made.replace("-", "") not in (home / "passphrase.json").read_text()
    assert made != passphrase.renew(home)
    assert log_in(app.test_client(), made).status_code == 401


def test_the_passphrase_may_be_typed_as_a_phone_types_it(app, home):
    answer = log_in(app.test_client(), passphrase.renew(home).replace("-", " ").capitalize() + " ")
    assert answer.location == "/"
    assert "HttpOnly" in answer.headers["Set-Cookie"]
    assert "SameSite=Strict" in answer.headers["Set-Cookie"]


def test_guessing_is_slowed_for_the_guesser_alone(app, home, clock):
    right, client = passphrase.renew(home), app.test_client()
    assert [log_in(client, "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert log_in(client, right).status_code == 429
    assert log_in(client, right, "127.0.0.2").status_code == 303
    clock.now_us += logins.GUESSING_US
    assert log_in(client, right).status_code == 303


@pytest.mark.parametrize("end", ["idle", "old", "reset", "logout"])
def test_a_login_ends(client, clock, home, end):
    stream = client.get("/live")
    events = iter(stream.response)
    assert next(events) == b"data: null\n\n"
    if end == "idle":
        clock.now_us += logins.IDLE_US + 1
    elif end == "old":
        for _ in range(6):
            clock.now_us += logins.IDLE_US
            assert client.get("/box").status_code == 200
        clock.now_us += 1
    elif end == "reset":
        passphrase.renew(home)
    else:
        client.post("/logout", headers=client.ours)
    assert client.get("/takes").status_code == 401
    assert next(events, "ended") == "ended"
    stream.close()


@pytest.mark.parametrize("address", ["/", "/takes", "/takes/1", "/takes/1/report", "/players"])
def test_users_text_stays_text_under_a_strict_policy(client, address):
    page = client.get(address)
    assert MARKUP in html.unescape(page.text)
    assert "<script>alert" not in page.text
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert "unsafe" not in page.headers["Content-Security-Policy"]


def test_an_uploads_name_is_never_a_path_and_its_size_is_limited(client, home, monkeypatch):
    def upload(data):
        return client.post(
            "/box/restore", data={"backup": (io.BytesIO(data), str(home / "planted"))}, headers=client.ours
        )

    assert "not a backup" in upload(b"x" * (1 << 20)).text
    assert not (home / "planted").exists()
    monkeypatch.setitem(guard._UPLOADS_MB, "backups.restore", 1)
    assert upload(b"x" * (1 << 20)).status_code == 413
    assert client.post("/takes/1", data={"notes": "x" * (1 << 20)}, headers=client.ours).status_code == 413


def test_a_refused_form_keeps_the_note_that_was_typed(client):
    page = client.post("/takes/1", data={"code1": "K", "code2": "k", "notes": "A long thought"}, headers=client.ours)
    assert page.status_code == 400
    assert "same code" in page.text
    assert "A long thought" in page.text


@pytest.mark.parametrize(
    ("address", "status"),
    [
        ("/takes/99", 400),
        (f"/takes/{10**30}", 400),
        (f"/takes?before={10**30}", 200),
        ("/takes/progress", 400),
        ("/x", 404),
    ],
)
def test_odd_addresses_get_a_page(client, address, status):
    assert client.get(address).status_code == status


def test_without_the_daemon_the_console_says_so(client):
    assert "restarting" in client.post("/wish", json={"wish": "mark"}, headers=client.ours).json["error"]
    assert "not answering" in client.get("/box").text


def test_a_date_that_was_told_holds_until_the_next_boot(home):
    box, boot = Places(home, home, home, is_box=True), home / "proc/sys/kernel/random/boot_id"
    boot.parent.mkdir(parents=True)
    boot.write_text("first")
    assert not today(box, home)[1]
    tell_date(box, 2_000_000_000, home)
    assert today(box, home) == (pytest.approx(2_000_000_000, abs=60), True)
    boot.write_text("second")
    assert not today(box, home)[1]
