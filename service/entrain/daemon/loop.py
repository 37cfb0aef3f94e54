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
from entrain.daemon.controls import Controls
from entrain.daemon.display import Display
from entrain.daemon.pad_controls import PadControls
from entrain.daemon.report import DaemonReport
from entrain.daemon.router import HitRouter, RouterParts
from entrain.daemon.saved_state import ControlStore
from entrain.daemon.supervisor import Notify
from entrain.devices.choosing.chooser import AdmittedMidi, DeviceChooser
from entrain.devices.health import Health
from entrain.devices.microphone.process import WAITS_US, MicrophoneProcess
from entrain.devices.midi_out.sender import MidiSender
from entrain.devices.pads.bank import PadBank
from entrain.devices.pads.midi import Midi
from entrain.devices.sound.speaker import Outputs, Speaker
from entrain.devices.strips.sender import FrameSender
from entrain.devices.switches.bank import SwitchBank
from entrain.devices.switches.inputs import Inputs
from entrain.music.library.library import Library
from entrain.playing.modes import MODES
from entrain.records.writer import TakeWriter
from entrain_core.events import MS, SECOND
from entrain_core.lights.signals import Fault
from entrain_core.tracking.timeline import MINUTE_US

log = logging.getLogger(__name__)

_CHECK_EVERY_US = SECOND
_PATIENCE_S = 20


@dataclass(frozen=True)
class DaemonParts:
    """All that the daemon touches."""

    clock: Clock
    midi: Midi
    outputs: Outputs
    sender: FrameSender
    health: Health
    control_store: ControlStore
    writer: TakeWriter
    notify: Notify
    microphone: MicrophoneProcess
    midi_out: MidiSender
    library: Library
    chooser: DeviceChooser
    inputs: Inputs


