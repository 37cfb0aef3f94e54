"""What a device sends, before anything is known about who played it."""

from collections.abc import Callable
from typing import NamedTuple

from entrain_core.events import DRUM_CHANNEL

PEDAL, SUSTAIN = -1, -2  # in the place of a note: any pedal but the sustain pedal, and that one
SWITCH_VELOCITY = 80  # for whatever cannot tell how hard it was pressed


class Source(NamedTuple):
    """One MIDI channel of a device, or the whole of a device that is not MIDI."""

    device: str
    channel: int | None = None  # from 0

    @property
    def name(self) -> str:
        return self.device if self.channel is None else f"{self.device} channel {self.channel + 1}"

    @property
    def may_be_keys(self) -> bool:
        return self.channel not in (None, DRUM_CHANNEL)


class Pad(NamedTuple):
    """One pad, key or switch."""

    source: Source
    note: int


class Trigger(NamedTuple):
    time_us: int
    pad: Pad
    velocity: int  # 0 when it is let go


Receive = Callable[[Trigger], None]
