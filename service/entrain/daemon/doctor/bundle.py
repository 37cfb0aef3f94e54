"""One text file for support: versions, checks, devices and logs, and nothing about any client.

A code, a note or the title of a client's song could stand in any message, so only what is known to be about the
hardware goes in. The rest is left out, rather than searched for names.
"""

import json
import platform
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import distributions, version
from pathlib import Path
from typing import Any

from entrain.base.settings.schema import Settings
from entrain.daemon.doctor.checks import Check
from entrain.daemon.report import DaemonReport

FILE_NAME = "entrain-support.txt"

_HARDWARE_SETTINGS = {"pads", "switches", "microphone", "midi_out", "sound", "lights", "buttons"}
_HARDWARE_EVENTS = ("buttons", "faults", "microphone", "midi_out", "pads", "sound", "strip", "switches")
_CHECKS_THAT_QUOTE_TITLES = ("library", "settings")
_SYSTEM_FILES = (
    "proc/device-tree/model",
    "proc/uptime",
    "proc/loadavg",
    "sys/class/thermal/thermal_zone0/temp",
    "sys/devices/system/cpu/cpufreq/policy0/scaling_governor",
    "proc/asound/cards",
    "proc/asound/card*/pcm0?/sub0/hw_params",
    "var/lib/alsa/asound.state",
    "boot/firmware/config.txt",
)
_LOGS = {
    "Log of entrain": ("--unit=entrain*", "--lines=1000"),
    "Warnings of the kernel": ("_TRANSPORT=kernel", "--priority=warning", "--lines=200"),
}
# A traceback's places in the code and the name of its error, but not the error's words.
_TRACEBACK_LINE = re.compile(r'^ +File "[^"]+\.py", line \d+, in \S+$|^[\w.]+(?:Error|Exception)(?=:|$)', re.MULTILINE)
_PATIENCE_S = 30


def support_file(checks: list[Check], report: DaemonReport | None, settings: Settings, root: Path = Path("/")) -> str:
    """Return the file's text. `report` is None if the daemon does not answer."""
    libraries = sorted({f"{library.name} {library.version}" for library in distributions()}, key=str.casefold)
    sections = {
        "Versions": [f"entrain {version('entrain')} in {sys.prefix}", f"Python {sys.version}", *_system()],
        "Checks": map(_check_line, checks),
        "Devices": [device.model_dump_json() for device in report.devices] if report else [],
        "Settings of the hardware": [settings.model_dump_json(include=_HARDWARE_SETTINGS, indent=1)],
        **{title: _log(options) for title, options in _LOGS.items()},
        "Libraries": libraries,
        **{f"/{path.relative_to(root)}": _lines(path) for name in _SYSTEM_FILES for path in sorted(root.glob(name))},
    }
    return "\n".join(f"## {title}\n" + "".join(f"{line}\n" for line in lines) for title, lines in sections.items())


def _system() -> Iterator[str]:
    yield platform.platform()
    with suppress(OSError):
        yield platform.freedesktop_os_release()["PRETTY_NAME"]


def _check_line(check: Check) -> str:
    withheld = check.check in _CHECKS_THAT_QUOTE_TITLES and check.state != "ok"
    return f"{check.state:8} {check.check:11} {'(left out, as it may quote a title)' if withheld else check.message}"


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").replace("\0", "").splitlines()
    except OSError as error:
        return [f"It cannot be read: {error.strerror}."]


def _log(options: tuple[str, ...]) -> list[str]:
    command = ["journalctl", "--quiet", "--all", "--output=json", *options]
    try:
        entries = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S, check=False).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ["The journal cannot be read."]
    return [line for entry in entries.splitlines() for line in _log_lines(json.loads(entry))]


def _log_lines(entry: dict[str, Any]) -> list[str]:
    message = str(entry.get("MESSAGE"))
    is_the_systems = entry.get("_PID") == "1" or entry.get("_TRANSPORT") == "kernel"
    lines = [message] if is_the_systems or entry.get("EVENT") in _HARDWARE_EVENTS else _TRACEBACK_LINE.findall(message)
    time = datetime.fromtimestamp(int(entry["__REALTIME_TIMESTAMP"]) // 1_000_000, UTC)
    return [f"{time:%Y-%m-%d %H:%M:%S} {entry.get('SYSLOG_IDENTIFIER', '')}: {line}" for line in lines]
