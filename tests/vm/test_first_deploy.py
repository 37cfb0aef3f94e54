"""From a fresh card to a box."""

import re

import pytest

from deploy.vm.card import LOGIN
from tests.vm.helpers import unit

HOTSPOT = "/etc/NetworkManager/system-connections/entrain-hotspot.nmconnection"


def test_a_wrong_system_gets_one_line(make, guest):
    succeeded, [line] = make("deploy", f"HOST={LOGIN}@127.0.0.1")
    assert not succeeded
    assert guest.machine.architecture in line
    assert "write 64-bit Raspberry Pi OS Lite" in line


def test_the_first_deploy_keeps_sudo_through_its_reboot_and_leaves_a_ready_unit(box, first_deploy):
    assert "changed: Reboot, for a change of this run or of one that was cut short" in first_deploy
    assert first_deploy[-1] == "Not ready: mend pads, sound."
    state = [unit(box, name) for name in ("ActiveState", "User", "StatusText")]
    assert state == ["active", "entrain", "no pad, no speaker"]
    assert box.run("cat /boot/firmware/cmdline.txt") == "console=tty1 root=/dev/vda rootwait spidev.bufsiz=32768"
    assert "[all]\ndtparam=spi=on\n" in box.run("cat /boot/firmware/config.txt")
    assert box.run("command -v gcc cc || true") == ""
    box.wait_for(lambda: "no such camera" in box.run("journalctl --unit=entrain-camera"), "the camera's unit")
    assert "no_pad no_speaker" in box.run("journalctl EVENT=faults --output=cat --output-fields=FAULTS")
    box.run("systemctl stop entrain-camera")  # it would look for a camera every 15 s, and slow every later test


def test_the_hotspot_comes_up_after_a_deploy_by_cable_and_a_phone_joins_it(box, first_deploy):
    password = min(re.findall(r"only this once: (\S+)", "\n".join(first_deploy)), key=len)
    box.wait_for(lambda: "10.42.0.1" in box.run("ip address show wlan0"), "the hotspot")
    beacon = box.wait_for(lambda: box.run("ip link set wlan1 up && iw wlan1 scan"), "its beacon")
    assert "SSID: entrain-127" in beacon
    assert "MFP" not in beacon
    box.run("cat > /tmp/phone.conf", f'network={{\nssid="entrain-127"\npsk="{password}"\n}}\n')
    box.run("systemd-run --unit=phone wpa_supplicant -i wlan1 -c /tmp/phone.conf")
    box.wait_for(lambda: re.search(r"authorized:\s+yes", box.run("iw wlan0 station dump")), "the phone to join")
    box.run("systemctl stop phone")


@pytest.mark.parametrize("name", ["entrain", "entrain-console", "entrain-camera"])
def test_the_unit_is_hardened(box, name):
    verdict = box.run(f"systemd-analyze security {name}").splitlines()[-1]
    print(verdict)
    assert float(re.search(r": (\d+\.\d)", verdict)[1]) <= 2.5


def test_a_second_deploy_changes_nothing_but_the_hotspot_of_an_earlier_release(make, box):
    before = unit(box, "InvocationID"), box.run(f"cat {HOTSPOT}")
    box.run(f"sed -i /^pmf=/d {HOTSPOT}")
    succeeded, lines = make("deploy")
    assert succeeded
    [changed] = [line for line in lines if line.startswith("changed") or "only this once" in line]
    assert "protected management frames" in changed
    assert unit(box, "InvocationID") == before[0]
    assert sorted(box.run(f"cat {HOTSPOT}").splitlines()) == sorted(before[1].splitlines())


def test_the_tests_of_make_hil_pass(make, box):
    succeeded, lines = make("hil")
    assert succeeded
    assert len([line for line in lines if re.search(r"= \d+ passed", line)]) == 2
    assert "--settings" not in unit(box, "ExecStart")
