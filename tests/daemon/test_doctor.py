import json
from pathlib import Path

import numpy as np
import pytest

from entrain.base.settings.places import Places, under
from entrain.base.settings.schema import Settings
from entrain.daemon.control_socket import serving
from entrain.daemon.doctor.checks import examine
from tests.support.command import entrain


def test_a_sound_box_passes(power_on, home):
    box = power_on()
    box.wait(1)
    with serving(home / "control", box.daemon.handle):
        done = entrain("doctor", "--json", "--tone")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["ok"]) == (0, True)
    checks = ["service", "settings", "pads", "sound", "strip", "buttons", "microphone", "power", "clock", "disk"]
    assert [check["check"] for check in answer["checks"]] == checks
    assert [note.velocity for note in box.synth.scheduled[3:]] == [100] * 3


def test_without_a_daemon_it_tries_the_parts_itself_and_fails_truthfully(home):
    (home / "settings.toml").write_text("[sound]\ndevice = 'plughw:CARD=NoSuchCard,DEV=0'")
    done = entrain("doctor")
    assert done.returncode == 1
    assert "NoSuchCard,DEV=0 does not open" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("Not ready: mend")


def test_broken_settings_are_a_finding(home):
    (home / "settings.toml").write_text("[jam]\nkey = 'H'")
    done = entrain("doctor", "--json")
    assert done.returncode == 1
    assert "jam.key is 'H'" in json.loads(done.stdout)["checks"][1]["message"]


@pytest.mark.parametrize(
    ("change", "check", "advice"),
    [
        ({"pads": []}, "pads", "plug in"),
        ({"speaker": None}, "sound", "plug in"),
        ({"faults": ["weak_power"]}, "power", "powered hub"),
        ({"faults": ["full_card"]}, "disk", "free some space"),
    ],
)
def test_each_failure_comes_with_advice(power_on, home, change, check, advice):
    report = power_on().daemon.report().model_copy(update=change)
    [failed] = [
        finding for finding in examine(report, True, Settings(), under(home), home) if finding.state == "failed"
    ]
    assert failed.check == check
    assert advice in failed.message


def test_on_a_box_the_service_must_run(power_on, home):
    findings = examine(power_on().daemon.report(), False, Settings(), Places(home, home, home, is_box=True), home)
    states = {finding.check: finding.state for finding in findings}
    assert (states["service"], states["clock"], states["disk"]) == ("failed", "warning", "ok")


@pytest.mark.parametrize(
    ("mounts", "state"),
    [
        (["/dev/mmcblk0p2 / ext4", "tmpfs /var/lib/my tmpfs"], "ok"),
        (["/dev/mmcblk0p2 / ext4", "overlayroot / overlay"], "warning"),
        (["/dev/mmcblk0p2 / ext4", r"tmpfs /var/lib/my\040takes tmpfs"], "warning"),
        (["overlayroot / overlay", "/dev/mmcblk0p3 /var/lib ext4"], "ok"),
    ],
)
def test_a_disk_that_forgets_is_found_in_the_mount_table(power_on, home, mounts, state):
    (home / "proc/self").mkdir(parents=True)
    (home / "proc/self/mounts").write_text("".join(f"{mount} rw,relatime 0 0\n" for mount in mounts))
    places = Places(home, Path("/var/lib/my takes"), home)
    assert examine(power_on().daemon.report(), True, Settings(), places, home)[-1].state == state


def test_the_bundle_is_saved_beside_the_usual_answer(power_on, home, monkeypatch):
    monkeypatch.chdir(home)
    with serving(home / "control", power_on().daemon.handle):
        done = entrain("doctor", "--json", "--bundle")
    assert json.loads(done.stdout)["checks"][6] == {"check": "microphone", "state": "ok", "message": "none in use"}
    assert "## Checks\nok       service" in (home / "entrain-support.txt").read_text()


def test_the_test_pattern_fills_the_strip_with_each_colour(power_on):
    box = power_on()
    box.daemon.handle("pattern")
    box.wait(8)
    filled = [tuple(np.sign(frame[-1])) for frame in box.strip.frames if frame.any(axis=1).all()]
    assert list(dict.fromkeys(filled))[:4] == [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)]
