"""Turn what the daemon and the system say into findings."""

from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from entrain.base.dates import today
from entrain.base.settings.places import Places
from entrain.base.settings.schema import Settings
from entrain.daemon.report import DaemonReport
from entrain.devices.health import free_mb, voltage_alarm

State = Literal["ok", "warning", "failed"]


class Check(NamedTuple):
    check: str
    state: State
    message: str  # unless all is well, it ends with what to do


def examine(
    report: DaemonReport, running: bool, settings: Settings, places: Places, root: Path = Path("/")
) -> list[Check]:
    troubles = report.troubles
    return [
        _service(running, places.is_box),
        Check("settings", "failed", troubles["settings"])
        if "settings" in troubles
        else Check("settings", "ok", "good"),
        _part("pads", ", ".join(report.pads), troubles.get("pads", "none found: plug in a USB MIDI pad")),
        _part("sound", report.speaker, troubles.get("sound", "no sound card: plug in the USB speaker")),
        _extra("strip", settings.lights.driver != "none", report.strip and f"sent through {report.strip}", troubles),
        _extra("buttons", any(settings.buttons.model_dump().values()), "watched" if report.buttons else None, troubles),
        _microphone(report, settings),
        *([_extra("midi out", True, report.midi_out, troubles)] if settings.midi_out.port else []),
        *([Check("library", "warning", troubles["library"])] if "library" in troubles else []),
        _power(report, root),
        _clock(places, root),
        _disk(report, places.data, root),
    ]


def _service(running: bool, is_box: bool) -> Check:
    if running:
        return Check("service", "ok", "running")
    if is_box:
        return Check(
            "service", "failed", "no answer: run `sudo systemctl restart entrain`, then `journalctl -u entrain`"
        )
    return Check("service", "warning", "not running: start it with `entrain run`")


def _part(check: str, found: str | None, trouble: str) -> Check:
    return Check(check, "ok", found) if found else Check(check, "failed", trouble)


def _extra(check: str, wanted: bool, found: str | None, troubles: dict[str, str]) -> Check:
    """A part that the music can do without."""
    if not wanted:
        return Check(check, "ok", "turned off in the settings")
    if found:
        return Check(check, "ok", found)
    return Check(check, "warning", troubles.get(check, "not in use: start the daemon without --keys"))


def _microphone(report: DaemonReport, settings: Settings) -> Check:
    if "microphone" in report.troubles:
        return Check("microphone", "failed", report.troubles["microphone"])
    if report.microphone and settings.sound.driver != "alsa":
        return Check("microphone", "warning", 'it will hear the box as a player: set sound.driver to "alsa"')
    return Check("microphone", "ok", report.microphone or "none in use")


def _power(report: DaemonReport, root: Path) -> Check:
    if "weak_power" in report.faults:
        return Check("power", "failed", "the voltage has dipped: use the Pi's own supply, and a powered hub for pads")
    return Check("power", "ok", "steady" if voltage_alarm(root) else "this machine has no voltage sensor")


def _clock(places: Places, root: Path) -> Check:
    if today(places, root)[1]:
        return Check("clock", "ok", "the date is set")
    return Check(
        "clock", "warning", "takes are marked as having an unsure date: set it in the console, or join a network"
    )


def _disk(report: DaemonReport, data: Path, root: Path) -> Check:
    if "takes" in report.troubles:
        return Check("disk", "failed", report.troubles["takes"])
    if "full_card" in report.faults:
        return Check("disk", "failed", "the card is full or read-only: free some space, or replace it")
    with suppress(OSError):
        if "overlayroot=tmpfs" in (root / "proc/cmdline").read_text():
            return Check("disk", "warning", "the overlay forgets all changes at power-off: turn it off in raspi-config")
    return Check("disk", "ok", f"{free_mb(data):,} MB free")
