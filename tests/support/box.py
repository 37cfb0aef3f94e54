from entrain.base.fake_clock import FakeClock
from entrain.daemon.loop import Daemon, DaemonParts
from entrain.daemon.saved_state import ControlStore
from entrain.devices.choosing.chooser import DeviceChooser
from entrain.devices.health import Health
from entrain.devices.microphone.process import MicrophoneProcess
from entrain.devices.midi_out.sender import MidiSender
from entrain.devices.pads.fake import FakeMidi
from entrain.devices.sound.fake import FakeOutputs
from entrain.devices.strips.fake import FakeStrip
from entrain.devices.strips.sender import FrameSender
from entrain.devices.switches.fake import FakeInputs
from entrain.music.library.library import Library
from entrain.records.store import opened
from entrain.records.writer import TakeWriter
from entrain_core.events import MS, SECOND


class Box:
    """The whole daemon on fakes, with a clock that moves by hand."""

    def __init__(self, home, settings, pads=("pad",), card="usb"):
        self.home, self.clock = home, FakeClock()
        self.midi, self.outputs = FakeMidi(self.clock), FakeOutputs(self.clock, card)
        self.strip, self.notices = FakeStrip(settings.lights.leds), []
        self.sender = FrameSender(lambda: self.strip, settings.lights.leds, self.clock)
        self.writer = TakeWriter(
            home / "takes.db", settings.takes, lambda: (1_800_000_000 + self.clock() // SECOND, False)
        )
        self.inputs = FakeInputs()
        for pad in pads:
            self.midi.plug(pad)
        parts = DaemonParts(
            self.clock,
            self.midi,
            self.outputs,
            self.sender,
            Health(home, home),
            ControlStore(home),
            self.writer,
            self.notices.append,
            MicrophoneProcess(settings, home),
            MidiSender(settings, self.clock),
            Library(home),
            DeviceChooser(settings, home, self.clock, home),
            self.inputs,
        )
        self.daemon = Daemon(settings, parts)
        self.daemon.turn()

    @property
    def synth(self):
        return self.outputs.synths[-1]

    def wait(self, seconds, step_ms=20):
        for _ in range(round(seconds * 1000 / step_ms)):
            self.clock.now_us += step_ms * MS
            self.daemon.turn()
            self.sender.send()

    def hit(self, pad="pad", note=38, velocity=90):
        self.midi.send(pad, [0x99, note, velocity])

    def play(self, seconds, pads=("pad",)):
        """At 120 bpm. Returns the times of the beats."""
        beats_us = [self.clock() + beat * SECOND // 2 for beat in range(round(2 * seconds))]
        for _ in beats_us:
            for number, pad in enumerate(pads):  # with the same time and force, they would be one pad on two links
                self.hit(pad, velocity=90 + number)
                self.wait(0.02)
            self.wait(0.5 - 0.02 * len(pads))
        return beats_us

    def stored(self, after_s=25):
        """All takes, the oldest first, by default once silence has ended the last."""
        self.wait(after_s, step_ms=500)
        self.writer.write()
        with opened(self.home / "takes.db") as store:
            return [store.take(entry.number) for entry in reversed(store.entries())]
