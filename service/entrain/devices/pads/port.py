"""What happens in the MIDI driver's thread for each message of one port."""

from collections.abc import Callable, Sequence

from mido import Message

from entrain.base.clock import Clock
from entrain_core.events import MS, SECOND

Strike = Callable[[str, int, int, int], None]  # device, note, velocity, time in µs

PEDAL = -1  # in the place of a note: a pedal went down
_NOTE_ON, _CONTROL = 0x90, 0xB0
_PEDALS = (64, 66, 67)  # sustain, sostenuto and soft
_MOST_LAG_US = 250 * MS
_PAUSE_S = 2.0


class PortReader:
    def __init__(self, device: str, strike: Strike, clock: Clock) -> None:
        self._device, self._strike, self._clock = device, strike, clock
        self._stamp_us: float | None = None
        self._elapsed_s = 0.0
        self._pedal_down = False

    def __call__(self, event: tuple[Sequence[int], float], _data: object = None) -> None:
        """The driver stamps each message with the time since the one before, so every message must be counted."""
        message, delta_s = event
        self._elapsed_s += delta_s
        if (message[0] & 0xF0) != _NOTE_ON:
            if (message[0] & 0xF0) == _CONTROL and len(message) == 3 and message[1] in _PEDALS:
                pressed, self._pedal_down = message[2] >= 64 and not self._pedal_down, message[2] >= 64
                if pressed:
                    self._strike(self._device, PEDAL, 127, self._stamp())
            return
        try:
            note = Message.from_bytes(message)
        except ValueError:  # cut short by a pulled plug
            return
        if note.velocity:
            self._strike(self._device, note.note, note.velocity, self._stamp())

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
