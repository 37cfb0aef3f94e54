"""Hits as columns."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from entrain.base.arrays import Array
from entrain_core.events import SECOND, Hit

_FEWEST_KEYS = 12


@dataclass(frozen=True)
class Notes:
    times_s: Array
    players: Array
    velocities: Array
    pitches: Array
    held_s: Array

    @classmethod
    def of(cls, hits: list[Hit]) -> Self:
        times_us, players, velocities, pitches, held_us = np.array(hits, np.int64).reshape(-1, len(Hit._fields)).T
        return cls(times_us / SECOND, players, velocities, pitches, held_us / SECOND)

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(*(column[chosen] for column in vars(self).values()))

    @property
    def are_keys(self) -> bool:
        """Whether pitch and length mean something. A pad sends few notes, all of much the same length."""
        if len(np.unique(self.pitches)) < _FEWEST_KEYS:
            return False
        short_s, long_s = np.percentile(self.held_s, [30, 90])
        return bool(long_s > 1.5 * short_s and long_s > 0.12)


def event_starts(times_s: Array, within_s: float) -> Array:
    """The index of the first note of each chord or flam: of the notes within `within_s` of that first one."""
    starts, until_s = [], -np.inf
    for index, time_s in enumerate(times_s.tolist()):
        if time_s > until_s:
            starts.append(index)
            until_s = time_s + within_s
    return np.array(starts, int)


def events_s(times_s: Array, within_s: float = 0.04) -> Array:
    """One time for each chord or flam."""
    return times_s.take(event_starts(times_s, within_s))
