"""The whole assessment in real time: started in the browser, heard and tapped over JACK, and read as a report."""

import re

import pytest
from playwright.sync_api import expect

from entrain.analysis.study import Study
from entrain.analysis.summary import summarise
from entrain.records.store import opened
from entrain_core.cue.protocol import TASKS
from tests.browser.pages import console, go, inspect, log_in, press
from tests.loopback.rig import daemon_on_jack, wait_for
from tests.loopback.tapper import LAG_S, OWN_S, tapper


def test_an_assessment_from_one_tap_to_its_report(page, home):
    with daemon_on_jack(home, 512) as box, console() as way_in, tapper():
        log_in(page, *way_in)
        go(page, "Players")
        page.get_by_label("A new code").fill("K7")
        press(page, "Add")
        go(page, "Now")
        page.locator("[data-seat]").first.select_option("K7")
        press(page, "Start the assessment")
        for number, task in enumerate(TASKS):
            expect(page.locator(".say").first).to_contain_text(task.say, timeout=90_000)
            if not number:
                inspect(page, "assessment")
            expect(page.locator("[data-mode=cue] .doing")).to_contain_text(task.title)
            press(page, "Begin this task")
        expect(page.locator(".say").first).to_contain_text("That was all", timeout=90_000)
        press(page, "End the assessment")
        wait_for(lambda: not box.report().shown["under_way"], "the end")
        with opened(home / "takes.db") as store:
            number = next(entry.number for entry in store.entries() if entry.origin.mode == "cue")
            wait_for(lambda: len(store.take(number).playing.milestones) == 1 + 2 * len(TASKS), "the take to be kept")
            found = summarise(Study(store.take(number))).figures_of(0)
        page.goto(f"{way_in[1].rstrip('/')}/takes/{number}/report")
        expect(page.get_by_text(re.compile("At their own pace, K7 made 9[123] taps a minute"))).to_be_visible()
        inspect(page, "assessment-report")
    assert found["pace_tempo"] == pytest.approx(60 / OWN_S, rel=0.02)
    for bpm in (60, 80, 120):
        # The sound takes a period or two to leave the box, and a tap as long to reach it.
        assert found[f"click{bpm}_asynchrony"] == pytest.approx(1000 * LAG_S + 25, abs=25)
        assert found[f"click{bpm}_spread"] < 20
    assert found["carry_drift"] == pytest.approx(0, abs=2)
    assert found["step_correction"] == pytest.approx(100, abs=15)
