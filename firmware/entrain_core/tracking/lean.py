"""Keeps the band from driving the players ever faster.

People tap some 20 to 50 ms ahead of a sound that they feel to be in time with. If the band moved to meet them, they
would move ahead again, without end. So when the tempo creeps up the band sits back, until the creeping stops.
"""

from entrain_core.events import MS
from entrain_core.fixed import clamp

_CHANGING_BEATS = 3  # that the tracker needs to arrive at a new tempo
_SETTLING_BEATS = 6  # over which the tempo is averaged
_SURPRISE_US_PER_PERMILLE = 4 * MS  # of creep that is only noise: a loose player's tempo wanders more
_LEAN_US_PER_PERMILLE = 2400
_MOST_US = 48 * MS
_ROOM_US, _LEAST_ROOM_US = 105 * MS, 20 * MS  # the first is shared between the lean and the players' scatter
_STEP_US = 2 * MS  # in a beat
_MEANT_PERMILLE = 55  # a change this large is no creep
_INSISTING_PERMILLE, _INSISTING_BEATS = 33, 12  # nor is one that goes beyond the full lean for this long


class Lean:
    def __init__(self) -> None:
        self.period_us = 0  # averaged
        self._home_us = 0  # the period that the players mean
        self._lean_us = 0
        self._beats = self._insisted = 0

    def follow(self, period_us: int, surprise_us: int) -> int:
        """Call this once a beat. It returns how far behind the beat to play.

        `surprise_us` is how far hits usually are from where they were expected. Loose players leave less room to lean.
        """
        if (
            max(abs(period_us - self.period_us), abs(self.period_us - self._home_us)) * 1000
            > _MEANT_PERMILLE * period_us
        ):
            self._beats = -_CHANGING_BEATS
        self._beats = min(self._beats + 1, 2 * _SETTLING_BEATS)
        self.period_us += (period_us - self.period_us) // clamp(self._beats, 1, _SETTLING_BEATS)
        most_us = min(_MOST_US, max(_ROOM_US - surprise_us * 5 // 2, _LEAST_ROOM_US))
        if self._beats <= _SETTLING_BEATS or self._insisted > _INSISTING_BEATS:
            self._home_us = self.period_us
        creep = (self._home_us - self.period_us) * 1000 // self.period_us
        self._insisted = self._insisted + 1 if creep > _INSISTING_PERMILLE else 0
        noise = surprise_us // _SURPRISE_US_PER_PERMILLE
        wanted_us = clamp((creep - noise) * _LEAN_US_PER_PERMILLE, 0, most_us)
        self._lean_us += clamp(wanted_us - self._lean_us, -2 * _STEP_US, _STEP_US)
        return self._lean_us
