"""Sends the outbox on time, from a thread of its own, to a port that may come and go."""

import logging
import threading
from contextlib import suppress
from typing import Any

import rtmidi

from entrain.base.clock import Clock
from entrain.base.settings.schema import Settings
from entrain.devices.midi_out.outbox import Outbox
from entrain.devices.pads.midi import APIS
from entrain.devices.pads.trigger import Trigger
from entrain_core.events import SECOND, Beat, Note, Patch, Release

log = logging.getLogger(__name__)

CLIENT = "entrain-band"


class MidiSender:
    def __init__(self, settings: Settings, clock: Clock) -> None:
        self.port: str | None = None
        self._wanted, self._driver, self._clock = settings.midi_out.port, settings.pads.driver, clock
        self._outbox, self._changed = Outbox(settings.midi_out), threading.Condition()
        self._patches: dict[int, Patch] = {}
        self._out: Any = None
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="midi out", daemon=True)

    @property
    def trouble(self) -> str:
        lost = self._wanted and not self.port
        return "its port is not there: plug the instrument in, or check midi_out.port" if lost else ""

    def start(self) -> None:
        if self._wanted:
            self._thread.start()

    def select(self, patches: dict[int, Patch]) -> None:
        with self._changed:
            self._patches = patches
            self._outbox.select(patches)
            self._changed.notify()

    def send(self, event: Note | Release | Beat, period_us: int = 0) -> None:
        if self.port:
            with self._changed:
                if isinstance(event, Note):
                    self._outbox.note(event)
                elif isinstance(event, Release):
                    self._outbox.release(event)
                else:
                    self._outbox.beat(event, period_us)
                self._changed.notify()

    def is_echo(self, trigger: Trigger) -> bool:
        if not self._wanted:
            return False
        with self._changed:
            return self._outbox.echoes.is_echo(trigger, self._clock())

    def close(self) -> None:
        self._closing = True
        self.select({})
        if self._thread.is_alive():
            self._thread.join(5)

    def _run(self) -> None:
        look_us, closed = 0, False
        while not closed:
            if self._clock() >= look_us:
                look_us = self._clock() + SECOND
                with suppress(rtmidi.RtMidiError, UnicodeError):
                    self._look()
            with self._changed:
                due_us = self._outbox.due_us
                self._changed.wait(max(0, min(look_us, look_us if due_us is None else due_us) - self._clock()) / SECOND)
                closed = self._closing
                messages = self._outbox.take(self._clock())
            for message in messages if self.port else ():
                with suppress(rtmidi.RtMidiError):
                    self._out.send_message(message)
        if self._out:
            self._out.close_port()
            self._out.delete()

    def _look(self) -> None:
        self._out = self._out or rtmidi.MidiOut(APIS[self._driver], name=CLIENT)
        names = self._out.get_ports()
        fitting = [
            name for name in names if self._wanted.casefold() in name.casefold() and not name.startswith("entrain")
        ]
        if (name := next(iter(fitting), None)) != self.port:
            self.port = None
            self._out.close_port()
            if name:
                self._out.open_port(names.index(name), "out")
                self.port = name
                self.select(self._patches)
            log.info("MIDI out: %s", name or "none", extra={"EVENT": "midi_out"})
