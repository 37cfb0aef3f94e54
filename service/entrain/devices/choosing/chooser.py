"""Applies the rules to what is plugged in now, lists it for the console, and takes the staff's choices."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError
from entrain.base.settings.schema import Settings
from entrain.devices.choosing.memory import DeviceMemory, KnownCard
from entrain.devices.choosing.rules import pick_microphone, pick_speaker
from entrain.devices.pads.midi import Closer, Midi, Port, Receiver
from entrain.devices.sound.cards import Card, list_cards
from entrain_core.events import SECOND

Role = Literal["speaker", "microphone", "pad"]
AUTO, NONE = "auto", "none"  # keys that stand for no particular card

_TRIAL_US = 3 * SECOND


class ListedDevice(BaseModel):
    role: Role
    key: str  # names it in a command
    name: str
    kind: str = ""  # of a sound card, as `CardKind` has it
    plugged_in: bool = True
    in_use: bool = False
    chosen: bool = False  # by a person


class DeviceChooser:
    """A device that the settings name comes before any choice.

    `microphone` may be called from any thread, and the rest from one.
    """

    def __init__(self, settings: Settings, data: Path, clock: Clock, root: Path = Path("/")) -> None:
        self._settings, self._clock, self._root = settings, clock, root
        self._memory = DeviceMemory(data)
        uses_cards = settings.sound.driver == "alsa" and not _on_a_desktop()
        self._chooses = {
            "speaker": uses_cards and settings.sound.device == AUTO,
            "microphone": uses_cards and settings.microphone.device == AUTO,
        }
        self._scan: tuple[object, list[Card]] = (None, [])
        self._trial: tuple[Card, int] | None = None  # and when it ends

    def speaker(self) -> str | None:
        """Return the device to play on. Raise if the one that is remembered is missing."""
        if not self._chooses["speaker"]:
            return "default" if self._settings.sound.device == AUTO else self._settings.sound.device
        cards, known = self._cards(), self._memory.known
        if self._trial and self._clock() < self._trial[1] and self._trial[0] in cards:
            return self._trial[0].device
        if card := pick_speaker(cards, known):
            if not known.speaker_was_chosen:
                self._remember_speaker(card, cards, was_chosen=False)
            return card.device
        if known.speaker:
            raise EntrainError(
                f"the speaker {known.speaker.label} is missing: plug it in, or choose another on the console's Box page"
            )
        return None

    def microphone(self) -> str | None:
        if not self._chooses["microphone"]:
            return None if self._settings.microphone.device in (AUTO, NONE) else self._settings.microphone.device
        card = pick_microphone(self._cards(), self._memory.known, self._settings.pads.ignore)
        return card.device if card else None

    def admits_pad(self, device: str) -> bool:
        return device not in self._memory.known.unused_pads

    def try_speaker(self, key: str) -> str:
        """Move the sound to this card for a moment, and return its device."""
        card = self._find("speaker", key)
        self._trial = card, self._clock() + _TRIAL_US
        return card.device

    def use(self, role: Role, key: str, wanted: bool = True) -> None:
        """Remember a choice. Only a pad can be unwanted."""
        if role == "pad":
            others = {*self._memory.known.unused_pads} - {key}
            self._memory.change(unused_pads=tuple(sorted(others if wanted else {*others, key})))
        elif role == "microphone":
            known = key if key in (AUTO, NONE) else KnownCard.of(self._find(role, key), self._cards())
            self._memory.change(microphone=known)
        elif key == AUTO:
            self._memory.change(speaker=None, speaker_was_chosen=False, passed_over=())
        else:
            self._remember_speaker(self._find(role, key), self._cards(), was_chosen=True)

    def listing(self, speaker: str | None, microphone: str | None, pads: list[str]) -> list[ListedDevice]:
        """List all that can be chosen, and what is remembered but missing. The arguments are what is in use."""
        known = self._memory.known
        listed = self._list_cards("speaker", speaker, known.speaker, known.speaker_was_chosen)
        chosen = None if isinstance(known.microphone, str) else known.microphone
        listed += self._list_cards("microphone", microphone, chosen, True)
        if self._chooses["microphone"]:
            off = known.microphone == NONE
            listed.append(ListedDevice(role="microphone", key=NONE, name="No microphone", chosen=off))
        for pad in sorted({*pads, *known.unused_pads}):
            name = pad.replace(" at ", " in socket ")
            listed.append(ListedDevice(role="pad", key=pad, name=name, in_use=self.admits_pad(pad)))
        return listed

    def close(self) -> None:
        self._memory.close()

    def _cards(self) -> list[Card]:
        """Describe the cards again only when their list or their nodes change, since this is asked so often."""
        state = None
        with suppress(OSError):
            state = (self._root / "proc/asound/cards").read_bytes(), sorted((self._root / "dev/snd").iterdir())
        if state != self._scan[0]:
            self._scan = state, list_cards(self._root)
        return self._scan[1]

    def _offered(self, role: Role) -> list[tuple[KnownCard, Card]]:
        cards = self._cards() if self._chooses[role] else []
        able = [card for card in cards if (card.plays if role == "speaker" else card.records)]
        return [(KnownCard.of(card, cards), card) for card in sorted(able, key=lambda card: (card.kind, card.name))]

    def _find(self, role: Role, key: str) -> Card:
        if not self._chooses[role]:
            raise EntrainError(f"the {role} is fixed outside the console: ask a technician")
        for known, card in self._offered(role):
            if known.key == key:
                return card
        raise EntrainError(f"that {role} is not plugged in: plug it in, or choose another")

    def _remember_speaker(self, card: Card, cards: list[Card], was_chosen: bool) -> None:
        others = tuple(KnownCard.of(other, cards) for other in cards if other.plays and other != card)
        self._memory.change(speaker=KnownCard.of(card, cards), speaker_was_chosen=was_chosen, passed_over=others)

    def _list_cards(
        self, role: Role, in_use: str | None, remembered: KnownCard | None, was_chosen: bool
    ) -> list[ListedDevice]:
        found = remembered.find(self._cards()) if remembered else None
        listed = [
            ListedDevice(
                role=role,
                key=known.key,
                name=known.label,
                kind=card.kind.name.lower(),
                in_use=card.device == in_use,
                chosen=was_chosen and card == found,
            )
            for known, card in self._offered(role)
        ]
        if remembered and not found and self._chooses[role]:
            key, name = remembered.key, remembered.label
            listed.insert(0, ListedDevice(role=role, key=key, name=name, plugged_in=False, chosen=was_chosen))
        return listed


class AdmittedMidi:
    """MIDI inputs, without the devices that staff have turned off."""

    def __init__(self, midi: Midi, chooser: DeviceChooser) -> None:
        self._midi, self._chooser = midi, chooser

    def ports(self) -> list[Port]:
        return [port for port in self._midi.ports() if self._chooser.admits_pad(port.device)]

    def open(self, port: Port, receiver: Receiver) -> Closer:
        return self._midi.open(port, receiver)

    def close(self) -> None:
        self._midi.close()


def _on_a_desktop() -> bool:
    """There a sound server holds the card, and ALSA's default leads to it."""
    runtime = os.environ.get("XDG_RUNTIME_DIR")
    return bool(runtime) and any((Path(runtime or "") / name).exists() for name in ("pulse/native", "pipewire-0"))
