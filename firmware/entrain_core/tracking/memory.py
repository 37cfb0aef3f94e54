"""The latest hits, described without reference to any beat."""

import numpy as np

from entrain_core.events import MAX_PLAYERS, MS, SECOND, Hit
from entrain_core.fixed import Ints, clamp

DEPTH = 80  # hits remembered
SPAN_US = 16 * SECOND
FLAM_US = 25 * MS  # one player's hits this close are one louder hit
TOGETHER_US = 70 * MS  # hits this close are heard as one event
LONG_AGO_US = -(1 << 40)


class Touch:
    """How hard one player usually hits, so that an accent means the same for a gentle hand and a heavy one."""

    def __init__(self) -> None:
        self._heard = 0
        self._mean_q8 = 0
        self._spread_q8 = 0

    def learn(self, velocity: int) -> None:
        self._heard = min(self._heard + 1, 24)
        self._mean_q8 += ((velocity << 8) - self._mean_q8) // self._heard
        self._spread_q8 += (abs((velocity << 8) - self._mean_q8) - self._spread_q8) // self._heard

    def accent_q4(self, velocity: int) -> int:
        """The velocity's distance from the mean, in this player's usual deviations."""
        return clamp(((velocity << 8) - self._mean_q8) * 16 // (self._spread_q8 + self._mean_q8 // 16 + 1), -48, 48)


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
        self._touch = [Touch() for _ in range(MAX_PLAYERS)]
        self._last_us = [start_us + LONG_AGO_US] * MAX_PLAYERS
        self._last_index = [0] * MAX_PLAYERS
        self._last_velocity = [0] * MAX_PLAYERS

    @property
    def now_us(self) -> int:
        return int(self.time_us[self.newest]) if self.heard else self.start_us

    def merge_flam(self, hit: Hit) -> bool:
        """Add the hit's force to the player's last one, if the two are too close to tell apart."""
        if hit.time_us - self._last_us[hit.player] > FLAM_US:
            return False
        velocity = self._last_velocity[hit.player] = min(254, self._last_velocity[hit.player] + hit.velocity)
        self.accent_q4[self._last_index[hit.player]] = self._touch[hit.player].accent_q4(velocity)
        return True

    def add(self, hit: Hit) -> None:
        gap_us = hit.time_us - self.now_us
        if gap_us > TOGETHER_US:
            self.held[self.newest] = 4 * gap_us > 5 * self.gap_us
            self.gap_us += (min(gap_us, 2 * SECOND) - self.gap_us) // min(self.heard + 1, 16)
        touch = self._touch[hit.player]
        touch.learn(hit.velocity)
        index = self.newest = self.heard % DEPTH
        self.heard += 1
        self.time_us[index] = hit.time_us
        self.accent_q4[index] = touch.accent_q4(hit.velocity)
        self.held[index] = 0
        self.entry[index] = hit.time_us - self._last_us[hit.player] > 3 * self.gap_us
        self._last_us[hit.player] = hit.time_us
        self._last_index[hit.player] = index
        self._last_velocity[hit.player] = hit.velocity

    def ages_us(self) -> Ints:
        return self.now_us - self.time_us
