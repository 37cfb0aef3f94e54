"""The life of one box, in order, in a virtual machine. Emulated time is loose, so only counts and order are judged."""

import os
import pty
import re
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

from deploy.vm.card import LOGIN, SUDO_PASSWORD
from deploy.vm.guest import Guest
from tests.vm.helpers import ROOM, ROOT, ConsoleUser

_PLACES = {"test_first_deploy": -1, "test_updates": 1, "test_power": 2}  # every other file runs at 0
# Raspberry Pi Imager has set the country, which a deploy once took to mean that the radio was on.
_RASPI_CONFIG = '#!/bin/sh\ntest "$*" = "nonint get_wifi_country" && echo IT\n'


def pytest_addoption(parser):
    parser.addoption("--guest", type=Path, help="the folder of the guest's disks")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: _PLACES.get(item.path.stem, 0))


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("vm")


@pytest.fixture(scope="session")
def guest(request, folder):
    """A fresh card, with two simulated Wi-Fi radios: the box's own, and a phone's."""
    (folder / "room.toml").write_text(ROOM)
    (folder / "rooms.ini").write_text(
        f"127.0.0.1 ansible_user={LOGIN} entrain_virtual=true entrain_hotspot_country=IT entrain_settings=room.toml"
        " entrain_camera=true"
    )
    guest = Guest(request.config.getoption("--guest"), folder)
    try:
        guest.power_on()
        guest.run("install /dev/stdin /usr/bin/raspi-config", _RASPI_CONFIG)
        guest.run("echo mac80211_hwsim > /etc/modules-load.d/radios.conf")
        unmanaged = "[keyfile]\nunmanaged-devices=interface-name:wlan1\n"
        guest.run("cat > /etc/NetworkManager/conf.d/phone.conf", unmanaged)
        yield guest
    finally:
        guest.cut_power()


@pytest.fixture(scope="session")
def make(guest, folder):
    def make(target, *words, source=ROOT):
        """In a terminal, typing the sudo password when it is asked for. Returns success and the lines about the box."""
        ours, theirs = pty.openpty()
        environment = {**os.environ, "ANSIBLE_SSH_COMMON_ARGS": f"-F {guest.ssh_config}", "ANSIBLE_TIMEOUT": "120"}
        # Every guest is 127.0.0.1 to Ansible, so two runs at once would otherwise share one connection to one guest.
        environment["ANSIBLE_SSH_CONTROL_PATH_DIR"] = str(folder)
        inventory = [] if any(word.startswith("HOST=") for word in words) else [f"INVENTORY={folder / 'rooms.ini'}"]
        command = ["setsid", "--ctty", "--wait", "make", target, *inventory, *words]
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


@pytest.fixture(scope="session")
def first_deploy(guest, make):
    """What it printed. The technician has just used sudo in another login, whose ticket all logins share."""
    guest.run(f"runuser -u {LOGIN} -- sudo -S true", f"{SUDO_PASSWORD}\n")
    guest.run(f"runuser -u {LOGIN} -- sudo -n true")
    succeeded, lines = make("deploy")
    assert succeeded
    return lines


@pytest.fixture(scope="session")
def box(guest, first_deploy):
    """The guest, once it has been made a box."""
    return guest


@pytest.fixture(scope="session")
def passphrase(first_deploy):
    return max(re.findall(r"only this once: (\S+)", "\n".join(first_deploy)), key=len)


@pytest.fixture
def staff(box, passphrase):
    return ConsoleUser(box).log_in(passphrase)
