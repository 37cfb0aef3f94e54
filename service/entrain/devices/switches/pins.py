"""Switches that are wired from a GPIO pin to ground."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError
from entrain.devices.pads.trigger import Receive
from entrain.devices.switches.contacts import Contacts

DEVICE = "GPIO switches"


class PinSwitches:
    def __init__(self, pins: list[int], open_header: Callable[[], Any], receive: Receive, clock: Clock) -> None:
        """`open_header` gives gpiozero's pin factory. Whatever fails, only `EntrainError` is raised."""
        self._parts: list[Any] = []
        contacts = Contacts(DEVICE, receive, clock)
        try:
            from gpiozero import Button

            self._parts.append(header := open_header())
            for pin in pins:
                # The driver's own debouncing would hold each press back until the contact had settled.
                self._parts.append(button := Button(pin, bounce_time=None, pin_factory=header))
                button.when_pressed = partial(contacts.set, pin, True)
                button.when_released = partial(contacts.set, pin, False)
        except Exception as error:  # noqa: BLE001 - gpiozero and lgpio raise errors that share no base
            self.close()
            cause = str(error).partition(":")[0].partition(",")[0]
            raise EntrainError(f"the switches on GPIO pins do not work ({cause}): check switches.pins") from None

    def close(self) -> None:
        while self._parts:
            with suppress(Exception):
                self._parts.pop().close()
