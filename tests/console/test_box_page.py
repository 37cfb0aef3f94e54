"""Staff see what is wrong, and mend it, on the Box page. The whole daemon runs behind it, on fakes."""

import ast
import html
import json
import re
from pathlib import Path

import pytest

import entrain
from entrain.base.settings.places import under
from entrain.base.settings.schema import JamSettings, Settings
from entrain.console import passphrase
from entrain.console.app import create_app
from entrain.console.pages.box import for_staff
from entrain.daemon.control_socket import serving
from entrain.devices.sound.fake import FakeSynth
from tests.support import cards as c
from tests.support.cards import plug


class Staff:
    def __init__(self, box, home):
        self.box, self.client = box, create_app(under(home), Settings()).test_client()
        self.headers = {"Origin": "http://localhost"}
        self.client.post("/login", data={"passphrase": passphrase.renew(home)}, headers=self.headers)
        self.headers["X-Form-Token"] = re.search(r'form-token" content="([^"]+)', self.page())[1]

    def page(self):
        return self.client.get("/box").text

    def check(self, title):
        self.box.wait(1.1)
        return html.unescape(re.sub("<.*?>", " ", re.search(rf"<dt>{title}</dt>\s*(.*)", self.page())[1])).strip()

    def press(self, role, name, button):
        form = self.page().partition(f'id="{role}"')[2].partition("</form>")[0]
        field, key, own = re.search(rf'(?s){name}.*?name="(\w+)" value="([^"]*)"([^>]*)>{button}<', form).groups()
        address = "/box/tone" if "/box/tone" in own else "/box/devices"
        return self.client.post(address, data={"role": role, field: html.unescape(key)}, headers=self.headers)


@pytest.fixture
def staff(home, power_on, monkeypatch):
    monkeypatch.delenv("XDG_RUNTIME_DIR", raising=False)
    plug(home, c.HDMI, c.JACK, c.TD17, c.SPEAKER)
    box = power_on(Settings(jam=JamSettings(style="Anna's waltz")), pads=("SINCO", "TD-17"), card=None)

    def open_card(device):
        box.outputs.synths.append(FakeSynth(box.clock, device))
        return box.synth

    box.outputs.best, box.outputs.open = box.daemon.chooser.speaker, open_card
    box.wait(2)
    with serving(home / "control", box.daemon.handle):
        yield Staff(box, home)


def test_pulling_the_speaker_is_a_fault_that_choosing_another_mends(staff, home):
    assert staff.check("Speaker") == "Fine"
    plug(home, c.HDMI, c.JACK, c.TD17)
    assert re.match(r"Needs mending\s+The speaker Jieli Technology UACDemoV1.0 is missing", staff.check("Speaker"))
    assert "no_speaker" in staff.box.daemon.report().faults
    staff.press("speaker", "headphone socket", "Choose")
    assert re.match(r"Note.*delays every hit", staff.check("Speaker"))
    staff.press("speaker", "Roland TD-17", "Choose")
    assert (staff.check("Speaker"), staff.box.daemon.report().faults) == ("Fine", [])


def test_a_socket_that_nobody_chose_is_not_called_fine(staff, home):
    staff.press("speaker", "UACDemo", "Choose")
    plug(home, c.TD17)
    staff.press("speaker", "", "Let the box choose")
    assert re.match(r"Note\s+The sound goes to Roland TD-17, and perhaps nothing", staff.check("Speaker"))


def test_the_tone_plays_on_the_card_that_was_asked_and_the_sound_goes_back(staff):
    staff.press("speaker", "Roland TD-17", "Play a tone")
    tried = staff.box.synth
    assert (tried.device, len(tried.scheduled)) == ("plughw:CARD=TD17,DEV=0", 3)
    last = tried.scheduled[-1]
    staff.box.wait((last.time_us + last.duration_us - staff.box.clock()) / 1e6)
    assert not tried.closed
    staff.box.wait(3)
    assert staff.box.daemon.report().speaker == "plughw:CARD=UACDemoV10,DEV=0"


def test_an_absent_microphone_is_not_fine_and_a_chosen_one_that_goes_is_a_fault(staff, home):
    assert staff.check("Microphone") == "None in use"
    plug(home, c.SPEAKER, c.SNOWBALL)
    staff.press("microphone", "Snowball", "Choose")
    plug(home, c.SPEAKER)
    assert re.match(r"Needs mending.*Snowball is missing", staff.check("Microphone"))


def test_a_pad_can_be_turned_off_and_on(staff):
    for button, pads in (("Turn off", ["SINCO"]), ("Turn on", ["SINCO", "TD-17"])):
        staff.press("pad", "TD-17", button)
        staff.box.wait(1.1)
        assert staff.box.daemon.report().pads == pads


@pytest.mark.parametrize("form", [{}, {"role": "toaster", "use": "x"}, {"role": "speaker", "use": "gone"}])
def test_a_choice_that_makes_no_sense_changes_nothing(staff, form):
    assert staff.client.post("/box/devices", data=form, headers=staff.headers).status_code == 400
    assert staff.check("Speaker") == "Fine"


def test_a_devices_name_stays_text(staff, home):
    plug(home, c.usb("X", "", '"><script>alert(1)</script>', "p", "1:2"))
    staff.box.wait(1)
    assert "<script>alert" not in staff.page()


def test_no_message_of_a_device_or_the_doctor_reaches_staff_with_a_command():
    root = Path(entrain.__file__).parent
    files = [*root.glob("devices/**/*.py"), *root.glob("daemon/doctor/checks.py")]
    texts = [
        node.value for file in files for node in ast.walk(ast.parse(file.read_text())) if type(node) is ast.Constant
    ]
    messages = [text for text in texts if isinstance(text, str) and ": " in text and "\n" not in text]
    command = re.compile(r"`|sudo|systemctl|journalctl|alsamixer|raspi-config| --\w")
    assert len(list(filter(command.search, messages))) > 5
    assert list(filter(command.search, map(for_staff, messages))) == []
    assert for_staff("no sequencer: run `sudo modprobe snd-seq`") == "no sequencer: ask a technician"


def test_the_file_for_support_tells_of_the_hardware_and_of_no_client(staff, home, monkeypatch):
    entries = [
        {"EVENT": "pads", "MESSAGE": "pads: SINCO"},
        {"_PID": "1", "MESSAGE": "entrain.service: Watchdog timeout"},
        {"EVENT": "library", "MESSAGE": "'Anna's waltz' is damaged"},
        {"MESSAGE": "Exception on /progress/K7"},
        {"MESSAGE": '  File "/opt/takes.py", line 7, in progress\n    rows["K7"]\nKeyError: K7'},
        {"MESSAGE": [75, 55, 255]},
    ]
    (home / "journal").write_text(
        "".join(json.dumps({**entry, "__REALTIME_TIMESTAMP": "1"}) + "\n" for entry in entries)
    )
    (home / "journalctl").write_text(f"#!/bin/sh\n/bin/cat {home}/journal")
    (home / "journalctl").chmod(0o755)
    monkeypatch.setenv("PATH", str(home))
    staff.box.daemon.handle("seat", [{"code": "K7"}])
    assert "Anna" in staff.check("Library")
    text = staff.client.get("/box/support").text
    for wanted in ("pads: SINCO", "Watchdog timeout", "line 7, in progress", "KeyError", "Roland TD-17", "numpy "):
        assert wanted in text
    assert not re.search("Anna|K7", text)