class Daemon:
    """Other threads may call `post`, `request` and what `HitRouter` allows. All else belongs to the loop's thread."""

    def __init__(self, settings: Settings, parts: DaemonParts) -> None:
        self.troubles: dict[str, str] = {}  # of the parts that are set up outside the loop
        self.has_buttons = False
        self.extra_pads: list[str] = []
        self.chooser = parts.chooser
        self._settings, self._parts = settings, parts
        self._inbox: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._speaker = Speaker(parts.outputs, settings.sound, parts.clock)
        router_parts = RouterParts(self._speaker, parts.midi_out, parts.writer, parts.library, self._inbox.put)
        self.router = HitRouter(next(iter(MODES)), settings, router_parts)
        midi = AdmittedMidi(parts.midi, parts.chooser)
        self._pads = PadBank(midi, settings.pads.ignore, self.router.receive, parts.clock)
        self._switches = SwitchBank(parts.inputs, settings.switches.devices, self.router.receive, parts.clock)
        self._pad_controls = PadControls(self.router, self._switches, parts.clock)
        self._display = Display(settings.lights, parts.sender)
        self.controls = Controls(
            self.router,
            self._pad_controls,
            self._speaker,
            self._display,
            parts.microphone,
            parts.chooser,
            parts.control_store,
            parts.clock,
        )
        self._faults: list[Fault] = []
        self._check_us = 0
        self.headline = ""
        self._greeted = self._stopping = False

    def run(self) -> None:
        while not self._stopping:
            self.turn(wait=True)

    def turn(self, wait: bool = False) -> None:
        """Do all that is due, first waiting for something to be if asked to."""
        clock = self._parts.clock
        with suppress(Empty):
            first = self._inbox.get(timeout=max(0, self._due_us() - clock()) / SECOND if wait else 0)
            for task in [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]:
                with suppress(EntrainError):  # a button has nobody to tell
                    if task:
                        task()
        self._speaker.maintain()
        self.router.advance(now_us := clock())
        if (due_us := self.router.due_us) is not None and due_us <= clock():
            self.router.advance(clock())  # what fell due while hits were heard comes before checks and lights
        if now_us >= self._check_us:
            self._check_us = now_us + _CHECK_EVERY_US
            self._check_parts()
        self._display.refresh(self.router.mode, self._faults, self.controls.saved.lights, clock())

    def post(self, task: Callable[[], object]) -> None:
        """Have the loop do this. It is safe in a signal handler too."""
        self._inbox.put(task)

    def request(self, command: str = "report", value: JsonValue = None) -> DaemonReport:
        """Have the loop carry out a command, and wait for its report."""
        answer: Future[DaemonReport] = Future()

        def task() -> None:
            try:
                answer.set_result(self.handle(command, value))
            except (EntrainError, ValidationError) as error:
                answer.set_exception(error)

        self.post(task)
        return answer.result(_PATIENCE_S)

    def handle(self, command: str, value: JsonValue = None) -> DaemonReport:
        if command != "report":
            self.controls.handle(command, value)
        return self.report()

    def stop(self) -> None:
        self._stopping = True

    def close(self) -> None:
        self._parts.notify("STOPPING=1")
        self._pads.close()
        self._switches.close()
        self._speaker.close()
        self._parts.microphone.close()
        self._parts.midi_out.close()
        self._parts.sender.close()
        self._parts.control_store.close()
        self.chooser.close()
        self.router.end_take()
        self._parts.writer.close()

    def report(self) -> DaemonReport:
        status = self.router.mode.status(self._parts.clock())
        sender = self._parts.sender
        has_beat = (status.sounding or status.level) and not status.free_time  # a level needs no band
        period_us = status.period_us if has_beat else None
        troubles = {
            **self.troubles,
            "pads": self._pads.trouble,
            "switches": self._switches.trouble or self.troubles.get("switches", ""),
            "sound": self._speaker.trouble,
            "strip": sender.trouble,
            "takes": self._parts.writer.trouble,
            "microphone": self._parts.microphone.trouble,
            "midi out": self._parts.midi_out.trouble,
            "library": self.router.trouble,
        }
        return DaemonReport(
            mode=self.controls.saved.mode,
            volume=self.controls.saved.volume,
            lights=self.controls.saved.lights,
            hushed=self.router.hushed,
            recording=self.router.recording,
            codes=[profile.code if profile else None for profile in self.router.profiles],
            errors_ms=[None if error_us is None else round(error_us / MS) for error_us in status.errors_us],
            windows_ms=[own.window_ms or self._settings.jam.window_ms for own in self.router.settings.each_player()],
            assigning=assigning[0] + 1 if (assigning := self.router.assigning) else None,
            assigned=sorted({seat.player for seat in self.router.seating.assigned}),
            seating=self._pad_controls.report(),
            playing=status.playing,
            level=status.level,
            score=status.score,
            tempo_bpm=round(MINUTE_US / period_us, 1) if period_us else None,
            shown=dict(status.shown),
            choices=choices_of(self.router.settings),
            hits=self.router.hits,
            pads=self._devices(),
            microphone=self._parts.microphone.device,
            lesson=self._parts.microphone.lesson,
            midi_out=self._parts.midi_out.port,
            speaker=self._speaker.device,
            strip=sender.driver,
            buttons=self.has_buttons,
            devices=self.chooser.listing(self._speaker.device, self._parts.microphone.device, self._pads.devices),
            faults=[fault.name.lower() for fault in self._faults],
            troubles={part: trouble for part, trouble in troubles.items() if trouble},
            frame=sender.frame.tobytes().hex(),
        )

    def _due_us(self) -> int:
        router_us = self.router.due_us
        return self._display.due_us if router_us is None else min(self._display.due_us, router_us)

    def _devices(self) -> list[str]:
        return self._pads.devices + self._switches.devices + self.extra_pads + self._parts.microphone.players

    def _check_parts(self) -> None:
        self.controls.maintain(self._parts.clock())
        self._pads.scan()
        self._pad_controls.scan()
        microphone = self._parts.microphone
        asked = self._settings.microphone.device != "auto" or len(microphone.players) > 1
        unasked = [] if asked else microphone.players
        self.router.connect(devices := self._devices(), WAITS_US if microphone.device else 0, unasked)
        microphone.wants_tones = self.router.mode.wants_tones
        holds = {
            Fault.NO_PAD: not devices,
            Fault.NO_SPEAKER: not self._speaker.device,
            Fault.FULL_CARD: self._parts.writer.trouble,
        }
        unwell = self._parts.health.faults(self._parts.clock())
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
            self.controls.greet()
        if (headline := self.report().headline()) != self.headline:
            self._parts.notify(f"STATUS={headline}" if self.headline else f"READY=1\nSTATUS={headline}")
            self.headline = headline
        self._parts.notify("WATCHDOG=1")
