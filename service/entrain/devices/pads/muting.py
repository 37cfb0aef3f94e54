"""Notes that a therapist has silenced by playing them, such as those that a cymbal sends when it is choked."""

from entrain.devices.pads.trigger import Pad, Trigger
from entrain_core.events import MS

_STROKE_US = 60 * MS  # all that one device sends within this time is muted together
_MOST_MUTED = 128


class Muting:
    def __init__(self) -> None:
        self.pads: list[Pad] = []
        self._until_us = 0
        self._device: str | None = None  # whose stroke is being muted

    def mute_next(self, until_us: int) -> None:
        """Mute the next stroke, if it comes before this time."""
        self._until_us, self._device = until_us, None

    def is_waiting(self, now_us: int) -> bool:
        return self._device is None and now_us < self._until_us

    def unmute(self, pad: Pad) -> None:
        self.pads = [other for other in self.pads if other != pad]

    def silences(self, trigger: Trigger) -> bool:
        device = trigger.pad.source.device
        if trigger.pad in self.pads:
            return True
        if trigger.time_us >= self._until_us or self._device not in (None, device):
            return False
        if self._device is None:
            self._device, self._until_us = device, trigger.time_us + _STROKE_US
        self.pads = [*self.pads, trigger.pad][-_MOST_MUTED:]
        return True
