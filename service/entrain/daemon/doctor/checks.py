"""Turn what the daemon and the system say into findings."""

from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from entrain.base.dates import today
from entrain.base.settings.places import Places
from entrain.base.settings.schema import Settings
from entrain.daemon.report import Report
from entrain.devices.health import free_mb, voltage_alarm

State = Literal["ok", "warning", "failed"]


class Finding(NamedTuple):
    check: str
    state: State
    message: str  # unless all is well, it ends with what to do


def examine(report: Report, running: bool, settings: Settings, places: Places, root: Path = Path("/")) -> list[Finding]:
    troubles = report.troubles
    return [
        _service(running, places.is_box),
        Finding("settings", "failed", troubles["settings"])
        if "settings" in troubles
        else Finding("settings", "ok", "good"),
        _part("pads", ", ".join(report.pads), troubles.get("pads", "none found: plug in a USB MIDI pad")),
        _part("sound", report.speaker, troubles.get("sound", "no sound card: plug in the USB speaker")),
        _extra("strip", settings.lights.driver != "none", report.strip and f"sent through {report.strip}", troubles),
        _extra("buttons", any(settings.buttons.model_dump().values()), "watched" if report.buttons else None, troubles),
        _microphone(report, settings),
        *([_extra("midi out", True, report.midi_out, troubles)] if settings.midi_out.port else []),
        *([Finding("library", "warning", troubles["library"])] if "library" in troubles else []),
        _power(report, root),
        _clock(places, root),
        _disk(report, places.data, root),
    ]


def _service(running: bool, is_box: bool) -> Finding:
    if running:
        return Finding("service", "ok", "running")
    if is_box:
        return Finding(
            "service", "failed", "no answer: run `sudo systemctl restart entrain`, then `journalctl -u entrain`"
        )
    return Finding("service", "warning", "not running: start it with `entrain run`")


def _part(check: str, found: str | None, trouble: str) -> Finding:
    return Finding(check, "ok", found) if found else Finding(check, "failed", trouble)


def _extra(check: str, wanted: bool, found: str | None, troubles: dict[str, str]) -> Finding:
    """A part that the music can do without."""
    if not wanted:
        return Finding(check, "ok", "turned off in the settings")
    if found:
        return Finding(check, "ok", found)
    return Finding(check, "warning", troubles.get(check, "not in use: start the daemon without --keys"))


def _microphone(report: Report, settings: Settings) -> Finding:
    if "microphone" in report.troubles:
        return Finding("microphone", "failed", report.troubles["microphone"])
    if report.microphone and settings.sound.driver != "alsa":
        return Finding("microphone", "warning", 'it will hear the box as a player: set sound.driver to "alsa"')
    return Finding("microphone", "ok", report.microphone or "none in use")


def _power(report: Report, root: Path) -> Finding:
    if "weak_power" in report.faults:
        return Finding("power", "failed", "the voltage has dipped: use the Pi's own supply, and a powered hub for pads")
    return Finding("power", "ok", "steady" if voltage_alarm(root) else "this machine has no voltage sensor")


def _clock(places: Places, root: Path) -> Finding:
    if today(places, root)[1]:
        return Finding("clock", "ok", "the date is set")
    return Finding(
        "clock", "warning", "takes are marked as having an unsure date: set it in the console, or join a network"
    )


def _disk(report: Report, data: Path, root: Path) -> Finding:
    if "takes" in report.troubles:
        return Finding("disk", "failed", report.troubles["takes"])
    if "full_card" in report.faults:
        return Finding("disk", "failed", "the card is full or read-only: free some space, or replace it")
    with suppress(OSError):
        if "overlayroot=tmpfs" in (root / "proc/cmdline").read_text():
            return Finding(
                "disk", "warning", "the overlay forgets all changes at power-off: turn it off in raspi-config"
            )
    return Finding("disk", "ok", f"{free_mb(data):,} MB free")
