"""Follows hits that have no pitch. Each is the tune's next note, so what is uncertain is the tempo, not the place."""

from math import exp, log

from entrain_core.song.pace import Fix, Pace
from entrain_core.song.route import Route


class TapFollower:
    def __init__(self, route: Route) -> None:
        self._at_s = route.solo_s
        self._pace, self._confidence = Pace(), 0.5
        self._last: Fix | None = None

    def hear(self, index: int, time_s: float) -> Fix:
        if (last := self._last) and index > last.note:
            taken_s, expected_s = time_s - last.time_s, self._at_s[index] - self._at_s[last.note]
            surprise = log(max(taken_s, 0.01) / (expected_s * self._pace.value)) / 0.3
            self._confidence += 0.3 * (exp(-0.5 * surprise**2) - self._confidence)
            self._pace = self._pace.after(taken_s, expected_s)
        self._last = Fix(index, time_s, self._pace.value, self._confidence)
        return self._last
