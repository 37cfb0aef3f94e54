"""The date, which a Pi knows only once something has told it."""

import time
from pathlib import Path

# Each lasts until the next boot. The first is systemd-timesyncd's.
_WITNESSES = ("run/systemd/timesync/synchronized", "run/entrain-date-set")


def date_is_sure(is_box: bool, root: Path = Path("/")) -> bool:
    """Any other computer has a clock with a battery."""
    return not is_box or any((root / witness).exists() for witness in _WITNESSES)


def today(is_box: bool) -> tuple[int, bool]:
    return int(time.time()), date_is_sure(is_box)
