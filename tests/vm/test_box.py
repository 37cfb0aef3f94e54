"""The life of one box, in order, in a virtual machine. Emulated time is loose, so only counts and order are judged."""

import json
import os
import pty
import re
import shutil
import ssl
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, HTTPSHandler, ProxyHandler, Request, build_opener

import numpy as np
import pytest

from deploy.vm.guest import Guest
from deploy.vm.image import LOGIN, ROOT, SUDO_PASSWORD
from tests.loopback.rig import wait_for
from tests.support.scores import chord, note, score

PYTHON = "/opt/entrain/current/bin/python"
ASK = "import json,socket; s=socket.socket(1); s.connect('/run/entrain/control')"
ASK += "; s.send(json.dumps(dict(version=1,wish='report')).encode()+bytes([10])); print(s.makefile().readline())"
KNOCKS = "import os,sys; [sys.stdout.buffer.write(bytes(96000) + os.urandom(2000)) for _ in range(12)]"
ROOM = "[sound]\nceiling = 0.4\nperiod_frames = 1024\nperiods = 4\nstereo = 'split'\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("vm")


@pytest.fixture(scope="module")
def guest(folder):
    (folder / "room.toml").write_text(ROOM)
    (folder / "rooms.ini").write_text(
        f"127.0.0.1 ansible_user={LOGIN} entrain_virtual=true entrain_hotspot_country=IT entrain_settings=room.toml"
        " entrain_camera=true"
    )
    guest = Guest(ROOT / "build/vm", folder)
    try:
        guest.power_on()
        yield guest
    finally:
        guest.cut_power()


@pytest.fixture(scope="module")
def make(guest, folder):
    def make(target, *boxes, source=ROOT):
        """In a terminal, typing the sudo password when it is asked for. Returns success and the lines about the box."""
        ours, theirs = pty.openpty()
        environment = {**os.environ, "ANSIBLE_SSH_COMMON_ARGS": f"-F {guest.ssh_config}"}
        command = ["setsid", "--ctty", "--wait", "make", target, *(boxes or [f"INVENTORY={folder / 'rooms.ini'}"])]
        said, typed = b"", False
        with subprocess.Popen(command, cwd=source, env=environment, stdin=theirs, stdout=theirs, stderr=theirs) as run:
            os.close(theirs)
            with suppress(OSError):
                while more := os.read(ours, 4096):
                    said += more
                    if b"output is hidden" in said and not typed:
                        time.sleep(1)
                        typed = os.write(ours, f"{SUDO_PASSWORD}\r".encode())
        os.close(ours)
        print(said.decode())
        assert SUDO_PASSWORD.encode() not in said
        return run.returncode == 0, re.findall(r"127\.0\.0\.1: ([^\r\n]*)", said.decode())

    return make


def report(guest):
    return json.loads(guest.run(f'python3 -S -c "{ASK}"'))["report"]


def play(guest, seconds):
    return json.loads(guest.run(f"{PYTHON} - {seconds}", Path(__file__).with_name("player.py").read_text()))


def unit(guest, name):
    return guest.run(f"systemctl show --value --property={name} entrain")


def boot_id(guest):
    return guest.run("cat /proc/sys/kernel/random/boot_id")


