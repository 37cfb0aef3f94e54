"""Turns what is learnt about a trigger later on into an amendment of the hit that was recorded for it."""

from entrain.devices.pads.finder import Revision
from entrain.devices.pads.seating import SeatMerge
from entrain.devices.pads.trigger import Pad, Trigger
from entrain.records.amendments import KeyHeld, Reseating
from entrain_core.events import Hit

_MOST_REMEMBERED = 512


class HitLedger:
    def __init__(self) -> None:
        self._recorded: dict[Trigger, Hit] = {}  # the latest
        self._down: dict[Pad, Hit] = {}

    def record(self, trigger: Trigger, hit: Hit) -> None:
        self._recorded[trigger] = self._down[trigger.pad] = hit
        if len(self._recorded) > _MOST_REMEMBERED:
            del self._recorded[next(iter(self._recorded))]

    def lift(self, trigger: Trigger) -> list[KeyHeld]:
        hit = self._down.pop(trigger.pad, None)
        return [KeyHeld(hit.time_us, hit.pad, max(1, trigger.time_us - hit.time_us))] if hit else []

    def revise(self, revision: Revision, now_us: int) -> list[Reseating]:
        if isinstance(revision, SeatMerge):
            moved = {key: hit for key, hit in self._recorded.items() if hit.player == revision.player}
            self._recorded |= {key: hit._replace(player=revision.into) for key, hit in moved.items()}
            return [Reseating(now_us, *revision)] if self._recorded else []
        hit = self._recorded.get(revision.trigger)
        if hit is None or hit.player == revision.player:
            return []
        return [Reseating(hit.time_us, hit.player, revision.player, hit.pad)]
