"""Which bytes are to be sent when. It is not safe across threads by itself."""

from collections import deque
from heapq import heapify, heappop, heappush

from entrain.base.settings.schema import MidiOutSettings
from entrain.devices.midi_out.echoes import EchoFilter
from entrain_core.events import BAND_CHANNELS, DRUM_CHANNEL, KIT, MS, Beat, Note, Patch, Release

CLOCK, START, STOP = 0xF8, 0xFA, 0xFC
TICKS_PER_BEAT = 24
_NOTE_OFF, _NOTE_ON, _CONTROL, _PROGRAM, _VOLUME = 0x80, 0x90, 0xB0, 0xC0, 7

Message = tuple[int, ...]


class Outbox:
    def __init__(self, settings: MidiOutSettings) -> None:
        self._settings = settings
        self._patches: dict[int, Patch] = {}
        self._notes: list[tuple[int, Message]] = []
        self._clock: deque[tuple[int, Message]] = deque()
        self._running = False
        self.echoes = EchoFilter()

    @property
    def due_us(self) -> int | None:
        return min((queue[0][0] for queue in (self._notes, self._clock) if queue), default=None)

    def select(self, patches: dict[int, Patch]) -> None:
        """Also ends what is sounding, and stops the clock."""
        self._patches = {c: patch for c, patch in patches.items() if c in BAND_CHANNELS and not patch.song}
        self._notes = sorted((0, message) for _, message in self._notes if (message[0] & 0xF0) == _NOTE_OFF)
        self._clock = deque([(0, (STOP,))] * self._running)
        for channel, patch in self._patches.items():
            if self._settings.notes and patch.program != KIT:
                heappush(self._notes, (0, (_PROGRAM | channel, patch.program - 1)))
                heappush(self._notes, (0, (_CONTROL | channel, _VOLUME, patch.volume)))

    def note(self, note: Note) -> None:
        if self._settings.notes and (patch := self._patches.get(note.channel)):
            channel = DRUM_CHANNEL if patch.program == KIT else note.channel
            heappush(self._notes, (note.time_us, (_NOTE_ON | channel, note.pitch, note.velocity)))
            heappush(self._notes, (note.time_us + note.duration_us, (_NOTE_OFF | channel, note.pitch, 0)))

    def release(self, release: Release) -> None:
        """Bring forward the next end of this pitch, unless its note begins only after the release."""
        if patch := self._patches.get(release.channel):
            channel = DRUM_CHANNEL if patch.program == KIT else release.channel
            on, off = (_NOTE_ON | channel, release.pitch), (_NOTE_OFF | channel, release.pitch)
            later = [each for each in self._notes if each[0] >= release.time_us and each[1][:2] in (on, off)]
            ends = sorted(each for each in later if each[1][:2] == off)
            if 2 * len(ends) > len(later):
                self._notes[self._notes.index(ends[0])] = release.time_us, ends[0][1]
                heapify(self._notes)

    def beat(self, beat: Beat, period_us: int) -> None:
        """Every beat gets all its ticks, so that a sequencer stays in the bar however the tempo bends."""
        if not self._settings.clock:
            return
        owed = [(time_us, message) for time_us, message in self._clock if message != (STOP,) or not time_us]
        running = bool(self._running and (0, (STOP,)) not in owed) or any(message == (START,) for _, message in owed)
        self._clock = deque((min(at_us, beat.time_us - (len(owed) - n) * MS), m) for n, (at_us, m) in enumerate(owed))
        if beat.in_bar == 1 and not running:
            self._clock.append((beat.time_us - MS, (START,)))
        self._clock += ((beat.time_us + tick * period_us // TICKS_PER_BEAT, (CLOCK,)) for tick in range(TICKS_PER_BEAT))
        self._clock.append((beat.time_us + 2 * period_us, (STOP,)))

    def take(self, now_us: int) -> list[Message]:
        messages = []
        while self._clock and self._clock[0][0] <= now_us:
            messages.append(message := self._clock.popleft()[1])
            self._running = {START: True, STOP: False}.get(message[0], self._running)
        while self._notes and self._notes[0][0] <= now_us:
            messages.append(message := heappop(self._notes)[1])
            if (message[0] & 0xF0) == _NOTE_ON:
                self.echoes.sent(now_us, message[0] & 0x0F, message[1], message[2])
        return messages
