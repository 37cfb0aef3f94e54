"""A client's own music goes in through a real browser, and is then played along with on the daemon's fake devices."""

import subprocess

import soundfile
from playwright.sync_api import expect

from entrain.base.settings.schema import Settings
from entrain.daemon.control_socket import serving
from tests.browser.pages import console, go, inspect, log_in, press
from tests.loopback.rig import wait_for
from tests.support.box import Box
from tests.support.rooms import DRUM, struck

SHEET = """\
{title: Morning drum}
[G]Tap the drum and [C]say hello,
[D]Round the room and [G]off we go.

Shake the bells and make them ring,
Everybody starts to sing.
"""


def test_a_chordpro_sheet_and_a_phone_recording_are_added_and_played_along_with(page, home):
    (home / "morning.cho").write_text(SHEET)
    soundfile.write(home / "drum.wav", struck(DRUM, [0.55 * beat for beat in range(1, 36)], 20, rate_hz=32_000), 32_000)
    subprocess.run(["ffmpeg", "-v", "error", "-i", home / "drum.wav", home / "Her song.m4a"], check=True)
    box = Box(home, Settings())
    with serving(home / "control", box.daemon.handle), console() as way_in:
        log_in(page, *way_in)
        go(page, "Music")
        page.get_by_text("Add a piece").click()
        page.get_by_label("ChordPro or text").set_input_files(home / "morning.cho")
        press(page, "Read the piece")
        expect(page.locator(".bars strong")).to_have_text(["G", "C", "D", "G"] * 2)
        expect(page.get_by_text("each chord is taken to last one bar")).to_be_visible()
        page.evaluate("document.querySelector('audio').play()")
        wait_for(lambda: page.evaluate("document.querySelector('audio').currentTime") > 0, "the preview")
        inspect(page, "draft")
        assert not (home / "pieces").exists()
        press(page, "Save the piece")
        press(page, "Choose this piece")
        expect(page.locator(".line")).to_have_text("Tap the drum and say hello,")
        box.play(5)
        expect(page.locator(".line mark")).to_have_text("Round the room and")
        expect(page.locator(".next")).to_have_text("Shake the bells and make them ring,")
        expect(page.locator("[data-show=speed]")).to_be_hidden()
        inspect(page, "lead-sheet")
        page.get_by_role("link", name="Show the words alone").click()
        expect(page.locator(".whole-page mark")).to_have_text("Round the room and")
        inspect(page, "words")

        go(page, "Music")
        page.get_by_text("Add a song").click()
        page.get_by_label("A recording").set_input_files(home / "Her song.m4a")
        press(page, "Add the song")
        press(page, "Play along")
        expect(page.locator("[data-mode=song] .doing")).to_have_text("Hit a pad to start")
        box.play(12)
        expect(page.locator("[data-mode=song] .doing")).to_have_text("Following")
        assert 105 < int(page.locator("[data-show=speed]").inner_text().rstrip("%")) < 115  # 120 bpm against 109
        inspect(page, "recording")
        box.wait(6)
        expect(page.locator("[data-mode=song] .doing")).to_have_text("Waiting for the players")
