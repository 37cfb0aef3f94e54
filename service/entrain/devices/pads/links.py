"""Judges whether two pads that trigger together are one stroke or two people.

Wiring repeats itself and people do not: the lag between two players varies by tens of milliseconds, and goes both ways.
"""

from collections import deque
from statistics import median_low
from typing import NamedTuple

from entrain.devices.pads.trigger import Trigger
from entrain_core.events import MS

NEAR_US = 40 * MS  # triggers this close may be one stroke
COPY_US = 80 * MS  # and these, if note and velocity are the same: a wireless link can be this late
_AT_ONCE_US, _AT_ONCE_RANGE_US = 8 * MS, 5 * MS
_ORDER_US = 3 * MS  # two notes this close may come in either order
_TRAIL_RANGE_US, _SHAKE_RANGE_US = 26 * MS, 14 * MS  # of a mechanism's lag, and of slow crosstalk's
_TRAIL_PERCENT = 90  # of the first note's velocity, at most
_EXACT_LAGS, _EXACT_RANGE_US = 5, 3 * MS // 2  # a file's ticks round each lag by about a millisecond
_KEPT = 16
_OUTLIER_EVERY = 8
# How many coincidences in a row make a shadow sure.
_SURE, _SURE_TRAILING, _SURE_OF_PLAYERS = 6, 12, 14


class _Coincidence(NamedTuple):
    lag_us: int
    first_velocity: int
    second_velocity: int
    interval: int  # between the notes


def is_faint(velocity: int, loud_velocity: int) -> bool:
    return 5 * velocity <= 2 * loud_velocity


def is_ghost(trigger: Trigger, leader: Trigger, usual_velocity: int) -> bool:
    """Whether a player's own pad was only shaken by `leader`: at once, and far more softly than they ever play."""
    at_once = abs(trigger.time_us - leader.time_us) <= _AT_ONCE_US
    one_device = trigger.pad.source.device == leader.pad.source.device
    return at_once and one_device and is_faint(trigger.velocity, min(leader.velocity, usual_velocity))


class Link:
    """The latest coincidences of two pads. The second is the one that followed when they first met."""

    def __init__(self, one_source: bool) -> None:
        self.count = 0
        self._one_source = one_source
        self._kept: deque[_Coincidence] = deque(maxlen=_KEPT)
        self._notes: set[int] = set()  # that the second has sent

    def add(self, first: Trigger, second: Trigger) -> None:
        self.count += 1
        lag_us, interval = second.time_us - first.time_us, second.pad.note - first.pad.note
        self._kept.append(_Coincidence(lag_us, first.velocity, second.velocity, interval))
        self._notes.add(second.pad.note)

    @property
    def may_be_one(self) -> bool:
        """Whether everything so far could have been single strokes."""
        return self._is_at_once() or self._is_copy() or self._is_trailing()

    @property
    def is_one(self) -> bool:
        """Whether there is enough of it to be sure."""
        if self.count >= _SURE_TRAILING:
            return self.may_be_one
        return self.count >= _SURE and (self._is_at_once() or (self._is_copy() and self._force_varies()))

    @property
    def binds_players(self) -> bool:
        """The stricter test, for two pads that have both been taken for players. The latest lag must fit as well."""
        latest = self._kept[-1]
        if self.count >= _SURE and latest.first_velocity == latest.second_velocity and self._is_copy():
            return self._force_varies() or (self.count >= _SURE_OF_PLAYERS and self._is_at_once())
        return self.count >= _SURE_OF_PLAYERS and abs(latest.lag_us) <= _AT_ONCE_US and self._is_at_once()

    @property
    def may_swap(self) -> bool:
        """Whether the second may come first without being someone else."""
        return min(each.lag_us for each in self._kept) <= _ORDER_US

    @property
    def is_crosstalk(self) -> bool:
        """Whether the second is a pad of its own that is only shaken, and not a part of the same instrument."""
        return self._mostly([is_faint(each.second_velocity, each.first_velocity) for each in self._kept], half=True)

    @property
    def first_is_crosstalk(self) -> bool:
        return all(is_faint(each.first_velocity, each.second_velocity) for each in self._kept) and self._is_at_once()

    def _is_at_once(self) -> bool:
        """Crosstalk, a rim with its head, or a layer. Two parts of a quantised file differ in their intervals."""
        lags_us = [each.lag_us for each in self._kept]
        if abs(median_low(lags_us)) > _AT_ONCE_US or self._range_us() > _AT_ONCE_RANGE_US:
            return False
        return len(self._notes) == 1 or self._mostly([each.interval == self._kept[0].interval for each in self._kept])

    def _is_copy(self) -> bool:
        """One pad over two links. Switches all send the same velocity, so for them the lag must be steady too.

        But no slow link is exact. Notes alike in force and lag are the parts of a file that was written, not played.
        """
        if not self._mostly([each.first_velocity == each.second_velocity and not each.interval for each in self._kept]):
            return False
        if self._force_varies(2):
            return True
        is_exact = self.count >= _EXACT_LAGS and self._range_us() <= _EXACT_RANGE_US
        return self._keeps_order() and self._range_us() <= _TRAIL_RANGE_US and not is_exact

    def _is_trailing(self) -> bool:
        """A weaker note that a mechanism sends a little later, as a hi-hat does."""
        most_us = _TRAIL_RANGE_US if self._one_source and not self.is_crosstalk else _SHAKE_RANGE_US
        if not self._keeps_order() or self._range_us() > most_us or len(self._notes) > 1:
            return False
        weaker = [100 * each.second_velocity <= _TRAIL_PERCENT * each.first_velocity for each in self._kept]
        return self._mostly(weaker, half=True)

    def _keeps_order(self) -> bool:
        return self._mostly([each.lag_us >= -_ORDER_US for each in self._kept])

    def _force_varies(self, values: int = 3) -> bool:
        return len({each.first_velocity for each in self._kept}) >= values

    def _range_us(self) -> int:
        """Of the lags, less the few that lie furthest out."""
        lags_us = sorted(each.lag_us for each in self._kept)
        spare = len(lags_us) // _OUTLIER_EVERY
        return min(lags_us[len(lags_us) - 1 - spare + low] - lags_us[low] for low in range(spare + 1))

    @staticmethod
    def _mostly(holds: list[bool], half: bool = False) -> bool:
        return holds.count(False) <= len(holds) // (2 if half else _OUTLIER_EVERY)
