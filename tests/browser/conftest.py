import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.pages import PHONE

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def page():
    """It fails on any script error, broken content security policy, or request to anywhere else."""
    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        assert chromium, "install chromium"
        browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        page, wrongs = browser.new_page(viewport=PHONE, ignore_https_errors=True), []
        page.set_default_timeout(90_000)  # a song is charted while its upload waits, behind the tests that play
        page.on("pageerror", wrongs.append)
        page.on("console", lambda message: "Content Security Policy" in message.text and wrongs.append(message.text))
        page.on("request", lambda sent: re.match(r"https?://127\.0\.0\.1:|data:", sent.url) or wrongs.append(sent.url))
        yield page
        browser.close()
    assert wrongs == []
