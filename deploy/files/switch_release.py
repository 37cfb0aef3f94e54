#!/usr/bin/python3
"""Switch a box to a release, and back again if that is not healthy.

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
from pathlib import Path

HOME = Path("/opt/entrain")
UNITS = Path("/etc/systemd/system")
PROBATION_S = 20  # longer than the watchdog, so that a loop that hangs is caught
MUST_NOT_GET_WORSE = ("pads", "sound", "strip", "buttons")


class UnhealthyError(Exception):
    pass


def run(*command: str | Path) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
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
    wanted = [unit.name for unit in units if "[Install]" in unit.read_text()]
    run("systemctl", "enable", *wanted)  # this reloads them too
    run("systemctl", "restart", *wanted)


def passing_checks(release: Path) -> set[str]:
    try:
        checks = json.loads(run(release / "bin/entrain", "doctor", "--json"))["checks"]
    except (UnhealthyError, ValueError):
        return set()
    return {check["check"] for check in checks if check["state"] == "ok"}


def rehearse(release: Path) -> None:
    """Before the running release is touched: can this one find a beat, make sound and write a report at all?"""
    with tempfile.TemporaryDirectory() as folder:
        take = Path(folder, "take.csv")
        take.write_text("time\n" + "".join(f"{beat / 2}\n" for beat in range(10)))
        if '"count"' not in run(release / "bin/entrain", "replay", take, "--json", "--wav", folder):
            raise UnhealthyError("its band does not join a metronome")
        run(release / "bin/entrain", "analyze", take, "--html", folder)
        run(release / "bin/python", "-c", "import entrain.daemon.assemble, entrain.doctor.visit")


def prove(release: Path, expected: set[str]) -> None:
    run_id = ("systemctl", "show", "--property=InvocationID,ActiveState", "entrain")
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
        rehearse(release)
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
    parser.add_argument("release", help="the name of a folder in releases/, or 'previous'")
    name = parser.parse_args().release
    release = linked(name if name == "previous" else f"releases/{name}")
    if release is None:
        sys.exit(f"there is no {name} release on this box: deploy the version that you want")
    try:
        if release == linked("current"):
            run("systemctl", "start", "entrain")
        else:
            switch(release)
            print(f"switched to {release.name}")
    except UnhealthyError as error:
        sys.exit(f"{error}: see `journalctl -u entrain` on the box")


if __name__ == "__main__":
    main()
