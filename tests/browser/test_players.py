"""The Players page in a real browser, with the daemon on fake devices."""

from playwright.sync_api import expect

from entrain.base.settings.schema import PlayerSettings, Settings
from entrain.daemon.control_socket import serving
from entrain.records.store import opened
from entrain.records.take import Profile
from tests.browser.pages import console, go, inspect, log_in, press
from tests.support.box import Box

KIT, SWITCH = "Alesis <b>Nitro at 1-1.2", "Hitch 2 at 1-1.3"


def test_kits_switches_and_profiles_are_set_on_the_players_page(page, home):
    exercise = {"cue.tempo_bpm": 72}
    with opened(home / "takes.db") as store:
        store.keep_profile(Profile(code="K7", preferences=PlayerSettings(window_ms=45), choices=exercise))
    box = Box(home, Settings(), pads=(KIT,))
    box.inputs.plug(SWITCH)
    box.wait(1)

    def strike(*notes):
        for note in notes:
            box.hit(KIT, note)
            box.wait(0.3, step_ms=100)

    with serving(home / "control", box.daemon.handle), console() as way_in:
        log_in(page, *way_in)
        go(page, "Players")
        kit = page.get_by_role("group", name=KIT)
        strike(36, 38)
        expect(kit).to_contain_text("Players 1, 2 · The box guesses")
        press(page, "One person")
        expect(kit.locator(".aside")).to_have_text("Player 1")
        press(page, "A pad each")
        expect(kit.get_by_role("button", pressed=True)).to_have_text("A pad each")
        strike(*range(36, 45))
        expect(page.locator("#shared")).to_contain_text("seats are shared: player 1.")
        press(page, "Mute a pad")
        expect(page.locator("#muting")).to_contain_text("Now hit the pad")
        strike(21)
        expect(kit).to_contain_text("1 muted")
        press(page, "Use as switches")
        expect(page.get_by_role("group", name=SWITCH)).to_contain_text("Its keys and buttons play")
        assert box.inputs.grabbed == [SWITCH]

        page.get_by_text("K7", exact=True).click()
        page.get_by_label("Least time between hits").select_option("2 s")
        page.get_by_label("Their keys in the jam").select_option("The keys' own pitches")
        inspect(page, "players-kits")
        with page.expect_navigation():
            press(page, "Save")
    preferences = PlayerSettings(window_ms=45, least_gap_ms=2000, own_pitches=True)
    with opened(home / "takes.db") as store:
        assert store.profiles() == [Profile(code="K7", preferences=preferences, choices=exercise)]
