"""Lets real hits through, and stops double triggers and the floods of a broken pad."""

from entrain_core.events import MAX_PLAYERS, MS, SECOND, Hit

MOST_HITS_PER_S = 50  # for each player; the fastest rolls reach about 25
_BURST = 12
_COST_US = SECOND // MOST_HITS_PER_S
_NEVER_US = -(1 << 60)


class TriggerGate:
    def __init__(self, double_trigger_ms: int) -> None:
        self._double_us = double_trigger_ms * MS
        self._pads: dict[tuple[int, int], tuple[int, int, int]] = {}  # last heard, last let through, its velocity
        self._paid_until_us = [_NEVER_US] * MAX_PLAYERS

    def admits(self, hit: Hit) -> bool:
        pad = hit.player, hit.pad
        heard_us, passed_us, velocity = self._pads.get(pad, (_NEVER_US, _NEVER_US, 0))
        # A pad that chatters faster than any hand stays shut until it pauses.
        chatter = abs(hit.time_us - heard_us) < self._double_us // 2
        since_us = abs(hit.time_us - passed_us)
        double = since_us < self._double_us * (2 if 2 * hit.velocity < velocity else 1)
        paid_until_us = max(self._paid_until_us[hit.player], hit.time_us) + _COST_US
        if chatter or double or paid_until_us - hit.time_us > _BURST * _COST_US:
            self._pads[pad] = hit.time_us, passed_us, velocity
            return False
        self._pads[pad] = hit.time_us, hit.time_us, hit.velocity
        self._paid_until_us[hit.player] = paid_until_us
        return True
