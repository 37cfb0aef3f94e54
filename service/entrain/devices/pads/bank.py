"""Keeps every pad open as pads come and go. The driver tells of neither, so it is asked."""

import logging

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError
from entrain.devices.pads.midi import Closer, Midi, Port
from entrain.devices.pads.port import PortReader
from entrain.devices.pads.trigger import Receive

log = logging.getLogger(__name__)

_NEVER_PADS = ("Midi Through", "entrain-band")
_MOST_PORTS = 24  # leaves ALSA clients for other programs


class PadBank:
    def __init__(self, midi: Midi, ignore: list[str], receive: Receive, clock: Clock) -> None:
        self._midi, self._receive, self._clock = midi, receive, clock
        self._ignore = [part.casefold() for part in (*_NEVER_PADS, *ignore)]
        self._open: dict[Port, Closer] = {}
        self.trouble = ""

    @property
    def devices(self) -> list[str]:
        """In an order that does not depend on which was plugged in first."""
        return sorted({port.device for port in self._open})

    def scan(self) -> None:
        before, trouble = self.devices, ""
        try:
            present = [port for port in self._midi.ports() if self._wanted(port)][:_MOST_PORTS]
        except EntrainError as error:
            present, trouble = list(self._open), str(error)
        for port in set(self._open) - set(present):
            self._open.pop(port)()
        for port in present:
            if port not in self._open:
                try:
                    self._open[port] = self._midi.open(port, PortReader(port.device, self._receive, self._clock))
                except EntrainError as error:
                    trouble = str(error)
        if self.devices != before:
            log.info("pads: %s", ", ".join(self.devices) or "none", extra={"EVENT": "pads", "PADS": len(self.devices)})
        if trouble and trouble != self.trouble:
            log.warning("%s", trouble, extra={"EVENT": "pads"})
        self.trouble = trouble

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1]()
        self._midi.close()

    def _wanted(self, port: Port) -> bool:
        return not any(part in f"{port.name} {port.device}".casefold() for part in self._ignore)
