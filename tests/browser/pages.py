"""Using the console's pages as a person would, and checking each page on the way."""

import os
import subprocess
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.loopback.rig import running
from tests.support.command import ENTRAIN

PHONE, TABLET = {"width": 375, "height": 740}, {"width": 1024, "height": 768}
WCAG_AA = {"runOnly": {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}}


@contextmanager
def console(*flags):
    with running([*ENTRAIN, "console", "--port", 0, *flags], stdout=subprocess.PIPE, text=True) as process:
        yield [process.stdout.readline().split()[-1] for _ in ("passphrase", "address")]


def inspect(page, name):
    """At both sizes. With ENTRAIN_SCREENSHOTS set to a folder, it keeps a picture of each."""
    for device, size in (("tablet", TABLET), ("phone", PHONE)):
        page.set_viewport_size(size)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], f"{name} scrolls sideways"
        if folder := os.environ.get("ENTRAIN_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/{device}-{name}.png", full_page=True, caret="initial")
    found = Axe().run(page, options=WCAG_AA)
    assert found.violations_count == 0, found.generate_report()


def log_in(page, passphrase, address):
    page.goto(address)
    page.get_by_label("passphrase").fill(passphrase)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Silence now")).to_be_visible()


def go(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()
    expect(page).to_have_title(f"{name} · entrain")
    page.wait_for_load_state()


def press(page, name):
    page.wait_for_load_state()
    page.get_by_role("button", name=name, exact=True).locator("visible=true").click()
