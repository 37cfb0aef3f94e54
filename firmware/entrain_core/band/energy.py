"""How the players are playing: how loudly in all and for them, how busily, and which rhythm."""

from collections import deque
from dataclasses import dataclass, field
from math import ceil, log

from entrain_core.band.headroom import among
from entrain_core.events import MAX_PLAYERS, MS, SECOND, Hit

_USUAL_VELOCITY = 90  # of each of two players' instruments, at which a part has the velocity that its style gives

_CHORD_US = 60 * MS  # hits this close are one event
_RECENT_US = 4 * SECOND
_BUSY_FROM, _BUSY_UNTIL = 20, 15  # events in that time
_LEAST_RANGE = 0.2  # of the logarithm of the velocity, so that evenness is not blown up into expression
_RINGS_US = 1500 * MS  # a player counts fully in the total for this long after a hit, and fades out over as long again
# A big hit is this much harder than the player's hardest and their mean, over their latest hits.
_OVER_HARDEST, _OVER_MEAN = 16, 1.45  # in steps of velocity, and as a ratio
_LEAST_KNOWN, _MOST_KNOWN = 14, 128
_NEVER_BIG = 128
_BIG_TOGETHER_US = 150 * MS


@dataclass
class _Dynamics:
    """Of one player. `usual`, `range` and `lately` are logarithms of the velocity."""

    hits: int = 0
    usual: float = 0.0
    range: float = 0.0
    lately: float = 0.0
    sounded: float = 0.0  # the recent velocity of their instrument
    hit_us: int = 0
    latest: deque[int] = field(default_factory=lambda: deque(maxlen=_MOST_KNOWN))  # velocities
    big_from: int = _NEVER_BIG
    was_big: bool = False


class Energy:
    def __init__(self) -> None:
        self.busy = False
        self.intensity = 0.0  # from -1, soft for them, to 1
        self.loudness = 1.0  # what to multiply the band's velocities by, to go with all the players together lately
        self.force = 1.0  # the same, but following the latest hit at once
        self.big_hit = False  # whether the latest hit stood far out, from at least half of the players at once
        self.events_us: deque[int] = deque(maxlen=2 * _BUSY_FROM)
        self._players = [_Dynamics() for _ in range(MAX_PLAYERS)]

    def is_big(self, hit: Hit) -> bool:
        """Whether this hit, which has not been heard yet, stands far out for its player. Any thread may ask."""
        return hit.velocity >= self._players[hit.player].big_from

    def hear(self, hit: Hit, sounded: int) -> None:
        """`sounded` is the velocity that the hit's instrument would have if it played alone."""
        own = self._players[hit.player]
        own.was_big = self.is_big(hit)
        _learn(own, hit, sounded)
        present = [other for other in self._players if other.hits and hit.time_us - other.hit_us < _RECENT_US]
        leans = [(other.lately - other.usual) / max(2 * other.range, _LEAST_RANGE) for other in present]
        self.intensity = sum(max(-1.0, min(1.0, lean)) for lean in leans) / len(leans)
        big = sum(other.was_big and hit.time_us - other.hit_us < _BIG_TOGETHER_US for other in present)
        self.big_hit = own.was_big and 2 * big >= len(present)

        # Power goes with the fourth power of the velocity.
        shares = [max(0.0, min(1.0, 2 - (hit.time_us - other.hit_us) / _RINGS_US)) for other in present]
        powers = [among(len(present), round(other.sounded)) ** 4 for other in present]
        mean_power = sum(share * power for share, power in zip(shares, powers, strict=True)) / 2
        total = mean_power**0.25 / _USUAL_VELOCITY
        afresh = not self.events_us or hit.time_us - self.events_us[-1] > _RECENT_US
        self.loudness = total if afresh else (self.loudness + total) / 2
        self.force = total * sounded / own.sounded

        if not self.events_us or hit.time_us - self.events_us[-1] > _CHORD_US:
            self.events_us.append(hit.time_us)
        events = sum(hit.time_us - time_us < _RECENT_US for time_us in self.events_us)
        self.busy = events >= (_BUSY_UNTIL if self.busy else _BUSY_FROM)

    def eighths(self, start_us: int, period_us: int, meter: int) -> list[int]:
        """On which eighths of the bar from `start_us` anyone played. A swung off-beat counts as the plain one."""
        found = {(10 * (time_us - start_us) + 2 * period_us) // (5 * period_us) for time_us in self.events_us}
        return sorted(eighth for eighth in found if 0 <= eighth < 2 * meter)


def _learn(own: _Dynamics, hit: Hit, sounded: int) -> None:
    own.hits, own.hit_us = own.hits + 1, hit.time_us
    force, quickly, slowly = log(hit.velocity), 1 / min(own.hits, 5), 1 / min(own.hits, 150)
    own.lately += (force - own.lately) * quickly
    own.sounded += (sounded - own.sounded) * quickly
    own.usual += (force - own.usual) * slowly
    own.range += (abs(own.lately - own.usual) - own.range) * slowly
    own.latest.append(hit.velocity)
    if len(own.latest) >= _LEAST_KNOWN:
        own.big_from = ceil(max(_OVER_HARDEST + max(own.latest), _OVER_MEAN * sum(own.latest) / len(own.latest)))
