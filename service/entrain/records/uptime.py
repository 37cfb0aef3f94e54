"""Time since the box was switched on. Unlike the date, it is always known and never jumps."""

import time
from pathlib import Path
from typing import NamedTuple


class Uptime(NamedTuple):
    boot: str  # differs each time that the box is switched on
    seconds: float


def read_uptime() -> Uptime:
    """It counts a laptop's sleep too."""
    return Uptime(Path("/proc/sys/kernel/random/boot_id").read_text().strip(), time.clock_gettime(time.CLOCK_BOOTTIME))
