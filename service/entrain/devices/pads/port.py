"""What happens in the MIDI driver's thread for each message of one port."""

from collections.abc import Callable, Sequence

from mido import Message

from entrain.base.clock import Clock
from entrain.devices.pads.trigger import PEDAL, SUSTAIN, Pad, Receive, Source, Trigger
from entrain_core.events import MS, SECOND

Strike = Callable[[str, int, int, int], None]  # of a device that is not MIDI: its name, note, velocity, time in µs

_NOTE_OFF, _NOTE_ON, _CONTROL = 0x80, 0x90, 0xB0
_PEDALS = {64: SUSTAIN, 66: PEDAL, 67: PEDAL}  # sustain, sostenuto and soft
_MOST_LAG_US = 250 * MS
_PAUSE_S = 2.0


class PortReader:
    def __init__(self, device: str, receive: Receive, clock: Clock) -> None:
        self._sources = [Source(device, channel) for channel in range(16)]
        self._receive, self._clock = receive, clock
        self._stamp_us: float | None = None
        self._elapsed_s = 0.0
        self._pedals_down: set[tuple[Source, int]] = set()

    def __call__(self, event: tuple[Sequence[int], float], _data: object = None) -> None:
        """The driver stamps each message with the time since the one before, so every message must be counted."""
        message, delta_s = event
        self._elapsed_s += delta_s
        kind, source = message[0] & 0xF0, self._sources[message[0] & 0x0F]
        if kind == _CONTROL and len(message) == 3 and message[1] in _PEDALS:
            pedal, down = (source, message[1]), message[2] >= 64
            if down != (pedal in self._pedals_down):
                self._pedals_down ^= {pedal}
                self._receive(Trigger(self._stamp(), Pad(source, _PEDALS[message[1]]), 127 * down))
        elif kind in (_NOTE_ON, _NOTE_OFF):
            try:
                note = Message.from_bytes(message)
            except ValueError:  # cut short by a pulled plug
                return
            self._receive(Trigger(self._stamp(), Pad(source, note.note), note.velocity * (kind == _NOTE_ON)))

    def _stamp(self) -> int:
        now_us = self._clock()
        if self._stamp_us is None or self._elapsed_s > _PAUSE_S:
            stamp_us = float(now_us)
        else:
            stamp_us = self._stamp_us + self._elapsed_s * SECOND
            # No message comes before it was sent, and creeping toward our own clock takes up any drift.
            lag_us = now_us - stamp_us
            stamp_us += lag_us / 64 if 0 <= lag_us < _MOST_LAG_US else lag_us
        self._stamp_us, self._elapsed_s = stamp_us, 0.0
        return round(stamp_us)
