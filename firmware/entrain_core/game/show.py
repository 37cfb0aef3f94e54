"""The game on the strips: each lane's notes run outward to its mark, and the middle fills as the song goes on."""

from collections.abc import Iterable

from entrain_core.events import MS, SECOND
from entrain_core.game.song import Target
from entrain_core.lights.canvas import GREEN, ORANGE, SKY, WHITE, YELLOW, Canvas, Light
from entrain_core.lights.signals import at_rest, glow

TRAVEL_US = 2 * SECOND
_LANE_COLOURS = (ORANGE, SKY)
_MARK = 0.875  # of the way along a lane
_FADE_US = 200 * MS


def paint_lanes(canvas: Canvas, notes: Iterable[Target], struck_us: list[int], now_us: int) -> None:
    lanes = canvas.zones(2).players

    def spot(lane: int, along: float, width: float, light: Light, strength: float) -> None:
        for zone in lanes[lane]:
            zone.add(light, strength * zone.spot(along if lane else 1 - along, width))

    for lane, hit_us in enumerate(struck_us):
        spot(lane, _MARK, 0.05, WHITE, 0.25)
        spot(lane, _MARK, 0.16, GREEN, 0.9 * glow(now_us - hit_us))
    for time_us, lane in notes:
        left_us = time_us - now_us
        strength = min(1.0, (TRAVEL_US - left_us) / _FADE_US, 1 + left_us / _FADE_US)
        if strength > 0:
            spot(lane, _MARK * (1 - left_us / TRAVEL_US), 0.055, _LANE_COLOURS[lane], 0.8 * strength)


def paint_progress(canvas: Canvas, share: float) -> None:
    for zone in canvas.zones(2).shared:
        zone.add(YELLOW, 0.04 * zone.from_middle(share))


def paint_waiting(canvas: Canvas, now_us: int) -> None:
    for lane, zones in enumerate(canvas.zones(2).players[:2]):
        for zone in zones:
            zone.add(_LANE_COLOURS[lane], at_rest(now_us))
