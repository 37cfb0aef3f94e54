"""Turn what the daemon and the system say into findings."""

import shutil
from pathlib import Path
from typing import Literal, NamedTuple

from entrain.base.dates import today
from entrain.base.settings.places import Places
from entrain.base.settings.schema import Settings
from entrain.daemon.report import DaemonReport
from entrain.devices.choosing.chooser import ListedDevice, Role
from entrain.devices.health import free_mb, is_forgotten_at_power_off, voltage_alarm

State = Literal["ok", "warning", "failed"]

_SOCKETS = ("jack", "instrument", "microphone")  # cards on which the box cannot tell whether anything is listening
_SLOW_JACK = "this socket delays every hit by 20 ms or more"
_NO_FFMPEG = "recordings from a phone cannot be added without it: run `sudo apt install ffmpeg`"


class Check(NamedTuple):
    check: str
    state: State
    message: str  # unless all is well, it ends with what to do. A command stands in backticks.
    absent: bool = False  # there is no such part, and none is wanted


def examine(
    report: DaemonReport, running: bool, settings: Settings, places: Places, root: Path = Path("/")
) -> list[Check]:
    troubles = report.troubles
    return [
        _service(running, places.is_box),
        Check("settings", "failed", troubles["settings"])
        if "settings" in troubles
        else Check("settings", "ok", "good"),
        _pads(report),
        _sound(report),
        _extra("strip", settings.lights.driver != "none", report.strip and f"sent through {report.strip}", troubles),
        _extra("buttons", any(settings.buttons.model_dump().values()), "watched" if report.buttons else None, troubles),
        _microphone(report, settings),
        *([_extra("midi out", True, report.midi_out, troubles)] if settings.midi_out.port else []),
        *(Check(part, "warning", troubles[part]) for part in ("switches", "library") if part in troubles),
        *([] if shutil.which("ffmpeg") else [Check("ffmpeg", "warning", _NO_FFMPEG)]),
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


def _in_use(report: DaemonReport, role: Role) -> ListedDevice | None:
    return next((device for device in report.devices if device.role == role and device.in_use), None)


def _pads(report: DaemonReport) -> Check:
    if report.pads:
        return Check("pads", "ok", ", ".join(report.pads))
    if any(device.role == "pad" for device in report.devices):
        return Check("pads", "failed", "none is in use: plug in a pad, or turn one on in the console")
    return Check("pads", "failed", report.troubles.get("pads", "none found: plug in a USB MIDI pad"))


def _sound(report: DaemonReport) -> Check:
    if "sound" in report.troubles or not report.speaker:
        return Check("sound", "failed", report.troubles.get("sound", "no sound card: plug in the USB speaker"))
    card = _in_use(report, "speaker")
    if card and card.kind in _SOCKETS and not card.chosen:
        doubt = f"the sound goes to {card.name}, and perhaps nothing is plugged in there"
        doubt += f"; {_SLOW_JACK}" * (card.kind == "jack")
        return Check("sound", "warning", f"{doubt}: plug in a USB speaker, or choose one on the console's Box page")
    if "CARD=Headphones" in report.speaker:
        return Check("sound", "warning", f"the sound goes to the headphone socket, and {_SLOW_JACK}: use a USB speaker")
    return Check("sound", "ok", f"{card.name} ({report.speaker})" if card else report.speaker)


def _extra(check: str, wanted: bool, found: str | None, troubles: dict[str, str]) -> Check:
    """A part that the music can do without."""
    if not wanted:
        return Check(check, "ok", "turned off in the settings", absent=True)
    if found:
        return Check(check, "ok", found)
    return Check(check, "warning", troubles.get(check, "not in use: start the daemon without `--keys`"))


def _microphone(report: DaemonReport, settings: Settings) -> Check:
    if "microphone" in report.troubles:
        return Check("microphone", "failed", report.troubles["microphone"])
    for card in report.devices:
        if card.role == "microphone" and not card.plugged_in:
            advice = "plug it in, or choose another on the console's Box page"
            return Check("microphone", "failed", f"{card.name} is missing: {advice}")
    if not report.microphone:
        return Check("microphone", "ok", "none in use", absent=True)
    if settings.sound.driver != "alsa":
        return Check("microphone", "warning", 'it will hear the box as a player: set sound.driver to "alsa"')
    used = _in_use(report, "microphone")
    return Check("microphone", "ok", f"{used.name} ({report.microphone})" if used else report.microphone)


def _power(report: DaemonReport, root: Path) -> Check:
    if "weak_power" in report.faults:
        return Check("power", "failed", "the voltage has dipped: use the Pi's own supply, and a powered hub for pads")
    if voltage_alarm(root):
        return Check("power", "ok", "steady")
    return Check("power", "ok", "this machine has no voltage sensor", absent=True)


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
    if is_forgotten_at_power_off(data, root):
        return Check("disk", "warning", "every take is forgotten at power-off: turn the overlay off in `raspi-config`")
    return Check("disk", "ok", f"{free_mb(data):,} MB free")
