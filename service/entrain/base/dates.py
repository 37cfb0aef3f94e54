"""The date, which a Pi knows only once something has told it."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from entrain.base.files.writing import replacing
from entrain.base.settings.places import Places

_BOOT_ID = "proc/sys/kernel/random/boot_id"


class _SavedDate(BaseModel):
    """Setting the system's clock would need root, so the console notes when this boot began instead."""

    version: Literal[1] = 1
    boot: str
    booted_s: float


def today(places: Places, root: Path = Path("/")) -> tuple[int, bool]:
    """Seconds since 1970, and whether that is sure. Any computer but a box has a clock with a battery."""
    if not places.is_box or (root / "run/systemd/timesync/synchronized").exists():
        return int(time.time()), True
    with suppress(OSError, ValidationError):
        told = _SavedDate.model_validate_json((places.data / "date.json").read_bytes())
        if told.boot == (root / _BOOT_ID).read_text():
            return round(told.booted_s + time.monotonic()), True
    return int(time.time()), False


def tell_date(places: Places, now_s: int, root: Path = Path("/")) -> None:
    """It holds until the power is next cut."""
    with replacing(places.data / "date.json") as file:
        file.write(
            _SavedDate(boot=(root / _BOOT_ID).read_text(), booted_s=now_s - time.monotonic()).model_dump_json().encode()
        )
