"""A stand-in for the MIDI driver. It refuses, and fails, as ALSA does."""

from collections.abc import Sequence

from entrain.base.errors import EntrainError
from entrain.base.fake_clock import FakeClock
from entrain.devices.pads.midi import Closer, Port, Receiver
from entrain_core.events import SECOND

_ALSA_CLIENTS = 64


class FakeMidi:
    def __init__(self, clock: FakeClock) -> None:
        self.clients: dict[object, tuple[Port, Receiver]] = {}
        self._clock = clock
        self._plugged: dict[str, list[Port]] = {}
        self._plugs = 0
        self._sent_us: dict[object, int] = {}

    def plug(self, device: str, client: int = 20, ports: int = 1) -> None:
        self._plugs += 1
        self._plugged[device] = [Port(f"{device}:MIDI {n} {client}:{n}", device, self._plugs) for n in range(ports)]

    def pull(self, device: str) -> None:
        """Nobody is told, and the clients that had it open hear nothing ever again."""
        del self._plugged[device]

    def send(self, device: str, message: Sequence[int]) -> None:
        for client, (port, receiver) in self.clients.items():
            if port in self._plugged.get(device, ()):
                delta_us = self._clock() - self._sent_us.get(client, self._clock())
                self._sent_us[client] = self._clock()
                receiver((message, delta_us / SECOND), None)

    def ports(self) -> list[Port]:
        through = Port("Midi Through:Midi Through Port-0 14:0", "Midi Through")
        return [through, *(port for ports in self._plugged.values() for port in ports)]

    def open(self, port: Port, receiver: Receiver) -> Closer:
        if port not in self.ports() or len(self.clients) >= _ALSA_CLIENTS:
            raise EntrainError(f"{port.device} cannot be opened")
        self.clients[client := object()] = port, receiver

        def close() -> None:
            del self.clients[client]
            self._sent_us.pop(client, None)

        return close

    def close(self) -> None:
        self._plugged.clear()
