"""The power supply and the card."""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

from entrain_core.events import SECOND
from entrain_core.lights.signals import Fault

LEAST_FREE_MB = 100
_REMEMBERED_US = 600 * SECOND  # the alarm clears itself in 2 s, long before anyone has looked

_IN_MEMORY = ("overlay", "tmpfs", "ramfs")


class Health:
    def __init__(self, data: Path, root: Path = Path("/")) -> None:
        self._data = data
        self._alarm = voltage_alarm(root)
        self._weak_until_us = 0

    def faults(self, now_us: int) -> list[Fault]:
        """Call this every second, or a dip in the voltage may be missed."""
        with suppress(OSError):
            if self._alarm and self._alarm.read_text().strip() == "1":
                self._weak_until_us = now_us + _REMEMBERED_US
        found = {Fault.WEAK_POWER: now_us < self._weak_until_us, Fault.FULL_CARD: free_mb(self._data) < LEAST_FREE_MB}
        return [fault for fault, holds in found.items() if holds]


def voltage_alarm(root: Path) -> Path | None:
    for name in (root / "sys/class/hwmon").glob("*/name"):
        with suppress(OSError):
            if name.read_text().strip() == "rpi_volt":
                return name.with_name("in0_lcrit_alarm")
    return None


def free_mb(folder: Path) -> int:
    """A card that has turned read-only, as a worn one does, has no room at all."""
    try:
        existing = next(path for path in (folder, *folder.parents) if path.exists())
        return 0 if os.statvfs(existing).f_flag & os.ST_RDONLY else shutil.disk_usage(existing).free >> 20
    except OSError:
        return 0


def is_forgotten_at_power_off(folder: Path, root: Path = Path("/")) -> bool:
    """Tell whether the folder lies on an overlay or in memory, as the mount table shows it."""
    try:
        table = (root / "proc/self/mounts").read_text(errors="replace")
    except OSError:
        return False
    kinds = {}  # a later mount hides an earlier one at the same place
    for _, place, kind, *_ in map(str.split, table.splitlines()):
        kinds[Path(re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), place))] = kind
    folder = folder.resolve()
    return next((kinds[place] for place in (folder, *folder.parents) if place in kinds), "") in _IN_MEMORY
