"""Moves the cue's next beat a little toward a hit, as a partner would."""

from entrain_core.fixed import clamp

_USUAL_HITS = 8  # over which the player's usual error is averaged
_MOST_PERCENT = 6  # of a beat


class PhaseLean:
    """It follows only what is unusual for the player. Most people are always early, and would speed the cue up."""

    def __init__(self, strength_percent: int) -> None:
        self.strength_percent = strength_percent
        self._usual_us = self._hits = 0
        self._beat_us: int | None = None

    def shift_us(self, error_us: int, beat_us: int, period_us: int) -> int:
        """Only the first hit near each beat counts."""
        if self._beat_us is not None and beat_us - self._beat_us < period_us // 2:
            return 0
        if abs(error_us) > period_us // 3:
            return 0
        self._beat_us, self._hits = beat_us, min(self._hits + 1, _USUAL_HITS)
        self._usual_us += (error_us - self._usual_us) // self._hits
        most_us = period_us * _MOST_PERCENT // 100
        return clamp((error_us - self._usual_us) * self.strength_percent // 100, -most_us, most_us)
