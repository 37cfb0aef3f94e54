"""Sends frames from a thread of its own, so that a slow, failing or missing strip costs the music nothing."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError
from entrain.devices.strips.strip import Strip
from entrain_core.events import SECOND
from entrain_core.lights.safety import Frame

log = logging.getLogger(__name__)

_RETRY_US = 5 * SECOND


class FrameSender:
    def __init__(self, open_strip: Callable[[], Strip] | None, leds: int, clock: Clock) -> None:
        self.trouble = ""
        self._open_strip, self._clock = open_strip, clock
        self._strip: Strip | None = None
        self._black: Frame = np.zeros((leds, 3), np.uint8)
        self.frame = self._black
        self._retry_us = clock()
        self._fresh = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="strip", daemon=True)

    @property
    def driver(self) -> str | None:
        return strip.name if (strip := self._strip) else None

    def start(self) -> None:
        self._thread.start()

    def offer(self, frame: Frame) -> None:
        """Never waits. A frame that the strip has not yet taken is replaced."""
        self.frame = frame
        self._fresh.set()

    def send(self) -> None:
        try:
            if self._strip is None and self._open_strip and self._clock() >= self._retry_us:
                self._strip = self._open_strip()
                self._strip.show(self._black)
                self.trouble = ""
            if self._strip:
                self._strip.show(self.frame)
        except Exception as error:  # noqa: BLE001 - whatever a driver raises, this thread must live to try again
            self._drop_strip()
            self._retry_us = self._clock() + _RETRY_US
            trouble = str(error) if isinstance(error, EntrainError) else f"the strip failed: {error}: restart the box"
            if trouble != self.trouble:
                log.warning("%s", trouble, extra={"EVENT": "strip"})
            self.trouble = trouble

    def close(self) -> None:
        self._closing = True
        self._fresh.set()
        if self._thread.is_alive():
            self._thread.join(1)
        if self._strip and not self._thread.is_alive():
            with suppress(Exception):
                self._strip.show(self._black)
            self._drop_strip()

    def _run(self) -> None:
        while self._fresh.wait() and not self._closing:
            self._fresh.clear()
            self.send()

    def _drop_strip(self) -> None:
        strip, self._strip = self._strip, None
        if strip:
            with suppress(Exception):
                strip.close()
