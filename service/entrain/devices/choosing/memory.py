"""What the box remembers about its devices. It has a file of its own, which earlier releases never read."""

import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from entrain.base.errors import EntrainError
from entrain.base.files.writing import replacing
from entrain.devices.sound.cards import Card, CardKind

log = logging.getLogger(__name__)


class KnownCard(BaseModel):
    """A card as it can be found again, whatever number and id ALSA gives it next time."""

    model_config = ConfigDict(frozen=True)

    name: str
    model: str
    socket: str  # empty unless it had a twin, so that a single speaker may move to another socket
    kind: CardKind

    @classmethod
    def of(cls, card: Card, cards: list[Card]) -> Self:
        twins = sum((other.name, other.model) == (card.name, card.model) for other in cards) > 1
        return cls(name=card.name, model=card.model, socket=card.socket if twins else "", kind=card.kind)

    @property
    def label(self) -> str:
        return f"{self.name} in socket {self.socket}" if self.socket else self.name

    @property
    def key(self) -> str:
        return f"{self.model} {self.label}"

    def find(self, cards: list[Card]) -> Card | None:
        same = (card for card in cards if (card.name, card.model) == (self.name, self.model))
        return next((card for card in same if self.socket in ("", card.socket)), None)


class RememberedDevices(BaseModel):
    model_config = ConfigDict(frozen=True)

    version: Literal[1] = 1
    speaker: KnownCard | None = None  # the one last played on
    speaker_was_chosen: bool = False  # by a person
    passed_over: tuple[KnownCard, ...] = ()  # the cards that could have played beside it, and did not
    microphone: KnownCard | Literal["auto", "none"] = "auto"
    unused_pads: tuple[str, ...] = ()


class DeviceMemory:
    """It writes in a thread of its own, since an SD card can take seconds over it."""

    def __init__(self, data: Path) -> None:
        self._path = data / "devices.json"
        self._writer = ThreadPoolExecutor(1, "device memory")
        try:
            self.known = RememberedDevices.model_validate_json(self._path.read_bytes())
        except (OSError, ValidationError):
            self.known = RememberedDevices()

    def change(self, **changes: object) -> None:
        if (changed := self.known.model_copy(update=changes)) != self.known:
            self.known = changed
            self._writer.submit(self._write, changed)

    def close(self) -> None:
        self._writer.shutdown()

    def _write(self, known: RememberedDevices) -> None:
        try:
            with replacing(self._path, private=True) as file:
                file.write(known.model_dump_json().encode())
        except EntrainError as error:
            log.warning("%s", error, extra={"EVENT": "disk"})
