"""Lets real hits through, and stops double triggers and the floods of a broken pad."""

from entrain.devices.pads.trigger import Pad, Source, Trigger
from entrain_core.events import MAX_PLAYERS, MS, SECOND

MOST_HITS_PER_S = 50  # for each player; the fastest rolls reach about 25
_BURST_US = 12 * SECOND // MOST_HITS_PER_S
_KEYS_PER_HIT = 3  # a keyboard may send this many times as much, since it plays chords
_NEVER_US = -(1 << 60)


class TriggerGate:
    """Stops the second trigger that a pad sends for one stroke."""

    def __init__(self, double_trigger_ms: int) -> None:
        self._double_us = double_trigger_ms * MS
        self._pads: dict[Pad, tuple[int, int, int]] = {}  # last heard, last let through, its velocity

    def admits(self, trigger: Trigger) -> bool:
        time_us, pad, velocity = trigger
        heard_us, passed_us, passed_velocity = self._pads.get(pad, (_NEVER_US, _NEVER_US, 0))
        # A pad that chatters faster than any hand stays shut until it pauses.
        chatter = abs(time_us - heard_us) < self._double_us // 2
        double = abs(time_us - passed_us) < self._double_us * (2 if 2 * velocity < passed_velocity else 1)
        self._pads[pad] = (time_us, passed_us, passed_velocity) if chatter or double else (time_us, time_us, velocity)
        return not (chatter or double)


class FloodGate:
    """Limits the rate of each player on each source, so that a broken pad silences nobody else."""

    def __init__(self) -> None:
        self._paid_until_us: dict[tuple[Source, int | None], int] = {}

    def admits(self, source: Source, player: int | None, time_us: int) -> bool:
        """Without a player, the limit is that of a source on which every seat is playing."""
        hands = MAX_PLAYERS if player is None else _KEYS_PER_HIT if source.may_be_keys else 1
        cost_us = SECOND // (MOST_HITS_PER_S * hands)
        paid_until_us = max(self._paid_until_us.get((source, player), _NEVER_US), time_us) + cost_us
        if paid_until_us - time_us > _BURST_US:
            return False
        self._paid_until_us[source, player] = paid_until_us
        return True
