"""Keeps the chosen input devices open as they come and go."""

import logging
from collections.abc import Collection
from contextlib import suppress

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError
from entrain.devices.pads.trigger import Receive
from entrain.devices.switches.contacts import Contacts
from entrain.devices.switches.inputs import InputNode, Inputs, OpenInput

log = logging.getLogger(__name__)

_MOST_NODES = 32


class SwitchBank:
    """Nothing that goes wrong here is raised, since the music must go on without the switches."""

    def __init__(self, inputs: Inputs, named: list[str], receive: Receive, clock: Clock) -> None:
        self.present: list[str] = []  # every device that could be chosen
        self.trouble = ""
        self._inputs, self._receive, self._clock = inputs, receive, clock
        self._named = [part.casefold() for part in named]
        self._open: dict[InputNode, OpenInput] = {}

    @property
    def devices(self) -> list[str]:
        return sorted({node.device for node in self._open})

    def is_named(self, device: str) -> bool:
        """Whether the settings make it a switch, whatever the console says."""
        return any(part in device.casefold() for part in self._named)

    def scan(self, chosen: Collection[str]) -> None:
        before, trouble = self.devices, ""
        try:
            nodes = self._inputs.nodes()
        except Exception as error:  # noqa: BLE001
            nodes, trouble = list(self._open), _explain(error)
        self.present = sorted({node.device for node in nodes})
        wanted = [node for node in nodes if node.device in chosen or self.is_named(node.device)][:_MOST_NODES]
        for node in [node for node, opened in self._open.items() if node not in wanted or not opened.alive]:
            self._close(node)
        for node in wanted:
            if node not in self._open:
                try:
                    self._open[node] = self._inputs.open(node, Contacts(node.device, self._receive, self._clock))
                except Exception as error:  # noqa: BLE001
                    trouble = _explain(error)
        if self.devices != before:
            log.info("switches: %s", ", ".join(self.devices) or "none", extra={"EVENT": "switches"})
        if trouble and trouble != self.trouble:
            log.warning("%s", trouble, extra={"EVENT": "switches"})
        self.trouble = trouble

    def close(self) -> None:
        for node in list(self._open):
            self._close(node)

    def _close(self, node: InputNode) -> None:
        with suppress(Exception):
            self._open.pop(node).close()


def _explain(error: Exception) -> str:
    return str(error) if isinstance(error, EntrainError) else f"the switches failed ({error!r}): plug them in again"
