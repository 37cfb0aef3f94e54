"""One client, from the first visit to erasure, on a small phone.

The browser, the console, the control socket and the database are real. The daemon runs on fake pads and a fake clock,
so that weeks of playing take seconds. With ENTRAIN_SCREENSHOTS set to a folder, it keeps pictures and the PDF there.
"""

import json
import os
import re
import threading
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from werkzeug.serving import make_server

from entrain.base.fake_clock import FakeClock
from entrain.base.settings.places import under
from entrain.base.settings.schema import Settings
from entrain.console import logins, passphrase
from entrain.console.app import create_app
from entrain.daemon.control_socket import serving
from entrain.records.store import opened
from entrain.records.take import Labels, Origin
from tests.browser.pages import WCAG_AA
from tests.loopback.rig import wait_for
from tests.support import duets
from tests.support.records import traces

PHONE = {"width": 360, "height": 740}
PICTURES = os.environ.get("ENTRAIN_SCREENSHOTS")
HER, SECRET = "Zq7", "green drum on tuesday"
NOTE = "Looked up at <b>me</b> and waited."


class Room:
    """The daemon, which the console's threads and the test take turns to use."""

    def __init__(self, box):
        self.box, self._lock = box, threading.Lock()
        box.writer.calendar = lambda: (int(time.time()), True)

    def handle(self, command, value):
        with self._lock:
            return self.box.daemon.handle(command, value)

    def play(self, seconds, *pads):
        with self._lock:
            self.box.play(seconds, pads)
            self.box.writer.write()


@pytest.fixture
def room(power_on, home):
    room = Room(power_on(pads=("left", "right")))
    with serving(home / "control", room.handle):
        yield room


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def site(home, clock, monkeypatch):
    """The console's address. The passphrase's hash is a quick one."""
    hashed = passphrase.generate_password_hash
    monkeypatch.setattr(passphrase, "generate_password_hash", lambda text: hashed(text, "pbkdf2:sha256:1"))
    server = make_server("127.0.0.1", 0, create_app(under(home), Settings(), clock), threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.port}"
    server.shutdown()


def inspect(page, name, axe=True):
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], f"{name} scrolls sideways"
    if PICTURES:
        page.screenshot(path=f"{PICTURES}/story-{name}.png", full_page=True, caret="initial")
    if axe or PICTURES:
        found = Axe().run(page, options=WCAG_AA)
        assert found.violations_count == 0, found.generate_report()


def tap(page, name):
    page.wait_for_load_state()
    page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True)).click()


def save(page, name):
    with page.expect_download(timeout=60_000) as saved:
        tap(page, name)
    return Path(saved.value.path())


def log_in(page, typed):
    page.get_by_label("passphrase").fill(typed)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Silence now")).to_be_visible()


def open_record(page):
    tap(page, "Sessions")
    page.get_by_label("A client's record").select_option(HER)
    tap(page, "Open")


def start_session(page, room):
    expect(page.locator("#recording")).to_have_text("Not recording")
    tap(page, "Start a session")
    page.get_by_label("Player 1", exact=True).fill(HER)
    page.get_by_label("Player 2", exact=True).fill("T1")
    page.get_by_label("Therapist, player 2").check()
    inspect(page, "start", axe=False)
    tap(page, "Start")
    for code, pad in ((HER, "right"), ("T1", "left")):
        expect(page.locator("#asking")).to_have_text(f"{code}, hit your pad.")
        room.play(0.5, pad)
    expect(page.locator("#asking")).to_have_text("Every pad is confirmed.")
    inspect(page, "pads", axe=False)
    tap(page, "T1: confirmed ✓")
    expect(page.locator("#asking")).to_have_text("T1, hit your pad.")
    tap(page, "On to the music")
    wait_for(lambda: room.handle("report", None).assigning is None, "the box to stop asking")


def set_goals(page):
    open_record(page)
    page.get_by_text("Add a goal that you rate").click()
    page.get_by_label("The goal", exact=True).fill("Waits for her turn")
    page.get_by_label("+1: More than expected").fill("Waits with no reminder")
    tap(page, "Set this goal")
    page.get_by_text("Add a goal on a measure").click()
    page.get_by_role("spinbutton", name="Target").fill("0.9")
    inspect(page, "goals")
    tap(page, "Set this target")
    page.get_by_label("Measure their timing against").select_option("T1")
    with page.expect_navigation():
        tap(page, "Save")


def play_and_mark(page, room):
    tap(page, "Now")
    room.play(15, "left", "right")
    expect(page.locator("#recording")).to_have_text("Recording")
    tap(page, "Mark this moment")
    expect(page.locator("#notice")).to_have_text("Marked.")
    room.play(5, "left", "right")
    page.get_by_label("Mark at").fill("smiled")
    page.keyboard.press("Enter")
    expect(page.locator("#notice")).to_have_text("Saved.")
    inspect(page, "now", axe=False)
    room.handle("mode", "cue")
    room.play(20, "right")
    tap(page, "End the session")
    expect(page.locator("#notice")).to_have_text("The session has ended.")
    assert not any(room.handle("report", None).codes)


