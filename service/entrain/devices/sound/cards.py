"""The sound cards that are plugged in, and what kind of thing each is.

A drum module, a webcam and a microphone with a headphone socket are all sound cards to ALSA, so the kind is judged
from what else the device has, and from its name.
"""

import re
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

# As in " 1 [Snowball       ]: USB-Audio - Blue Snowball", and then a line with the long name.
_ENTRY = re.compile(r"^ *(\d+) \[(\S+) *\]: (.*?) - (.*)\n *(.*)", re.MULTILINE)
_VIRTUAL_DRIVERS = ("Loopback", "Dummy", "VirMIDI")
_INSTRUMENT = re.compile(r"\b(?:td|spd|hpd)-?\d|dtx|drum|nitro|piano|keyboard", re.IGNORECASE)
_MICROPHONE = re.compile(r"\bmic\b|microphone|yeti|snowball|nt-?usb|at20\d\d|q2u|\bmv\d|cast\b|seiren", re.IGNORECASE)
_USB_VIDEO_CLASS = "0e"


class CardKind(IntEnum):
    """The lower the number, the likelier it is that a loudspeaker is on the card."""

    DAC = 0  # on the Pi's header, where nobody puts one by accident
    SPEAKER = 1  # USB, and it only plays
    ADAPTER = 2  # USB, with an input too
    INTERFACE = 3  # USB, with MIDI sockets too
    BUILT_IN = 4  # in a PC
    JACK = 5  # the headphone socket of a Pi 3 or 4, which is there whether or not anything is in it
    INSTRUMENT = 6
    MICROPHONE = 7
    CAMERA = 8
    SCREEN = 9


class Card(NamedTuple):
    alsa_id: str  # two cards that want the same id get it in the order of plugging, so it identifies nothing for long
    name: str
    model: str  # the USB vendor and product, or the id of a card that cannot be unplugged
    socket: str  # the USB socket, which tells twins apart
    kind: CardKind
    plays: bool
    records: bool

    @property
    def device(self) -> str:
        return f"plughw:CARD={self.alsa_id},DEV=0"


def list_cards(root: Path = Path("/")) -> list[Card]:
    try:
        entries = _ENTRY.findall((root / "proc/asound/cards").read_text(errors="replace"))
    except OSError:
        return []
    return [_describe(root, *entry) for entry in entries if entry[2] not in _VIRTUAL_DRIVERS]


def _describe(root: Path, number: str, alsa_id: str, driver: str, name: str, long_name: str) -> Card:
    nodes = (f"pcmC{number}D0p", f"pcmC{number}D0c", f"midiC{number}D0")
    plays, records, has_midi = ((root / "dev/snd" / node).exists() for node in nodes)
    if not (usb_id := _read(root / f"proc/asound/card{number}/usbid")):
        if "hdmi" in alsa_id.casefold():
            kind, name = CardKind.SCREEN, f"Screen ({name})"
        elif alsa_id == "Headphones":
            kind, name = CardKind.JACK, "Built-in headphone socket"
        elif driver == "HDA-Intel":
            kind = CardKind.BUILT_IN
        else:
            kind, name = CardKind.DAC, f"Sound board ({name.removeprefix('snd_rpi_').replace('_', ' ')})"
        return Card(alsa_id, name, alsa_id, "", kind, plays, records)
    interface = (root / f"sys/class/sound/card{number}/device").resolve()
    name = long_name.partition(" at usb-")[0].strip() or name  # the maker and the product
    if _USB_VIDEO_CLASS in map(_read, interface.parent.glob("*/bInterfaceClass")):
        kind = CardKind.CAMERA
    elif has_midi:
        kind = CardKind.INSTRUMENT if _INSTRUMENT.search(name) else CardKind.INTERFACE
    elif records:
        kind = CardKind.MICROPHONE if not plays or _MICROPHONE.search(name) else CardKind.ADAPTER
    else:
        kind = CardKind.SPEAKER
    return Card(alsa_id, name, usb_id, interface.name.partition(":")[0], kind, plays, records)


def _read(path: Path) -> str:
    with suppress(OSError):  # it has no such file, or was pulled just now
        return path.read_text().strip()
    return ""
