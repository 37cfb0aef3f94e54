"""What the strips show while people play with the band. Every meaning has a place as well as a colour."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from math import exp

import numpy as np

from entrain_core.events import MS, SECOND, Beat, Hit, Note
from entrain_core.lights.canvas import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    WHITE,
    YELLOW,
    Canvas,
    Light,
    Zone,
    Zones,
    colour,
)
from entrain_core.lights.signals import at_rest, glow, paint_celebration
from entrain_core.preferences import Preferences
from entrain_core.scoring.timing import Timing, Verdict

STREAK = 16  # hits on time, by all players together, that earn a celebration
_LEVEL_COLOURS = np.array([BLUE, SKY, YELLOW, ORANGE])
_LEVEL_SHARES = (0.12, 0.36, 0.68, 1.0)
_TIMING_COLOURS = {Timing.EARLY: SKY, Timing.ON_TIME: GREEN, Timing.LATE: PURPLE}
# None is green, which means "on time".
_OWN_COLOURS = (ORANGE, SKY, VERMILION, YELLOW, BLUE, PURPLE, WHITE, colour("8F5BE8"))
_BLOOM_US = 700 * MS
_LOWEST_PITCH, _PITCHES = 30, 64  # of the band's notes, from one end of the shared bar to the other
_MOST_NOTES = 8
_BETWEEN_CELEBRATIONS_US = 15 * SECOND
_MARK_FADES_US = 5 * SECOND
_SEAT_KEPT_US = 60 * SECOND
_QUICK_US = 420 * MS
_NEVER_US = -(1 << 50)


@dataclass
class _Mark:
    own: Preferences
    light: Light
    force: float = 0.0  # of the latest hit, up to 1
    hit_us: int = _NEVER_US
    error_us: float | None = None  # smoothed over recent hits; None while there is no beat to be timed against
    place: float = 0.5


class BeatLights:
    def __init__(self, players: Iterable[Preferences]) -> None:
        self._marks = [_Mark(own, light) for own, light in zip(players, _OWN_COLOURS, strict=True)]
        self._notes: deque[Note] = deque(maxlen=_MOST_NOTES)
        self._beats = (Beat(_NEVER_US, 1), Beat(_NEVER_US, 1))  # the last two; the later may still lie ahead
        self._streak = 0
        self._celebration_us = _NEVER_US
        self._painted_us = _NEVER_US
        self._level = self._awake = self._closed = 0.0  # these glide to their true values
        self._glide = 0.0  # the share of the way that they go in this frame

    def hit(self, hit: Hit, verdict: Verdict | None, window_us: int | None = None) -> None:
        """With `window_us`, that takes the place of the player's own."""
        mark = self._marks[hit.player]
        mark.own = mark.own._replace(window_us=window_us) if window_us else mark.own
        mark.hit_us, mark.force = hit.time_us, mark.own.sounded(hit.velocity) / 127
        if verdict is None:
            # Someone who is not aiming at the beat neither earns a celebration nor spoils the others'.
            mark.error_us = None
            self._streak *= any(error_us is not None for error_us in self.errors_us(hit.time_us))
            return
        mark.error_us = 0.7 * (mark.error_us or 0) + 0.3 * verdict.error_us
        self._streak = self._streak + 1 if verdict.timing == Timing.ON_TIME else 0
        if self._streak >= STREAK and hit.time_us - self._celebration_us > _BETWEEN_CELEBRATIONS_US:
            self._streak, self._celebration_us = 0, hit.time_us

    def beat(self, beat: Beat) -> None:
        self._beats = (self._beats[1], beat)

    def note(self, note: Note) -> None:
        """Show a note that the band plays without a beat."""
        self._notes.append(note)

    def errors_us(self, now_us: int) -> tuple[int | None, ...]:
        recent = (mark.error_us if now_us - mark.hit_us < _MARK_FADES_US else None for mark in self._marks)
        return tuple(None if error_us is None else round(error_us) for error_us in recent)

    def paint(self, canvas: Canvas, now_us: int, level: int, listening: bool) -> None:
        self._glide = glide = 1 - exp(-(now_us - self._painted_us) / (300 * MS))
        self._painted_us = now_us
        self._level += (level - self._level) * glide
        self._awake += (listening - self._awake) * glide
        if self._awake < 0.99:
            canvas.whole.add(BLUE, (1 - self._awake) * at_rest(now_us))
        if self._awake < 0.01:
            return
        zones = self._zones(canvas)
        for zone in zones.shared:
            self._paint_level(zone, now_us)
            self._paint_notes(zone, now_us)
        for mark, own in zip(self._marks, zones.players, strict=True):
            target = 0.5 + max(-0.4, min(0.4, (mark.error_us or 0) / (5 * mark.own.window_us)))
            mark.place += (target - mark.place) * glide
            for zone in own:
                self._paint_player(zone, mark, now_us)
        paint_celebration(canvas, now_us - self._celebration_us)

    def paint_steering(self, canvas: Canvas, held: bool, finishing: float | None) -> None:
        """After `paint`. A white spot at each end of the shared bar shows a held tempo. In a finish they close in."""
        self._closed += ((finishing or 0) - self._closed) * self._glide
        if held or finishing is not None:
            for zone in self._zones(canvas).shared:
                zone.add(WHITE, 0.3 * (zone.spot(self._closed / 2, 0.08) + zone.spot(1 - self._closed / 2, 0.08)))

    def _zones(self, canvas: Canvas) -> Zones:
        seated = [seat for seat, mark in enumerate(self._marks, 1) if self._painted_us - mark.hit_us < _SEAT_KEPT_US]
        return canvas.zones(max(seated, default=0))

    def _paint_notes(self, zone: Zone, now_us: int) -> None:
        """Each note is a soft spot that fades as it sounds, further along for a higher pitch."""
        for note in self._notes:
            if 0 <= (through := (now_us - note.time_us) / (note.duration_us + _BLOOM_US)) < 1:
                place = max(0.0, min(1.0, (note.pitch - _LOWEST_PITCH) / _PITCHES))
                zone.add(WHITE, 0.25 * note.velocity / 127 * (1 - through) * zone.spot(place, 0.12))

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
        if mark.own.glow and mark.error_us is None:
            zone.add(mark.light, presence * 0.4 * mark.force**2 * exp(-max(0, since_us) / _BLOOM_US))
        if mark.own.timing_mark and mark.error_us is not None:
            # The mark is smoothed, so it leaves the middle at half the window that a single hit is allowed.
            timing = Timing((mark.error_us > mark.own.window_us / 2) - (mark.error_us < -mark.own.window_us / 2))
            zone.add(_TIMING_COLOURS[timing], presence * 0.8 * zone.spot(mark.place, 0.1))
