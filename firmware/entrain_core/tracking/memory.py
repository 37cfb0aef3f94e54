"""The latest hits, described without reference to any beat."""

from typing import NamedTuple

import numpy as np

from entrain_core.events import MAX_PLAYERS, MS, SECOND, Hit
from entrain_core.fixed import Ints, clamp

DEPTH = 80  # hits remembered
SPAN_US = 16 * SECOND
CHORD_US = 40 * MS  # one player's notes this close to the first are one louder hit: a chord or a flam
TOGETHER_US = 70 * MS  # hits this close are heard as one event
LONG_AGO_US = -(1 << 40)
_LONGEST_GAP_US = 2500 * MS
_TOUCH_HITS = 24


class Touch(NamedTuple):
    """How hard one player usually hits, so that an accent means the same for a gentle hand and a heavy one."""

    heard: int = 0
    mean_q8: int = 0
    spread_q8: int = 0

    def after(self, velocity: int) -> "Touch":
        heard = min(self.heard + 1, _TOUCH_HITS)
        mean_q8 = self.mean_q8 + ((velocity << 8) - self.mean_q8) // heard
        return Touch(heard, mean_q8, self.spread_q8 + (abs((velocity << 8) - mean_q8) - self.spread_q8) // heard)

    def accent_q4(self, velocity: int) -> int:
        """The velocity's distance from the mean, in this player's usual deviations."""
        return clamp(((velocity << 8) - self.mean_q8) * 16 // (self.spread_q8 + self.mean_q8 // 16 + 1), -48, 48)


class Memory:
    """Rings of `DEPTH` entries, in which `newest` is the index of the last hit."""

    def __init__(self, start_us: int) -> None:
        self.start_us = start_us
        self.heard = 0
        self.newest = DEPTH - 1
        self.time_us: Ints = np.full(DEPTH, start_us + LONG_AGO_US)
        self.accent_q4: Ints = np.zeros(DEPTH, np.int64)
        self.held: Ints = np.zeros(DEPTH, np.int64)  # 1 where an unusually long gap followed
        self.entry: Ints = np.zeros(DEPTH, np.int64)  # 1 where the player came in after a rest
        self.gap_us = 400 * MS  # the usual time from one event to the next
        self._gaps = 0  # how many that is the mean of
        self._touch = [Touch()] * MAX_PLAYERS  # before each player's last hit, which may still grow into a chord
        self.players: list[int] = []  # those who have played
        self._last_us = [start_us + LONG_AGO_US] * MAX_PLAYERS
        self._last_index = [0] * MAX_PLAYERS
        self._last_velocity = [0] * MAX_PLAYERS

    @property
    def now_us(self) -> int:
        return int(self.time_us[self.newest]) if self.heard else self.start_us

    def merge_chord(self, hit: Hit) -> bool:
        """Add the hit's force to the player's last one, if the two are too close to tell apart."""
        if hit.time_us - self._last_us[hit.player] > CHORD_US:
            return False
        self._weigh(hit.player, self._last_velocity[hit.player] + hit.velocity)
        return True

    def add(self, hit: Hit) -> None:
        gap_us, player = hit.time_us - self.now_us, hit.player
        if gap_us > TOGETHER_US:
            self.held[self.newest] = self._gaps > 0 and 4 * gap_us > 5 * self.gap_us
            self._gaps = min(self._gaps + 1, 16)
            self.gap_us += (min(gap_us, _LONGEST_GAP_US) - self.gap_us) // self._gaps
        if player in self.players:
            self._touch[player] = self._touch[player].after(self._last_velocity[player])
        else:
            self.players.append(player)
        index = self.newest = self._last_index[player] = self.heard % DEPTH
        self.heard += 1
        self.time_us[index] = hit.time_us
        self.held[index] = 0
        self.entry[index] = hit.time_us - self._last_us[player] > 3 * self.gap_us
        self._last_us[player] = hit.time_us
        self._weigh(player, hit.velocity)

    def ages_us(self) -> Ints:
        return self.now_us - self.time_us

    def _weigh(self, player: int, velocity: int) -> None:
        self._last_velocity[player] = velocity
        self.accent_q4[self._last_index[player]] = self._touch[player].after(velocity).accent_q4(velocity)
