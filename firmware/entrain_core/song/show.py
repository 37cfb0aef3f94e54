"""Song mode on the strips: how far through the piece, how sure the box is, who is playing, and its upbeat."""

from collections.abc import Mapping, Sequence
from math import pi, sin
from typing import NamedTuple

from entrain_core.events import SECOND
from entrain_core.lights.canvas import GREEN, PURPLE, WHITE, YELLOW, Canvas
from entrain_core.lights.signals import at_rest, glow
from entrain_core.preferences import Preferences

_QUICK_BEAT_S, _SLOW_BEAT_S = 0.3, 1.2  # between which the upbeat grows with the length of the beat


class Upbeat(NamedTuple):
    start_us: int = 0
    end_us: int = 0  # one beat later, when the music comes in
    force: float = 0.5  # from 0 to 1


def paint_progress(canvas: Canvas, progress: float, pulse: float) -> None:
    """The middle fills from the left."""
    for zone in canvas.zones(2).shared:
        zone.add(YELLOW, 0.01 + (0.2 + 0.08 * pulse) * (zone.places < progress))


def paint_confidence(canvas: Canvas, confidence: float, sides: Sequence[int]) -> None:
    """The side of whoever has the tune is long and green when the box is sure, and short and pink when it is lost."""
    light = GREEN * confidence + PURPLE * (1 - confidence)
    for zone in (zone for side in sides for zone in canvas.zones(2).players[side]):
        zone.add(light, 0.3 * zone.from_middle(0.15 + 0.85 * confidence))


def paint_players(canvas: Canvas, struck_us: Mapping[int, int], players: Sequence[Preferences], now_us: int) -> None:
    """A small white light in each player's place glows at their hits."""
    zones = canvas.zones(max(struck_us, default=0) + 1)
    for player, hit_us in struck_us.items():
        for zone in zones.players[player]:
            zone.add(WHITE, (0.04 + 0.09 * players[player].glow * glow(now_us - hit_us)) * zone.from_middle(0.4))


def paint_waiting(canvas: Canvas, progress: float, now_us: int) -> None:
    for zone in canvas.zones(2).shared:
        zone.add(YELLOW, at_rest(now_us) * (0.3 + (zone.places < progress)))


def paint_upbeat(canvas: Canvas, upbeat: Upbeat, now_us: int) -> None:
    """Two lights swing out and fall back to the middle, where they meet on the first note.

    As a conductor's arm would, they swing wider for a slow beat, and wider, broader and brighter for a strong one.
    """
    length_us = upbeat.end_us - upbeat.start_us
    slowness = max(0.0, min(1.0, (length_us / SECOND - _QUICK_BEAT_S) / (_SLOW_BEAT_S - _QUICK_BEAT_S)))
    reach = (0.18 + 0.27 * upbeat.force) * (0.6 + 0.4 * slowness)
    whole, out, width = (
        canvas.whole,
        reach * sin(pi * (now_us - upbeat.start_us) / length_us),
        0.03 + 0.04 * upbeat.force,
    )
    whole.add(
        WHITE, (0.3 + 0.4 * upbeat.force) * (whole.spot(0.5 - out, width) + whole.spot(0.5 + out, width)).clip(max=1)
    )
