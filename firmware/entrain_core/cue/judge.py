"""One player's aim at the cue."""

from entrain_core.events import MS, Attempt, Hit

# A staircase that steps up four times as far as down settles where four tries in five succeed.
_STEP = 1.025
_NARROWEST_US = 15 * MS


class CueJudge:
    def __init__(self, window_us: int, adapts: bool) -> None:
        self.window_us, self._adapts = window_us, adapts
        self.run = 0
        self._hit_us: int | None = None

    def judge(self, hit: Hit, beat_us: int, period_us: int, cued: bool) -> Attempt | None:
        """Against the nearest beat. With no cue to hold on to, against the player's own last hit instead."""
        before_us, self._hit_us = self._hit_us, hit.time_us
        if cued:
            error_us = hit.time_us - beat_us
        elif before_us is None or (since_us := hit.time_us - before_us) > 4.5 * period_us:
            return None
        else:
            error_us = since_us - max(1, round(since_us / period_us)) * period_us
        on_target = abs(error_us) <= self.window_us
        self.run = self.run + 1 if on_target else 0
        # The window stands still once the cue has gone, so that the two halves can be compared.
        if self._adapts and cued:
            wanted_us = round(self.window_us * _STEP ** (-1 if on_target else 4))
            self.window_us = max(_NARROWEST_US, min(period_us * 2 // 5, wanted_us))
        return Attempt(hit.time_us, hit.player, error_us, on_target, cued)
