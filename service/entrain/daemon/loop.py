"""The daemon's loop. It knows its parts only by their interfaces, so it runs the same on fakes."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue

from pydantic import JsonValue, ValidationError

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError
from entrain.base.settings.choices import choices_of
from entrain.base.settings.schema import Settings
from entrain.daemon.controls import Desk
from entrain.daemon.display import Display
from entrain.daemon.report import Report
from entrain.daemon.router import Stage, Wings
from entrain.daemon.saved_state import KnobStore
from entrain.daemon.supervisor import Notify
from entrain.devices.health import Health
from entrain.devices.microphone.process import WAITS_US, Station
from entrain.devices.midi_out.sender import MidiSender
from entrain.devices.pads.bank import PadBank
from entrain.devices.pads.midi import Midi
from entrain.devices.sound.speaker import Outputs, Speaker
from entrain.devices.strips.sender import Sender
from entrain.music.library.library import Library
from entrain.playing.modes import MODES
from entrain.records.writer import Writer
from entrain_core.events import MS, SECOND
from entrain_core.lights.signals import Fault
from entrain_core.tracking.timeline import MINUTE_US

log = logging.getLogger(__name__)

_ROUNDS_EVERY_US = SECOND
_PATIENCE_S = 20


@dataclass(frozen=True)
class Rig:
    """All that the daemon touches."""

    clock: Clock
    midi: Midi
    outputs: Outputs
    sender: Sender
    health: Health
    knobs: KnobStore
    writer: Writer
    notify: Notify
    station: Station
    midi_out: MidiSender
    library: Library


class Daemon:
    """Other threads may call `stage.strike`, `post` and `grant`. All else belongs to the thread that turns the loop."""

    def __init__(self, settings: Settings, rig: Rig) -> None:
        self.troubles: dict[str, str] = {}  # of the parts that are set up outside the loop
        self.has_buttons = False
        self.extra_pads: list[str] = []
        self._settings, self._rig = settings, rig
        self._inbox: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._speaker = Speaker(rig.outputs, settings.sound, rig.clock)
        wings = Wings(self._speaker, rig.midi_out, rig.writer, rig.library, self._inbox.put)
        self.stage = Stage(next(iter(MODES)), settings, wings)
        self._pads = PadBank(rig.midi, settings.pads.ignore, self.stage.strike, rig.clock)
        self._display = Display(settings.lights, rig.sender)
        self.desk = Desk(self.stage, self._speaker, self._display, rig.station, rig.knobs, rig.clock)
        self._faults: list[Fault] = []
        self._rounds_us = 0
        self.headline = ""
        self._greeted = self._stopping = False

    def run(self) -> None:
        while not self._stopping:
            self.turn(wait=True)

    def turn(self, wait: bool = False) -> None:
        """Do all that is due, first waiting for something to be if asked to."""
        clock = self._rig.clock
        with suppress(Empty):
            first = self._inbox.get(timeout=max(0, self._due_us() - clock()) / SECOND if wait else 0)
            for errand in [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]:
                with suppress(EntrainError):  # a button has nobody to tell
                    if errand:
                        errand()
        self._speaker.tend()
        self.stage.advance(now_us := clock())
        if now_us >= self._rounds_us:
            self._rounds_us = now_us + _ROUNDS_EVERY_US
            self._make_rounds()
        self._display.refresh(self.stage.mode, self._faults, self.desk.knobs.lights, clock())

    def post(self, errand: Callable[[], object]) -> None:
        """Have the loop do this. It is safe in a signal handler too."""
        self._inbox.put(errand)

    def grant(self, wish: str = "report", value: JsonValue = None) -> Report:
        """Have the loop fulfil a wish, and wait for it."""
        answer: Future[Report] = Future()

        def errand() -> None:
            try:
                answer.set_result(self.fulfil(wish, value))
            except (EntrainError, ValidationError) as error:
                answer.set_exception(error)

        self.post(errand)
        return answer.result(_PATIENCE_S)

    def fulfil(self, wish: str, value: JsonValue = None) -> Report:
        if wish != "report":
            self.desk.fulfil(wish, value)
        return self.report()

    def stop(self) -> None:
        self._stopping = True

    def close(self) -> None:
        self._rig.notify("STOPPING=1")
        self._pads.close()
        self._speaker.close()
        self._rig.station.close()
        self._rig.midi_out.close()
        self._rig.sender.close()
        self._rig.knobs.close()
        self.stage.end_take()
        self._rig.writer.close()

    def report(self) -> Report:
        status = self.stage.mode.status(self._rig.clock())
        sender = self._rig.sender
        troubles = {
            **self.troubles,
            "pads": self._pads.trouble,
            "sound": self._speaker.trouble,
            "strip": sender.trouble,
            "takes": self._rig.writer.trouble,
            "microphone": self._rig.station.trouble,
            "midi out": self._rig.midi_out.trouble,
            "library": self.stage.trouble,
        }
        return Report(
            mode=self.desk.knobs.mode,
            volume=self.desk.knobs.volume,
            lights=self.desk.knobs.lights,
            hushed=self.stage.hushed,
            recording=self.stage.recording,
            codes=[profile.code if profile else None for profile in self.stage.profiles],
            errors_ms=[None if error_us is None else round(error_us / MS) for error_us in status.errors_us],
            windows_ms=[own.window_ms or self._settings.jam.window_ms for own in self.stage.settings.each_player()],
            assigning=assigning[0] + 1 if (assigning := self.stage.assigning) else None,
            assigned=sorted({seat.player for seat in self.stage.seating.assigned}),
            playing=status.playing,
            level=status.level,
            score=status.score,
            tempo_bpm=round(MINUTE_US / status.period_us, 1) if status.sounding and status.period_us else None,
            shown=dict(status.shown),
            choices=choices_of(self.stage.settings),
            hits=self.stage.hits,
            pads=self._devices(),
            microphone=self._rig.station.device,
            lesson=self._rig.station.lesson,
            midi_out=self._rig.midi_out.port,
            speaker=self._speaker.device,
            strip=sender.driver,
            buttons=self.has_buttons,
            faults=[fault.name.lower() for fault in self._faults],
            troubles={part: trouble for part, trouble in troubles.items() if trouble},
            frame=sender.frame.tobytes().hex(),
        )

    def _due_us(self) -> int:
        mode_us = self.stage.mode.due_us
        return self._display.due_us if mode_us is None else min(self._display.due_us, mode_us + self.stage.settle_us)

    def _devices(self) -> list[str]:
        return self._pads.devices + self.extra_pads + self._rig.station.players

    def _make_rounds(self) -> None:
        self.desk.tend(self._rig.clock())
        self._pads.scan()
        station = self._rig.station
        self.stage.connect(devices := self._devices(), WAITS_US if station.device else 0)
        station.wants_tones = self.stage.mode.wants_tones
        holds = {
            Fault.NO_PAD: not devices,
            Fault.NO_SPEAKER: not self._speaker.device,
            Fault.FULL_CARD: self._rig.writer.trouble,
        }
        unwell = self._rig.health.faults(self._rig.clock())
        faults = [fault for fault in Fault if holds.get(fault) or fault in unwell]
        if faults != self._faults:
            names = " ".join(fault.name.lower() for fault in faults)
            log.log(
                logging.WARNING if faults else logging.INFO,
                "faults: %s",
                names or "none",
                extra={"EVENT": "faults", "FAULTS": names},
            )
        self._faults = faults
        if self._speaker.device and not self._greeted:
            self._greeted = True
            self.desk.greet()
        if (headline := self.report().headline()) != self.headline:
            self._rig.notify(f"STATUS={headline}" if self.headline else f"READY=1\nSTATUS={headline}")
            self.headline = headline
        self._rig.notify("WATCHDOG=1")
