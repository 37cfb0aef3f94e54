"""Install a release on a box, switch to it, and go back if it is not healthy.

It runs on the system's own Python, so that it works whatever state a release is in.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

HERE = Path(__file__).resolve().parent
HOME = Path("/opt/entrain")
UNITS = Path("/etc/systemd/system")
SETTINGS = Path("/etc/entrain/settings.toml")
LAST_GOOD_SETTINGS = Path("/var/lib/entrain/last-good-settings.json")
COMMAND = Path("/usr/local/bin/entrain")
PROBATION_S = 20  # longer than the watchdog, so that a loop that hangs is caught
MUST_NOT_GET_WORSE = ("pads", "sound", "strip", "buttons", "microphone")
# Compiling every library would take minutes on a Pi, and a service may not write the bytecode of what it imports.
COMPILED_WHOLE = ("entrain*", "gpiozero", "colorzero")
IMPORTED = (
    "entrain.cli.main",
    "entrain.daemon.doctor.connection",
    "entrain.console.server",
    "entrain.devices.microphone.worker",
    "fluidsynth",
)
IMPORTED_ONCE = ("entrain.analysis.reports.across", "matplotlib.backends.backend_agg", "scipy.signal", "music21")


class UnhealthyError(Exception):
    pass


def run(*command: str | Path, user: str | None = None) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=1800, check=False, user=user)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise UnhealthyError(str(error)) from None
    if done.returncode and not done.stdout.startswith("{"):  # the doctor exits with 1 when a pad is merely unplugged
        raise UnhealthyError(
            (done.stderr.strip() or f"{command[0]} ended with status {done.returncode}").splitlines()[
                0 if command[0] == "systemctl" else -1
            ]
        )
    return done.stdout


def linked(name: str) -> Path | None:
    return (HOME / name).resolve() if (HOME / name).exists() else None


def link(name: str, release: Path) -> None:
    """All at once and on the card, so that a power cut finds either the old release or the new."""
    draft = HOME / f".{name}"
    draft.unlink(missing_ok=True)
    draft.symlink_to(release)
    os.sync()
    draft.replace(HOME / name)
    os.sync()


def start(release: Path) -> None:
    """A release brings its own units, so that going back undoes a change to them too."""
    units = sorted((release / "systemd").iterdir())
    for unit in units:
        shutil.copyfile(unit, UNITS / f".{unit.name}")
        os.sync()
        (UNITS / f".{unit.name}").replace(UNITS / unit.name)
    link("current", release)
    if release != HERE:
        with suppress(UnhealthyError):  # there are none yet, or they are damaged: neither may bar the way back
            run(release / "bin/python", HERE / "older_settings.py", LAST_GOOD_SETTINGS, user="entrain")
    wanted = [unit.name for unit in units if "[Install]" in unit.read_text()]
    run("systemctl", "enable", *wanted)  # this reloads them too
    run("systemctl", "restart", *wanted)


def install(release: Path) -> None:
    """Make the unpacked release a virtual environment. It shares the files of its libraries with the running one."""
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", release)
    libraries = Path(f"lib/python3.{sys.version_info.minor}/site-packages")
    if (old := linked("current")) and (old / libraries).is_dir():
        # pip replaces a file rather than writing into it, so the old release keeps its own.
        run("cp", "--archive", "--link", old / libraries, release / libraries.parent)
        for own in (release / libraries).glob("entrain*"):
            shutil.rmtree(own)
    python = release / "bin/python"
    options = ["--only-binary=:all:", "--no-compile", "--no-cache-dir", "--disable-pip-version-check"]
    run(python, "-m", "pip", "install", *options, *release.glob("*.whl"), "gpiozero>=2.0.1.post3")
    whole = [path for name in COMPILED_WHOLE for path in (release / libraries).glob(name)]
    run(python, "-m", "compileall", "-q", *whole)
    is_first = not (release / libraries / "matplotlib/__pycache__").exists()
    run(python, "-c", f"import {', '.join(IMPORTED + IMPORTED_ONCE * is_first)}")
    rehearse(release)
    if not SETTINGS.exists():
        SETTINGS.parent.mkdir(exist_ok=True)
        SETTINGS.write_text(run(release / "bin/entrain", "settings"))
    if not COMMAND.is_symlink():
        COMMAND.symlink_to(HOME / "current/bin/entrain")
    os.sync()
    (release / "complete").touch()


def passing_checks(release: Path) -> set[str]:
    try:
        checks = json.loads(run(release / "bin/entrain", "doctor", "--json"))["checks"]
    except (UnhealthyError, ValueError):
        return set()
    # A warning about the sound says where it goes. One about any other part says that the part does not work.
    states = {check["check"]: check["state"] for check in checks}
    return {name for name, state in states.items() if state == "ok" or (name, state) == ("sound", "warning")}


def rehearse(release: Path) -> None:
    """Before the running release is touched: can this one find a beat and make sound at all?"""
    with tempfile.TemporaryDirectory() as folder:
        take = Path(folder, "take.csv")
        take.write_text("time\n" + "".join(f"{beat / 2}\n" for beat in range(6)))
        if '"count"' not in run(release / "bin/entrain", "replay", take, "--json", "--wav", folder):
            raise UnhealthyError("its band does not join a metronome")


def prove(release: Path, expected: set[str]) -> None:
    run_id = ("systemctl", "show", "--property=InvocationID,ActiveState", "entrain", "entrain-console")
    first = run(*run_id)
    time.sleep(PROBATION_S)
    lost = expected - passing_checks(release)
    if run(*run_id) != first:
        raise UnhealthyError("it does not keep running")
    if lost:
        raise UnhealthyError(f"the doctor no longer passes {', '.join(sorted(lost))}")


def switch(release: Path) -> None:
    old = linked("current")
    expected = {"service"} | (passing_checks(old) & set(MUST_NOT_GET_WORSE) if old else set())
    try:
        start(release)
        prove(release, expected)
    except UnhealthyError as error:
        if old and linked("current") != old:
            start(old)
        staying = f"{old.name} is running again" if old else "there is no earlier one to go back to"
        raise UnhealthyError(f"release {release.name} is not healthy ({error}); {staying}") from None
    if old:
        link("previous", old)
    for other in set((HOME / "releases").iterdir()) - {release, old}:
        shutil.rmtree(other)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "action", choices=["install", "switch", "back"], help="the first two act on this file's release"
    )
    action = parser.parse_args().action
    os.umask(0o022)
    release = linked("previous") if action == "back" else HERE
    if release is None:
        sys.exit("there is no previous release on this box: deploy the version that you want")
    try:
        (install if action == "install" else switch)(release)
    except UnhealthyError as error:
        advice = "the running release is untouched" if action == "install" else "see `journalctl -u entrain` on the box"
        sys.exit(f"{error}: {advice}")


if __name__ == "__main__":
    main()