def seconds_of_sound(guest):
    """Of the players and of the band, since the speaker was last plugged in."""
    samples = np.fromfile(guest.sound, np.int16, offset=44)
    tenths = np.abs(samples[: len(samples) // 9600 * 9600].reshape(-1, 4800, 2).astype(int)).max(axis=1)
    return (tenths > 30).sum(axis=0) / 10


def edited_copy(folder, name, file, old, new):
    copy = shutil.copytree(
        ROOT, folder / name, ignore=shutil.ignore_patterns(".venv*", ".git", ".*cache", "build", "out")
    )
    (copy / ".venv-deploy").symlink_to(ROOT / ".venv-deploy")
    assert old in (copy / file).read_text()
    (copy / file).write_text((copy / file).read_text().replace(old, new))
    return copy


def test_a_wrong_system_gets_one_line(make):
    succeeded, lines = make("deploy", f"HOST={LOGIN}@127.0.0.1")
    assert not succeeded
    assert len(lines) == 1
    assert "amd64: write 64-bit Raspberry Pi OS Lite" in lines[0]


def test_the_first_deploy_reboots_and_leaves_a_ready_unit_with_nothing_plugged_in(make, guest, folder):
    before = boot_id(guest)
    succeeded, lines = make("deploy")
    (folder / "said").write_text("\n".join(lines))
    assert succeeded
    assert lines[-1] == "Not ready: mend pads, sound."
    assert boot_id(guest) != before
    assert [unit(guest, name) for name in ("ActiveState", "User", "StatusText")] == [
        "active",
        "entrain",
        "no pad, no speaker",
    ]
    assert guest.run("cat /boot/firmware/cmdline.txt") == "console=tty1 root=/dev/vda rootwait spidev.bufsiz=32768"
    assert "[all]\ndtparam=spi=on\n" in guest.run("cat /boot/firmware/config.txt")
    assert guest.run("cat /sys/class/watchdog/watchdog0/state") == "active"
    assert guest.run("command -v gcc cc || true") == ""
    wait_for(lambda: "no such camera" in guest.run("journalctl --unit=entrain-camera"), "the camera's unit", 120)
    assert "no_pad no_speaker" in guest.run("journalctl EVENT=faults --output=cat --output-fields=FAULTS")


def test_the_console_takes_the_passphrase_that_the_deploy_showed(guest, folder):
    wifi, passphrase = sorted(re.findall(r"only this once: (\S+)", (folder / "said").read_text()), key=len)
    assert f"psk={wifi}" in guest.run("cat /etc/NetworkManager/system-connections/entrain-hotspot.nmconnection")
    assert passphrase not in guest.run("cat /var/lib/entrain/passphrase.json; journalctl")
    trusted = ssl.create_default_context(cadata=guest.run("sed '/END CERT/q' /var/lib/entrain/console.pem"))
    trusted.check_hostname = False  # it names guest.local, and we come by way of 127.0.0.1
    browser, console = (
        build_opener(ProxyHandler({}), HTTPSHandler(context=trusted), HTTPCookieProcessor()),
        f"https://127.0.0.1:{guest.console_port}",
    )
    with pytest.raises(HTTPError, match="401"):
        browser.open(f"{console}/box")
    browser.open(Request(f"{console}/login", f"passphrase={passphrase}".encode(), {"Origin": console}))
    assert b"No sound card" in browser.open(f"{console}/box").read()
    guest.run("seq 0 0.5 12 | sed '1i time' > /tmp/take.csv && entrain takes import /tmp/take.csv")
    assert b"120 beats a minute" in browser.open(f"{console}/takes/1/report").read()
    sound = browser.open(f"{console}/takes/1/take.wav").read()
    token = re.search(rb'form-token" content="([^"]+)', browser.open(console).read())[1].decode()
    headers = {"Origin": console, "X-Form-Token": token, "Content-Type": "multipart/form-data; boundary=cut-here"}
    sheet = score(["Tune", chord("C") + note("E4"), chord("G") + note("D4")]).encode()
    for kind, field, data in (("song", b"file", sound), ("style", b"files", sheet)):
        part = b'--cut-here\r\nContent-Disposition: form-data; name="%b"; filename="Mine"\r\n\r\n' % field
        added = browser.open(Request(f"{console}/music/{kind}", part + data + b"\r\n--cut-here--\r\n", headers))
        assert added.url == f"{console}/music/{kind}/mine"
    assert guest.run("entrain takes delete 1 --yes") == ""
    guest.run("entrain learn '| G | Em |' --out Hers")
    assert b"Choose Hers" in browser.open(f"{console}/music").read()


@pytest.mark.parametrize("name", ["entrain", "entrain-console", "entrain-camera"])
def test_the_unit_is_hardened(guest, name):
    verdict = guest.run(f"systemd-analyze security {name}").splitlines()[-1]
    print(verdict)
    assert float(re.search(r": (\d+\.\d)", verdict)[1]) <= 2.5


def test_a_second_deploy_changes_nothing(make, guest):
    before = boot_id(guest), unit(guest, "InvocationID")
    succeeded, lines = make("deploy")
    assert succeeded
    assert [line for line in lines if line.startswith("changed") or "only this once" in line] == []
    assert (boot_id(guest), unit(guest, "InvocationID")) == before


def test_the_metronome_tests_pass_over_alsa(make, guest):
    succeeded, lines = make("hil")
    assert succeeded
    assert any("6 passed" in line for line in lines)
    assert "--settings" not in unit(guest, "ExecStart")


def test_the_sound_card_is_pulled_and_replugged_mid_jam(guest):
    run_id = unit(guest, "InvocationID")
    guest.plug_speaker()
    with ThreadPoolExecutor() as pool:
        playing = pool.submit(play, guest, 60)
        wait_for(lambda: report(guest)["level"] and report(guest)["speaker"], "the jam", 90)
        assert "FF" in guest.run(f"ps -L -o cls= -p {unit(guest, 'MainPID')}"), "no real-time audio thread"
        guest.pull_speaker()
        wait_for(lambda: "no_speaker" in report(guest)["faults"], "the fault")
        guest.plug_speaker()
        last = playing.result()
    assert (last["level"], last["faults"]) == (1, [])
    assert seconds_of_sound(guest).min() > 5
    assert unit(guest, "InvocationID") == run_id


def test_replugged_pads_leak_no_alsa_client(guest):
    for _ in range(3):
        guest.run("modprobe snd-virmidi midi_devs=1")
        wait_for(lambda: report(guest)["pads"], "the pad")
        hits = report(guest)["hits"]
        guest.run("amidi -p hw:VirMIDI -S '99 26 50'")
        wait_for(lambda hits=hits: report(guest)["hits"] == hits + 1, "the hit")
        guest.run("echo snd_virmidi.0 > /sys/bus/platform/drivers/snd_virmidi/unbind")
        wait_for(lambda: not report(guest)["pads"], "the pad to go")
        guest.run("modprobe -r snd-virmidi")
    assert guest.run("grep -c '^Client.*entrain' /proc/asound/seq/clients") == "1"


def test_a_microphone_is_heard_by_the_hardened_unit_and_can_come_and_go(guest):
    """ALSA's loopback card stands in for it. An emulated processor cannot play and listen at once."""
    guest.pull_speaker()
    guest.run("modprobe -r snd-aloop; systemctl stop entrain; cp /etc/entrain/settings.toml /tmp/room.toml")
    guest.run("printf '[microphone]\\ndevice = \"plughw:CARD=Loopback,DEV=1\"\\n' >> /etc/entrain/settings.toml")
    guest.run("systemctl start entrain; cp /tmp/room.toml /etc/entrain/settings.toml")
    wait_for(lambda: "microphone" in report(guest)["troubles"], "the complaint", 120)
    guest.run("modprobe snd-aloop")
    wait_for(lambda: report(guest)["pads"] == ["microphone 1"], "the microphone", 120)
    guest.run("python3 -S - | aplay -q -D plughw:CARD=Loopback,DEV=0 -f S16_LE -r 48000 -B 2000000", KNOCKS)
    wait_for(lambda: report(guest)["hits"], "the knocks")
    guest.run("systemctl restart entrain")


def test_a_frozen_daemon_is_restarted(guest):
    frozen = unit(guest, "MainPID")
    guest.run(f"kill -STOP {frozen}")
    wait_for(
        lambda: unit(guest, "MainPID") not in (frozen, "0") and unit(guest, "ActiveState") == "active", "a restart", 180
    )
    assert "Watchdog timeout" in guest.run("journalctl --unit=entrain")


def test_an_update_goes_in_and_can_be_rolled_back_by_hand(make, guest, folder):
    guest.run("""echo '{"version":1,"volume":9,"mode":"jam"}' > /var/lib/entrain/knobs.json""")
    assert make(
        "deploy", source=edited_copy(folder, "update", "service/entrain/base/clock.py", "never jumps", "is steady")
    )[0]
    second = guest.run("readlink /opt/entrain/current")
    assert make("rollback")[0]
    assert guest.run("readlink /opt/entrain/previous") == second != guest.run("readlink /opt/entrain/current")
    assert report(guest)["volume"] == 9


def test_a_broken_release_rolls_back_by_itself(make, guest, folder):
    good = guest.run("readlink /opt/entrain/current")
    broken = edited_copy(folder, "broken", "service/entrain/daemon/loop.py", 'notify("WATCHDOG=1")', 'notify("")')
    succeeded, lines = make("deploy", source=broken)
    assert not succeeded
    assert "is running again" in lines[-1]
    assert guest.run("readlink /opt/entrain/current") == good
    assert report(guest)["volume"] == 9
    assert guest.run("cat /etc/entrain/settings.toml") == ROOM.strip()


def test_after_a_power_cut_and_with_broken_settings_the_box_plays_again(guest):
    before = boot_id(guest)
    takes = guest.run("entrain takes list --json").splitlines()
    guest.run("echo nonsense >> /etc/entrain/settings.toml; journalctl --sync; sync")
    guest.cut_power()
    guest.power_on()
    guest.plug_speaker()
    wait_for(lambda: report(guest)["speaker"], "the sound", 240)
    last = play(guest, 15)
    assert (last["level"], last["volume"]) == (1, 9)
    assert "not valid TOML" in last["troubles"]["settings"]
    assert seconds_of_sound(guest).min() > 5
    assert guest.run("entrain takes list --json").splitlines()[-len(takes) :] == takes
    assert "beats a minute" in guest.run(f"entrain analyze --settings /dev/null {json.loads(takes[-1])['number']}")
    assert before.replace("-", "") in guest.run("journalctl --list-boots")


def test_the_long_press_powers_the_box_off(guest):
    with suppress(OSError):  # the connection may go first
        guest.run("sudo -u entrain touch /run/entrain/shut-down")
    wait_for(lambda: not guest.is_on(), "the power to go", 180)
