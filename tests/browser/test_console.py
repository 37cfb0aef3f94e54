"""A therapist's session in a real browser, against the real console and daemon, fed by the loopback metronome."""

import json
import re
from contextlib import contextmanager

from playwright.sync_api import expect

from entrain.daemon.control_socket import ask
from tests.browser.pages import console, go, inspect, log_in, press
from tests.loopback.rig import jack_server, metronome, running, wait_for
from tests.support.command import ENTRAIN

FOCUSED = "(e => (e.ariaLabel ?? e.labels?.[0]?.textContent ?? e.textContent).trim())(document.activeElement)"


def download(page, name):
    with page.expect_download() as saved:
        page.get_by_role("link", name=name).click()
    return saved.value.path()


@contextmanager
def playing(home, strokes):
    with metronome("jack", lambda: ask(home / "control")) as pad:
        pad.play((time_s, note, 90) for time_s, note in strokes)
        yield


def test_a_session(page, home):
    (home / "settings.toml").write_text("pads.driver = 'jack'\nsound.driver = 'jack'")
    notice, level = page.locator("#notice"), page.locator(".level")
    with jack_server(), console("--https") as way_in:
        page.goto(way_in[1])
        inspect(page, "login")
        log_in(page, *way_in)
        expect(page.locator("#trouble")).to_contain_text("The music is restarting")
        inspect(page, "now-empty")
        for name in ("Takes", "Players", "Box"):
            go(page, name)
            inspect(page, f"{name.lower()}-empty")

        with running([*ENTRAIN, "run"]):
            go(page, "Players")
            expect(page.locator("#trouble")).to_have_text("No pad is plugged in.")
            page.get_by_label("A new code").fill("K7")
            press(page, "Add")
            page.get_by_text("K7", exact=True).click()
            page.get_by_label("On time means").select_option("Within 90 ms")
            with page.expect_navigation():
                press(page, "Save")
            press(page, "Player 2")
            expect(page.locator("#assigning")).to_have_text("Now hit the pad of player 2.")
            with playing(home, [(0, 45)]):
                expect(page.locator("#assigning")).to_have_text("That pad is now player 2.")

            go(page, "Now")
            page.get_by_label("Player 2").select_option("K7")
            wait_for(lambda: ask(home / "control").windows_ms[:4] == [60, 90, 60, 60], "the profile")
            with playing(
                home, sorted((beat / 2, note) for beat in range(200) for note in (38, 45) if note == 38 or beat > 9)
            ):
                expect(level).to_have_text("One carries the beat")
                expect(level).to_have_text("Together")
                expect(page.locator("[data-show=tempo]").first).to_have_text(re.compile("1(19|20|21)"))
                expect(page.locator("[data-timing]").nth(1)).to_have_text("On time")
                assert page.evaluate("strip.getContext('2d').getImageData(30, 0, 1, 1).data[0]") > 50
                inspect(page, "now-playing")
                press(page, "Louder")
                expect(page.locator("[data-show=volume]")).to_have_text("9")
                press(page, "Mark this moment")
                expect(notice).to_have_text("Marked.")
                press(page, "Silence now")
                expect(page.get_by_role("button", name="Sound again")).to_be_visible()
                assert ask(home / "control").hushed

        expect(page.locator("#trouble")).to_contain_text("The music is restarting")
        with running([*ENTRAIN, "run"]):
            expect(level).to_have_text("Ready")
            expect(page.locator("[data-show=volume]")).to_have_text("9")

        go(page, "Takes")
        page.get_by_role("link", name="Take 1 · Player 1, K7").click()
        page.get_by_label("Notes").fill("Looked up at <b>me</b>.")
        press(page, "Save")
        expect(notice).to_have_text("Saved.")
        page.locator("audio").first.evaluate("audio => audio.play()")
        wait_for(lambda: page.evaluate("document.querySelector('audio').currentTime") > 0, "the sound")
        exported = json.loads(download(page, "JSON").read_text())
        assert (exported["labels"]["codes"], len(exported["playing"]["marks_us"])) == ({"2": "K7"}, 1)
        page.get_by_role("link", name="Open the report").click()
        expect(page.get_by_text("Looked up at <b>me</b>.")).to_be_visible()
        expect(page.get_by_text(re.compile(r"K7 made \d+ hits"))).to_be_visible()
        page.get_by_role("link", name="Back").click()

        go(page, "Box")
        press(page, "Set the date from this device")
        expect(notice).to_contain_text("The date is set")
        backup = download(page, "Save a backup that anyone can read")
        page.goto(f"{way_in[1]}/takes/1")
        page.get_by_text("Delete this take").click()
        press(page, "Erase it for good")
        expect(page.get_by_text("No takes yet")).to_be_visible()
        go(page, "Box")
        page.get_by_label("A backup to restore").set_input_files(backup)
        press(page, "Restore")
        expect(notice).to_contain_text("Restored 1")
        page.goto(f"{way_in[1]}/takes/1")
        expect(page.get_by_label("Notes")).to_have_value("Looked up at <b>me</b>.")


def tab_to(page, text):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate(FOCUSED) == text:
            return
    raise AssertionError(f"the keyboard does not reach {text}")


def test_the_demo_is_accessible_and_works_by_keyboard_alone(page):
    def choose(text):
        tab_to(page, text)
        page.keyboard.press("Enter")

    with console("--demo") as way_in:
        log_in(page, *way_in)
        expect(page.locator("[data-show=volume]")).to_have_text("8")
        choose("Softer")
        expect(page.locator("[data-show=volume]")).to_have_text("7")
        for name in ("Box", "Music", "Players", "Takes"):
            choose(name)
            expect(page).to_have_title(f"{name} · entrain")
            if name == "Players":
                choose("K7")
                expect(page.get_by_label("Instrument").first).to_be_visible()
            inspect(page, name.lower())
        choose("Report of take 8")
        expect(page).to_have_title("Take 8")
        inspect(page, "report")
        choose("← Back")
        expect(page).to_have_title("Take 8 · entrain")
        tab_to(page, "Condition")
        page.keyboard.type("seated\n")
        expect(page.locator("#notice")).to_have_text("Saved.")
        inspect(page, "take")
        page.goto(f"{way_in[1]}/takes?code=K7")
        choose("Progress of K7")
        expect(page).to_have_title("Progress of K7")
        inspect(page, "progress")
        page.goto(way_in[1])
        expect(page.locator(".level")).to_have_text(re.compile("Together|Imitating"), timeout=90_000)
        inspect(page, "now")

        go(page, "Music")
        page.get_by_text("Add a style").click()
        page.get_by_label("A song's chords").fill("| C | Am | F G7 |")
        page.get_by_label("Title of the style").fill("Hers")
        press(page, "Read the style")
        page.locator("audio").first.evaluate("audio => audio.play()")
        wait_for(lambda: page.evaluate("document.querySelector('audio').currentTime") > 0, "the preview")
        inspect(page, "style")
        press(page, "Save the style")
        press(page, "Choose this style")
        expect(page.get_by_label("Style", exact=False).first).to_have_value('"hers"')
        for mode, fold in (("Cue", "Set the cue"), ("Game", "Set the game"), ("Song", "Step in")):
            page.get_by_label("Mode").select_option(mode)
            page.get_by_text(fold).click()
            inspect(page, mode.lower())
        press(page, "Hold")
        expect(page.get_by_role("button", name="Go on")).to_be_visible()
        page.get_by_label("Bar", exact=True).fill("9")
        press(page, "Go there")
        expect(page.locator("[data-show=bar]:visible")).to_have_text("9")
