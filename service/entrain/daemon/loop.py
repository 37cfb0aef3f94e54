"""The daemon's loop. It knows its parts only by their interfaces, so it runs the same on fakes."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue

from entrain.box.health import Health
from entrain.clock import Clock
from entrain.daemon.control import Wish
from entrain.daemon.display import Display
from entrain.daemon.kept import KnobStore
from entrain.daemon.report import Report
from entrain.daemon.stage import SETTLE_US, Stage
from entrain.daemon.supervisor import Notify
from entrain.modes import MODES
from entrain.pads.bank import PadBank
from entrain.pads.midi import Midi
from entrain.settings.schema import Settings
from entrain.sound.speaker import LOUDEST, Outputs, Speaker
from entrain.strips.sender import Sender
from entrain.takes.writer import Writer
from entrain_core.events import MS, SECOND, Note
from entrain_core.fixed import clamp
from entrain_core.lights import signals
from entrain_core.lights.signals import Fault
from entrain_core.tracking.timeline import MINUTE_US

log = logging.getLogger(__name__)

_ROUNDS_EVERY_US = SECOND
_CHIME = (72, 76, 79)
_CHIME_VELOCITY, _TONE_VELOCITY = 48, 100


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


class Daemon:
    """Other threads may call `stage.strike`, `post` and `grant`. All else belongs to the thread that turns the loop."""

    def __init__(self, settings: Settings, rig: Rig) -> None:
        self.troubles: dict[str, str] = {}  # of the parts that are set up outside the loop
        self.has_buttons = False
        self.extra_pads: list[str] = []
        self._rig = rig
        self._inbox: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._knobs = rig.knobs.load()
        if self._knobs.mode not in MODES:
            self._knobs.mode = next(iter(MODES))
        self._speaker = Speaker(rig.outputs, settings.sound, rig.clock)
        self._speaker.set_volume(self._knobs.volume)
        self.stage = Stage(self._knobs.mode, settings, self._speaker, rig.writer, lambda: self._inbox.put(None))
        self._pads = PadBank(rig.midi, settings.pads.ignore, self.stage.strike, rig.clock)
        self._display = Display(settings.lights, rig.sender)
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
                if errand:
                    errand()
        self._speaker.tend()
        self.stage.advance(now_us := clock())
        if now_us >= self._rounds_us:
            self._rounds_us = now_us + _ROUNDS_EVERY_US
            self._make_rounds()
        self._display.refresh(self.stage.mode, self._faults, clock())

    def post(self, errand: Callable[[], object]) -> None:
        """Have the loop do this. It is safe in a signal handler too."""
        self._inbox.put(errand)

    def grant(self, wish: Wish, patience_s: float) -> Report:
        answer: Future[Report] = Future()
        self.post(lambda: answer.set_result(self.fulfil(wish)))
        return answer.result(patience_s)

    def fulfil(self, wish: Wish) -> Report:
        if wish == "tone":
            self._chime(_TONE_VELOCITY)
        elif wish == "pattern":
            self._display.signal(signals.paint_test_pattern, self._rig.clock(), signals.TEST_PATTERN_US)
        return self.report()

    def change_volume(self, steps: int) -> None:
        volume = self._knobs.volume = clamp(self._knobs.volume + steps, 1, LOUDEST)
        self._speaker.set_volume(volume)
        self._display.signal(
            lambda canvas, _: signals.paint_volume(canvas, volume / LOUDEST), self._rig.clock(), SECOND
        )
        self._rig.knobs.save(self._knobs)

    def next_mode(self) -> None:
        names = list(MODES)
        self._knobs.mode = names[(names.index(self._knobs.mode) + 1) % len(names)]
        self.stage.begin(self._knobs.mode)
        self._rig.knobs.save(self._knobs)
        self._greet()

    def stop(self) -> None:
        self._stopping = True

    def close(self) -> None:
        self._rig.notify("STOPPING=1")
        self._pads.close()
        self._speaker.close()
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
        }
        return Report(
            mode=self._knobs.mode,
            volume=self._knobs.volume,
            playing=status.playing,
            level=status.level,
            score=status.score,
            tempo_bpm=round(MINUTE_US / status.period_us, 1) if status.level and status.period_us else None,
            hits=self.stage.hits,
            pads=self._pads.devices + self.extra_pads,
            speaker=self._speaker.device,
            strip=sender.driver,
            buttons=self.has_buttons,
            faults=[fault.name.lower() for fault in self._faults],
            troubles={part: trouble for part, trouble in troubles.items() if trouble},
            frame=sender.frame.tobytes().hex(),
        )

    def _due_us(self) -> int:
        mode_us = self.stage.mode.due_us
        return self._display.due_us if mode_us is None else min(self._display.due_us, mode_us + SETTLE_US)

    def _make_rounds(self) -> None:
        self._pads.scan()
        devices = self._pads.devices + self.extra_pads
        self.stage.connect(devices)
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
            self._greet()
        if (headline := self.report().headline()) != self.headline:
            self._rig.notify(f"STATUS={headline}" if self.headline else f"READY=1\nSTATUS={headline}")
            self.headline = headline
        self._rig.notify("WATCHDOG=1")

    def _greet(self) -> None:
        self._chime(_CHIME_VELOCITY)
        self._display.signal(signals.paint_greeting, self._rig.clock(), signals.GREETING_US)

    def _chime(self, velocity: int) -> None:
        start_us = self._rig.clock() + 300 * MS
        for index, pitch in enumerate(_CHIME):
            self._speaker.schedule(Note(start_us + index * 160 * MS, 0, pitch, velocity, 600 * MS))
