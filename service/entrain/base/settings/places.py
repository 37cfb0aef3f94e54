"""Where settings, stored data and the control socket live: on a box, on a laptop, or under `ENTRAIN_HOME`."""

import os
from dataclasses import dataclass
from pathlib import Path

_BOX_SETTINGS = Path("/etc/entrain/settings.toml")


@dataclass(frozen=True)
class Places:
    settings: Path
    data: Path
    runtime: Path
    is_box: bool = False

    @property
    def takes(self) -> Path:
        return self.data / "takes.db"

    @property
    def socket(self) -> Path:
        return self.runtime / "control"


def find_places() -> Places:
    if home := os.environ.get("ENTRAIN_HOME"):
        return under(Path(home).resolve())
    if _BOX_SETTINGS.parent.is_dir():
        return Places(_BOX_SETTINGS, Path("/var/lib/entrain"), Path("/run/entrain"), is_box=True)
    config = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    data = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "entrain"
    return Places(config / "entrain/settings.toml", data, data)


def under(home: Path) -> Places:
    return Places(home / "settings.toml", home, home)
