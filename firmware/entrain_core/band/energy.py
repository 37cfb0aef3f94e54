"""How the players are playing: how loudly for them, how busily, and which rhythm."""

from collections import deque
from dataclasses import dataclass
from math import log

from entrain_core.events import MAX_PLAYERS, MS, SECOND, Hit

_CHORD_US = 60 * MS  # hits this close are one event
_RECENT_US = 4 * SECOND
_BUSY_FROM, _BUSY_UNTIL = 20, 15  # events in that time
_LEAST_RANGE = 0.2  # of the logarithm of the velocity, so that evenness is not blown up into expression


@dataclass
class _Dynamics:
    """Of one player, as logarithms of the velocity."""

    hits: int = 0
    usual: float = 0.0
    range: float = 0.0
    lately: float = 0.0
    sounded: float = 0.0  # the recent velocity of their instrument
    hit_us: int = 0


class Energy:
    def __init__(self) -> None:
        self.busy = False
        self.intensity = 0.0  # from -1, soft for them, to 1
        self.velocity = 90.0  # at which their instruments have been sounding
        self.events_us: deque[int] = deque(maxlen=2 * _BUSY_FROM)
        self._players = [_Dynamics() for _ in range(MAX_PLAYERS)]

    def hear(self, hit: Hit, sounded: int) -> None:
        own, force = self._players[hit.player], log(hit.velocity)
        own.hits, own.hit_us = own.hits + 1, hit.time_us
        quickly, slowly = 1 / min(own.hits, 5), 1 / min(own.hits, 150)
        own.lately += (force - own.lately) * quickly
        own.sounded += (sounded - own.sounded) * quickly
        own.usual += (force - own.usual) * slowly
        own.range += (abs(own.lately - own.usual) - own.range) * slowly
        present = [other for other in self._players if other.hits and hit.time_us - other.hit_us < _RECENT_US]
        leans = [(other.lately - other.usual) / max(2 * other.range, _LEAST_RANGE) for other in present]
        self.intensity = sum(max(-1.0, min(1.0, lean)) for lean in leans) / len(leans)
        self.velocity = min(other.sounded for other in present)  # so as to stay under the softest

        if not self.events_us or hit.time_us - self.events_us[-1] > _CHORD_US:
            self.events_us.append(hit.time_us)
        events = sum(hit.time_us - time_us < _RECENT_US for time_us in self.events_us)
        self.busy = events >= (_BUSY_UNTIL if self.busy else _BUSY_FROM)
