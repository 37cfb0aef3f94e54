"""MIDI inputs, through python-rtmidi."""

import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import rtmidi

from entrain.base.errors import EntrainError

Receiver = Callable[[tuple[Sequence[int], float], object], None]
Closer = Callable[[], None]

APIS = {"alsa": rtmidi.API_LINUX_ALSA, "jack": rtmidi.API_UNIX_JACK}
_ALSA_ADDRESS = re.compile(r" (\d+):\d+$")
_FIRST_CARD_CLIENT, _FIRST_PROGRAM_CLIENT, _CLIENTS_PER_CARD = 16, 128, 4


class Port(NamedTuple):
    name: str  # as the driver lists it; its numbers change with the order of plugging
    device: str  # stays the same, and is shared by the ports of one device
    plugged: int = 0  # differs after a replug, even one too quick to show in the list


class Midi(Protocol):
    def ports(self) -> list[Port]: ...

    def open(self, port: Port, receiver: Receiver) -> Closer: ...

    def close(self) -> None: ...


class RtMidi:
    """ALSA has 64 clients for all programs together, so each one made here is deleted by hand, on every path."""

    def __init__(self, driver: str, root: Path = Path("/")) -> None:
        self._driver, self._root = driver, root
        self._lister: Any = None

    def ports(self) -> list[Port]:
        self._lister = self._lister or self._client()
        try:
            return identify(self._lister.get_ports(), self._root)
        except (rtmidi.RtMidiError, UnicodeError) as error:  # a device went while the list was being made
            raise EntrainError(f"the MIDI ports cannot be listed: {error}") from None

    def open(self, port: Port, receiver: Receiver) -> Closer:
        client = self._client()

        def close() -> None:
            # Closing waits for the driver's thread while holding the GIL, which a callback in flight still needs.
            client.cancel_callback()
            time.sleep(0.005)
            with suppress(rtmidi.RtMidiError):
                client.close_port()
            client.delete()

        try:
            client.open_port(client.get_ports().index(port.name), "pad")
        except (rtmidi.RtMidiError, ValueError) as error:
            client.delete()
            raise EntrainError(f"{port.device} cannot be opened: {error}: plug it in again") from None
        if self._driver == "jack":  # there, a message that the driver drops takes its share of the time with it
            client.ignore_types(sysex=False, timing=False, active_sense=False)
        client.set_callback(receiver)
        return close

    def close(self) -> None:
        if self._lister:
            self._lister.delete()
            self._lister = None

    def _client(self) -> Any:
        # Checked first, since ALSA would complain on standard error at every try.
        if self._driver == "alsa" and not (self._root / "dev/snd/seq").exists():
            raise EntrainError("this machine has no ALSA sequencer: load the kernel module snd-seq")
        try:
            return rtmidi.MidiIn(APIS[self._driver], name="entrain")
        except rtmidi.RtMidiError as error:
            raise EntrainError(f"MIDI cannot be opened: {error}: check pads.driver in the settings") from None


def identify(names: list[str], root: Path) -> list[Port]:
    """Name each port's device by its make and, to tell twins apart, by the USB socket that it is in."""
    ports = []
    clients_by_device: dict[str, list[int]] = {}
    for name in filter(None, names):
        device, plugged = name.partition(":")[0], 0
        client = int(address[1]) if (address := _ALSA_ADDRESS.search(name)) else 0
        if _FIRST_CARD_CLIENT <= client < _FIRST_PROGRAM_CLIENT:
            card = (client - _FIRST_CARD_CLIENT) // _CLIENTS_PER_CARD
            with suppress(OSError):
                socket = (root / f"sys/class/sound/card{card}/device").resolve(strict=True).name.partition(":")[0]
                device = f"{device} at {socket}"
                plugged = (root / f"dev/snd/midiC{card}D0").stat().st_ino
        clients = clients_by_device.setdefault(device, [])
        if client not in clients:
            clients.append(client)
        twin = clients.index(client)
        ports.append(Port(name, f"{device} #{twin + 1}" if twin else device, plugged))
    return ports
