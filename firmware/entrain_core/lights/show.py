"""What the strips show while people play to a beat. Every meaning has a place as well as a colour."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import exp

import numpy as np

from entrain_core.events import MS, SECOND, Beat, Hit
from entrain_core.lights.canvas import BLUE, GREEN, ORANGE, PURPLE, SKY, WHITE, YELLOW, Canvas, Zone
from entrain_core.lights.signals import at_rest, glow, paint_celebration
from entrain_core.preferences import Preferences
from entrain_core.scoring.timing import Timing, Verdict

STREAK = 16  # hits on time, by all players together, that earn a celebration
_LEVEL_COLOURS = np.array([BLUE, SKY, YELLOW, ORANGE])
_LEVEL_SHARES = (0.12, 0.36, 0.68, 1.0)
_TIMING_COLOURS = {Timing.EARLY: SKY, Timing.ON_TIME: GREEN, Timing.LATE: PURPLE}
_BETWEEN_CELEBRATIONS_US = 15 * SECOND
_MARK_FADES_US = 5 * SECOND
_SEAT_KEPT_US = 60 * SECOND
_QUICK_US = 420 * MS
_NEVER_US = -(1 << 50)


@dataclass
class _Mark:
    own: Preferences
    hit_us: int = _NEVER_US
    error_us: float | None = None  # smoothed over recent hits; None while there is no beat to be timed against
    place: float = 0.5


class BeatLights:
    def __init__(self, players: Iterable[Preferences]) -> None:
        self._marks = [_Mark(own) for own in players]
        self._beats = (Beat(_NEVER_US, 1), Beat(_NEVER_US, 1))  # the last two; the later may still lie ahead
        self._streak = 0
        self._celebration_us = _NEVER_US
        self._painted_us = _NEVER_US
        self._level = self._awake = 0.0  # both glide to their true values

    def hit(self, hit: Hit, verdict: Verdict | None, window_us: int | None = None) -> None:
        """With `window_us`, that takes the place of the player's own."""
        mark = self._marks[hit.player]
        mark.own = mark.own._replace(window_us=window_us) if window_us else mark.own
        mark.hit_us = hit.time_us
        if verdict is None:
            mark.error_us, self._streak = None, 0
            return
        mark.error_us = 0.7 * (mark.error_us or 0) + 0.3 * verdict.error_us
        self._streak = self._streak + 1 if verdict.timing == Timing.ON_TIME else 0
        if self._streak >= STREAK and hit.time_us - self._celebration_us > _BETWEEN_CELEBRATIONS_US:
            self._streak, self._celebration_us = 0, hit.time_us

    def beat(self, beat: Beat) -> None:
        self._beats = (self._beats[1], beat)

    def errors_us(self, now_us: int) -> tuple[int | None, ...]:
        recent = (mark.error_us if now_us - mark.hit_us < _MARK_FADES_US else None for mark in self._marks)
        return tuple(None if error_us is None else round(error_us) for error_us in recent)

    def paint(self, canvas: Canvas, now_us: int, level: int, listening: bool) -> None:
        glide = 1 - exp(-(now_us - self._painted_us) / (300 * MS))
        self._painted_us = now_us
        self._level += (level - self._level) * glide
        self._awake += (listening - self._awake) * glide
        if self._awake < 0.99:
            canvas.whole.add(BLUE, (1 - self._awake) * at_rest(now_us))
        if self._awake < 0.01:
            return
        seated = [seat for seat, mark in enumerate(self._marks, 1) if now_us - mark.hit_us < _SEAT_KEPT_US]
        zones = canvas.zones(max(seated, default=0))
        for zone in zones.shared:
            self._paint_level(zone, now_us)
        for mark, own in zip(self._marks, zones.players, strict=True):
            target = 0.5 + max(-0.4, min(0.4, (mark.error_us or 0) / (5 * mark.own.window_us)))
            mark.place += (target - mark.place) * glide
            for zone in own:
                self._paint_player(zone, mark, now_us)
        paint_celebration(canvas, now_us - self._celebration_us)

    def _paint_level(self, zone: Zone, now_us: int) -> None:
        below = min(int(self._level), 2)
        between = self._level - below
        light = _LEVEL_COLOURS[below] * (1 - between) + _LEVEL_COLOURS[below + 1] * between
        share = _LEVEL_SHARES[below] * (1 - between) + _LEVEL_SHARES[below + 1] * between
        # At a quick tempo the pulse shrinks to less than what counts as a flash.
        depth = 0.12 if self._beats[1].time_us - self._beats[0].time_us < _QUICK_US else 0.26
        pulse = depth * max((1 if beat.in_bar == 1 else 0.6) * glow(now_us - beat.time_us) for beat in self._beats)
        zone.add(light, zone.from_middle(share) * (self._awake * (0.3 + pulse)))

    def _paint_player(self, zone: Zone, mark: _Mark, now_us: int) -> None:
        since_us = now_us - mark.hit_us
        presence = self._awake * max(0.0, min(1.0, (_MARK_FADES_US - since_us) / SECOND))
        if not presence:
            return
        zone.add(WHITE, presence * (0.01 + 0.06 * mark.own.glow * glow(since_us)))
        if mark.own.timing_mark and mark.error_us is not None:
            # The mark is smoothed, so it leaves the middle at half the window that a single hit is allowed.
            timing = Timing((mark.error_us > mark.own.window_us / 2) - (mark.error_us < -mark.own.window_us / 2))
            zone.add(_TIMING_COLOURS[timing], presence * 0.8 * zone.spot(mark.place, 0.1))