def write_up(page, clock, typed):
    note, state, address = page.get_by_label("Note"), page.locator("#note-state"), page.url
    note.fill(NOTE[:9])
    expect(state).to_have_text("Saved.")
    clock.now_us += logins.IDLE_US + 1
    note.fill(NOTE)
    expect(state).to_contain_text("The note is kept on this device")
    page.reload()
    with page.expect_response("**/sessions/note"):
        log_in(page, typed)
    page.goto(address)
    assert note.text_content() == NOTE  # as the box sent it
    assert page.evaluate("localStorage.length") == 0

    page.get_by_label("Faces").select_option("3")
    page.get_by_role("radio", name="Good", exact=True).check()
    page.get_by_label("Your rating of the goal").select_option("+1: Waits with no reminder")
    inspect(page, "session")
    note.fill(f"{NOTE} Asked for more.")
    tap(page, "The page to print or save")


def check_sheet(page):
    for text in (
        f"{HER}, T1 (therapist)",
        "Good (face 3 of 3)",
        "Waits for her turn: rated +1, more than expected (Waits with no reminder)",
        f"{NOTE} Asked for more.",
        "smiled",
        f"{HER} made 40 hits",
    ):
        expect(page.locator("main")).to_contain_text(text)
    expect(page.get_by_role("heading", level=2)).to_have_text(
        ["The therapist's note", re.compile("Jam, style “"), "Cue"]
    )
    inspect(page, "sheet", axe=False)
    pdf = page.pdf(format="A4", path=PICTURES and f"{PICTURES}/story-sheet.pdf")
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 1
    tap(page, "← Back")


def follow_progress(page, home):
    with opened(home / "takes.db") as store:
        for weeks_ago in range(1, 5):
            take = duets.in_time(np.random.default_rng(weeks_ago), scatter_s=0.02 * weeks_ago, seconds=12)
            take.origin = Origin(mode="jam", started=int(time.time()) - weeks_ago * 7 * 86_400, date_sure=True)
            take.labels = Labels(codes={1: "T1", 2: HER}, condition=("lights on", "lights off")[weeks_ago % 2])
            store.add(take)
    open_record(page)
    expect(page.get_by_role("heading", name="5 sessions")).to_be_visible()
    inspect(page, "record", axe=False)
    for name, text in (
        ("Progress", "Waits for her turn"),
        ("Table of measures", "Take 1"),
        ("Compare them", "lights on"),
    ):
        tap(page, name)
        expect(page.locator("main")).to_contain_text(text)
        inspect(page, name.split()[0].lower(), axe=False)
        tap(page, "← Back")
    with zipfile.ZipFile(save(page, f"Export everything about {HER}")) as export:
        record = json.loads(export.read("record.json"))
        assert (len(record["sessions"]), len(record["goals"]), record["reference"]) == (5, 2, "T1")
        assert sum(name.startswith(("takes/", "sessions/")) for name in export.namelist()) == 6 + 5
        assert {"measures.csv", "progress.html"} < set(export.namelist())


def erase_and_restore(page, home):
    tap(page, "Box")
    page.get_by_label("Choose a passphrase").fill(SECRET)
    page.get_by_label("The same again").fill(SECRET)
    inspect(page, "box", axe=False)
    backup = save(page, "Save an encrypted backup")
    assert backup.read_bytes().startswith(b"age-encryption.org/v1\n-> scrypt ")

    open_record(page)
    page.get_by_text(f"Erase everything about {HER}").click()
    page.get_by_label("Type the code").fill(HER)
    inspect(page, "erase", axe=False)
    tap(page, "Erase for good")
    expect(page.locator("#notice")).to_contain_text("5 sessions and 6 takes")
    expect(page.get_by_text("No sessions yet")).to_be_visible()

    tap(page, "Box")
    page.get_by_label("A backup to restore").set_input_files(backup)
    page.get_by_label("Its passphrase").fill(SECRET)
    tap(page, "Restore")
    expect(page.get_by_text("Left out 1 erased client.")).to_be_visible()
    inspect(page, "restored", axe=False)
    assert traces(home, HER, "Looked up", "smiled", "her turn") == set()


def test_a_clients_story(room, site, page, home, clock):
    page.set_viewport_size(PHONE)
    typed = passphrase.renew(home)
    page.goto(site)
    log_in(page, typed)
    start_session(page, room)
    set_goals(page)
    play_and_mark(page, room)
    write_up(page, clock, typed)
    check_sheet(page)
    follow_progress(page, home)
    erase_and_restore(page, home)
    page.goto(f"{site}/box/log")
    deeds = ["Restore", "Erasure", "Export", "Export", "Export", "Login", "Login"]
    expect(page.locator("li strong")).to_have_text(deeds)
    inspect(page, "log", axe=False)
