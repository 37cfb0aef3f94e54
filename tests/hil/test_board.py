"""Runs on a box, through `make hil`, with the room's own settings. A name with `on_a_pi` needs the real board."""

import json
import subprocess
import sys
from importlib.util import cache_from_source
from pathlib import Path

import pytest

HOTSPOT = Path("/etc/NetworkManager/system-connections/entrain-hotspot.nmconnection")


def printed(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout.strip()


def unit(name):
    return printed("systemctl", "show", "--value", f"--property={name}", "entrain")


@pytest.fixture(scope="module")
def checks():
    return {check["check"]: check for check in json.loads(printed("entrain", "doctor", "--json"))["checks"]}


@pytest.mark.parametrize("name", ["service", "settings", "disk", "power"])
def test_the_doctor_passes(checks, name):
    assert checks[name]["state"] == "ok", checks[name]["message"]


@pytest.mark.parametrize("name", ["strip", "buttons"])
def test_on_a_pi_the_header_opens(checks, name):
    assert checks[name]["state"] == "ok", checks[name]["message"]


def test_on_a_pi_the_processor_runs_at_full_speed_and_has_never_been_throttled():
    policies = Path("/sys/devices/system/cpu/cpufreq").glob("policy*/scaling_governor")
    assert {policy.read_text().strip() for policy in policies} == {"performance"}
    assert printed("vcgencmd", "get_throttled") == "throttled=0x0"


def test_the_watchdog_is_armed_and_the_log_is_kept():
    assert Path("/sys/class/watchdog/watchdog0/state").read_text().strip() == "active"
    assert any(Path("/var/log/journal").glob("*/system.journal"))


def test_the_daemon_was_ready_within_half_a_minute():
    started_us, ready_us = (int(unit(f"{event}TimestampMonotonic")) for event in ("ExecMainStart", "ActiveEnter"))
    assert 0 < ready_us - started_us < 30e6


def test_numpy_has_a_fast_blas():
    assert "openblas" in Path(f"/proc/{unit('MainPID')}/maps").read_text()


def test_the_daemon_compiles_nothing_as_it_starts():
    """It may not write bytecode, so it would compile at every start whatever the deploy had not."""
    imports = "import sys, gpiozero, fluidsynth, entrain.cli.main, entrain.daemon.assemble"
    listing = "print(*(getattr(module, '__file__', '') for module in sys.modules.values()))"
    files = printed(sys.executable, "-IB", "-c", f"{imports}; {listing}").split()
    assert any("gpiozero" in file for file in files)
    assert [file for file in files if file.endswith(".py") and not Path(cache_from_source(file)).exists()] == []


def test_the_hotspot_is_up_if_and_only_if_it_was_asked_for():
    assert ("entrain-hotspot" in printed("nmcli", "--get-values=NAME", "connection", "show", "--active")) == (
        HOTSPOT.exists()
    )
