"""The level that the players have reached together, and their shared score."""

from enum import IntEnum

from entrain_core.events import MAX_PLAYERS, SECOND, Hit
from entrain_core.scoring.imitation import Imitation
from entrain_core.scoring.partners import Partner
from entrain_core.tracking.timeline import Timeline

TICK_US = SECOND
_PULSE_FOUND_Q8, _PULSE_LOST_Q8 = 165, 100  # of confidence
_ECHO_FOUND_Q8, _ECHO_LOST_Q8 = 212, 170
_TICKS_TO_RISE, _TICKS_TO_FALL = 2, 4


class Level(IntEnum):
    NO_PULSE = 0
    SOLO = 1
    TOGETHER = 2
    IMITATION = 3


class Scorer:
    """Level 0 comes and goes at once, since the band starts and stops with it. The others must last to be shown."""

    def __init__(self) -> None:
        self.level = Level.NO_PULSE
        self.score = 0
        self._partners = [Partner() for _ in range(MAX_PLAYERS)]
        self._imitation = Imitation()
        self._last_hit_us = 0
        self._expected: Timeline | None = None
        self._ticks_above = self._ticks_below = 0

    @property
    def has_pulse(self) -> bool:
        """Whether there is a beat for the band to keep."""
        return self.level > Level.NO_PULSE

    def hear(self, hit: Hit, timeline: Timeline | None) -> None:
        self._last_hit_us = hit.time_us
        self._imitation.hear(hit)
        expected, self._expected = self._expected, timeline
        if timeline is None or timeline.confidence_q8 < (_PULSE_LOST_Q8 if self.level else _PULSE_FOUND_Q8):
            self.end_pulse()
            return
        self.level = max(self.level, Level.SOLO)
        # Against the beat as it stood before the hit, since the tracker bends toward any hit at all.
        self._partners[hit.player].hear(hit, expected or timeline)

    def tick(self, now_us: int, timeline: Timeline | None) -> None:
        """Call this every `TICK_US` while the level is above 0."""
        if timeline is None or now_us > timeline.end_after(self._last_hit_us) + timeline.period_us:
            self.end_pulse()
            return
        earned = self._earned(now_us, timeline)
        self._ticks_above = self._ticks_above + 1 if earned > self.level else 0
        self._ticks_below = self._ticks_below + 1 if earned < self.level else 0
        if self._ticks_above >= _TICKS_TO_RISE or self._ticks_below >= _TICKS_TO_FALL:
            self.level = Level(self.level + (1 if earned > self.level else -1))
            self._ticks_above = self._ticks_below = 0
        self.score += int(self.level)

    def _earned(self, now_us: int, timeline: Timeline) -> Level:
        if sum(partner.takes_part(now_us, timeline) for partner in self._partners) < 2:
            return Level.SOLO
        needed_q8 = _ECHO_LOST_Q8 if self.level == Level.IMITATION else _ECHO_FOUND_Q8
        return Level.IMITATION if self._imitation.likeness_q8(now_us, timeline) >= needed_q8 else Level.TOGETHER

    def end_pulse(self) -> None:
        """The piece is over. A later hit may find the pulse again."""
        self.level = Level.NO_PULSE
        self._ticks_above = self._ticks_below = 0
