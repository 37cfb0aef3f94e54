"""Stand-ins for the synthesiser and the sound cards. They refuse, and fail, as the real things do."""

from dataclasses import dataclass, field

from entrain.base.errors import EntrainError
from entrain.base.fake_clock import FakeClock
from entrain.devices.sound.synth import RATE_HZ
from entrain_core.events import CHANNELS, MS, SECOND, Note, Patch, Release

WRAP_US = 2**32 * SECOND // RATE_HZ


class FakeSynth:
    def __init__(self, clock: FakeClock, device: str) -> None:
        self.device, self.gain, self.closed = device, 0.0, False
        self.patches: dict[int, Patch] = {}
        self.struck: list[Note] = []
        self.scheduled: list[Note] = []  # at the times, on our clock, at which they will sound
        self.released: list[Release] = []
        self.held: set[tuple[int, int]] = set()
        self.started_us = clock()
        self.stalled_us: int | None = None
        self._clock = clock

    def select(self, patches: dict[int, Patch]) -> None:
        self._check()
        self.patches = patches
        self.held.clear()

    def set_gain(self, gain: float) -> None:
        self._check()
        self.gain = gain

    def note_on(self, note: Note) -> None:
        self._check(note)
        self.struck.append(note)
        self.held.add((note.channel, note.pitch))

    def note_off(self, channel: int, pitch: int) -> None:
        self._check()
        self.held.discard((channel, pitch))

    def schedule(self, note: Note | Release, audio_us: int) -> None:
        self._check(note if isinstance(note, Note) else None)
        if isinstance(note, Release):
            self.released.append(note)
        elif audio_us < WRAP_US:  # a note due past the wrap never plays
            self.scheduled.append(note._replace(time_us=self._clock() + audio_us - self.audio_us()))

    def audio_us(self) -> int:
        self._check()
        return ((self.stalled_us or self._clock()) - self.started_us) % WRAP_US // MS * MS

    def close(self) -> None:
        self._check()
        self.closed = True

    def _check(self, note: Note | None = None) -> None:
        if self.closed:
            raise AssertionError("a closed synthesiser was used, which crashes the real one")
        if note and not (0 <= note.channel < CHANNELS and 0 <= note.pitch < 128 and 0 < note.velocity < 128):
            raise AssertionError(f"{note} is not MIDI")


@dataclass
class FakeOutputs:
    clock: FakeClock
    card: str | None = None
    synths: list[FakeSynth] = field(default_factory=list)

    def pull(self) -> None:
        """The audio thread ends without a word."""
        self.card = None
        for synth in self.synths[-1:]:
            synth.stalled_us = synth.stalled_us or self.clock()

    def best(self) -> str | None:
        return self.card

    def open(self, device: str) -> FakeSynth:
        if device != self.card or any(synth.device == device and not synth.closed for synth in self.synths[-2:]):
            raise EntrainError(f"{device} is missing or busy")
        self.synths.append(FakeSynth(self.clock, device))
        return self.synths[-1]
