"""Which cards to play on and listen to. They are known by their ids, since their numbers change from boot to boot."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from entrain.base.settings.schema import Settings, SoundSettings

_NO_SPEAKER = ("hdmi", "loopback", "dummy")


class _Card(NamedTuple):
    name: str
    usb: bool
    plays: bool
    records: bool

    @property
    def device(self) -> str:
        return f"plughw:CARD={self.name},DEV=0"


def choose_device(settings: SoundSettings, root: Path = Path("/")) -> str | None:
    if settings.device != "auto":
        return settings.device
    if settings.driver != "alsa" or _on_a_desktop():
        return "default"
    # Pads take card numbers too, but have nothing to play on. Many a USB microphone has a socket for headphones.
    ranked = [
        (not card.usb, card.records and "mic" in card.name.casefold(), card.name == "Headphones", card)
        for card in _cards(root)
        if card.plays and not any(word in card.name.casefold() for word in _NO_SPEAKER)
    ]
    return min(ranked)[-1].device if ranked else None


def choose_microphone(settings: Settings, root: Path = Path("/")) -> str | None:
    """The input of the speaker's own card is left alone unless it is named, since mostly nothing is plugged into it."""
    if settings.microphone.device != "auto":
        return settings.microphone.device
    if settings.sound.driver != "alsa" or _on_a_desktop():
        return None
    speaker = choose_device(settings.sound, root) or ""
    found = [card for card in _cards(root) if card.usb and card.records and f"={card.name}," not in f"{speaker},"]
    return min(found).device if found else None


def _cards(root: Path) -> Iterator[_Card]:
    for card in (root / "proc/asound").glob("card[0-9]*"):
        with suppress(OSError):  # pulled just now
            plays, records = ((root / f"dev/snd/pcmC{card.name[4:]}D0{way}").exists() for way in "pc")
            yield _Card((card / "id").read_text().strip(), (card / "usbid").exists(), plays, records)


def _on_a_desktop() -> bool:
    """There a sound server holds the card, and ALSA's default leads to it."""
    runtime = os.environ.get("XDG_RUNTIME_DIR")
    return bool(runtime) and any((Path(runtime or "") / name).exists() for name in ("pulse/native", "pipewire-0"))
