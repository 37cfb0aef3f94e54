"""The level that the players have reached together, and their shared score."""

from enum import IntEnum

from entrain_core.events import SECOND, Hit
from entrain_core.scoring.echoes import FreeEchoes
from entrain_core.scoring.imitation import Imitation
from entrain_core.scoring.partners import Partners
from entrain_core.tracking.memory import CHORD_US
from entrain_core.tracking.timeline import Timeline

TICK_US = SECOND
_PULSE_FOUND_Q8, _PULSE_LOST_Q8 = 142, 104  # of confidence
_ECHO_FOUND_Q8, _ECHO_LOST_Q8 = 212, 170
_TICKS_TO_RISE, _TICKS_TO_FALL = 2, 4


class Level(IntEnum):
    NO_PULSE = 0
    SOLO = 1
    TOGETHER = 2
    IMITATION = 3


class Scorer:
    """The pulse comes and goes at once, since the band's beat does. Within it, a level must last to be shown.

    With no pulse the level is 0, or 3 while the players echo each other in free time.
    """

    def __init__(self) -> None:
        self.level = Level.NO_PULSE
        self.score = 0
        self.has_pulse = False  # whether there is a beat for the band to keep
        self._partners = Partners()
        self._imitation = Imitation()
        self._echoes = FreeEchoes()
        self._last_hit_us = 0
        self._chords_end_us: dict[int, int] = {}  # by player
        self._expected: Timeline | None = None
        self._ticks_above = self._ticks_below = 0

    def hear(self, hit: Hit, timeline: Timeline | None) -> None:
        self._last_hit_us = hit.time_us
        expected, self._expected = self._expected, timeline
        needed_q8 = _PULSE_LOST_Q8 if self.has_pulse else _PULSE_FOUND_Q8
        self.has_pulse = timeline is not None and timeline.confidence_q8 >= needed_q8
        if hit.player not in self._chords_end_us or hit.time_us > self._chords_end_us[hit.player]:
            self._chords_end_us[hit.player] = hit.time_us + CHORD_US
            self._imitation.hear(hit)
            self._echoes.hear(hit)
            if timeline and self.has_pulse:
                # Against the beat as it stood before the hit, since the tracker bends toward any hit at all.
                self._partners.hear(hit, expected or timeline)
        if self.has_pulse:
            self.level = max(self.level, Level.SOLO)
        else:
            self._go_without_pulse(hit.time_us)

    def tick(self, now_us: int, timeline: Timeline | None) -> None:
        """Call this every `TICK_US` while the level is above 0."""
        if timeline and self.has_pulse and now_us <= timeline.end_after(self._last_hit_us) + timeline.period_us:
            self._move_toward(self._earned(now_us, timeline))
        else:
            self._go_without_pulse(now_us)
        self.score += int(self.level)

    def end_pulse(self) -> None:
        """The piece is over. A later hit may find the pulse again."""
        self._go_without_pulse(self._last_hit_us)

    def _earned(self, now_us: int, timeline: Timeline) -> Level:
        together = self._partners.tick(now_us, timeline)
        needed_q8 = _ECHO_LOST_Q8 if self.level == Level.IMITATION else _ECHO_FOUND_Q8
        if self._echoes.going_on(now_us) or self._imitation.likeness_q8(now_us, timeline) >= needed_q8:
            return Level.IMITATION
        return Level.TOGETHER if together else Level.SOLO

    def _move_toward(self, earned: Level) -> None:
        self._ticks_above = self._ticks_above + 1 if earned > self.level else 0
        self._ticks_below = self._ticks_below + 1 if earned < self.level else 0
        if self._ticks_above >= _TICKS_TO_RISE or self._ticks_below >= _TICKS_TO_FALL:
            self.level = Level(self.level + (1 if earned > self.level else -1))
            self._ticks_above = self._ticks_below = 0

    def _go_without_pulse(self, now_us: int) -> None:
        self.has_pulse = False
        self.level = Level.IMITATION if self._echoes.going_on(now_us) else Level.NO_PULSE
        self._ticks_above = self._ticks_below = 0
