"""What the box keeps through a power cut: the state of its controls, and the last settings that worked."""

import json
import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, JsonValue, ValidationError

from entrain.base.errors import EntrainError
from entrain.base.files.writing import replacing
from entrain.base.settings.load import load_settings
from entrain.base.settings.places import Places
from entrain.base.settings.schema import Seat, Settings
from entrain.daemon.pad_controls import DeviceChoices
from entrain.devices.sound.speaker import LOUDEST
from entrain.devices.sound.synth import check_font

log = logging.getLogger(__name__)


class SavedControls(BaseModel):
    version: Literal[1] = 1
    volume: int = Field(default=8, ge=1, le=LOUDEST)
    mode: str = "jam"
    lights: bool = True
    assigned: list[Seat] = Field(default_factory=list)  # as release 893cc37 reads them; `devices` has them whole
    devices: DeviceChoices | None = None
    choices: dict[str, tuple[JsonValue, JsonValue]] = Field(
        default_factory=dict
    )  # the file's value then, and the choice


class ControlStore:
    """Writes in a thread of its own, since an SD card can take seconds over it."""

    def __init__(self, data: Path) -> None:
        self._path = data / "knobs.json"
        self._writer = ThreadPoolExecutor(1, "saved state")

    def load(self) -> SavedControls:
        try:
            return SavedControls.model_validate_json(self._path.read_bytes())
        except (OSError, ValidationError):
            return SavedControls()

    def save(self, saved: SavedControls) -> None:
        self._writer.submit(_keep, self._path, saved.model_dump_json())

    def close(self) -> None:
        self._writer.shutdown()


def settings_that_work(places: Places, remember: bool = True) -> tuple[Settings, str]:
    """The settings to run with, and what is wrong with the file if they are not the ones in it."""
    spare = places.data / "last-good-settings.json"
    try:
        settings = load_settings(None, places.settings)
        check_font(Path(settings.sound.font))
    except EntrainError as error:
        log.error("%s; running on the last good settings", error, extra={"EVENT": "settings"})
        with suppress(OSError, ValidationError):
            return Settings.model_validate_json(spare.read_bytes()), str(error)
        return Settings(), str(error)
    if remember:
        _keep(spare, json.dumps({"version": settings.version, **settings.model_dump(exclude_unset=True)}))
    return settings, ""


def _keep(path: Path, text: str) -> None:
    with suppress(OSError):
        if path.read_bytes() == text.encode():
            return
    try:
        with replacing(path) as file:
            file.write(text.encode())
    except EntrainError as error:
        log.warning("%s", error, extra={"EVENT": "disk"})
