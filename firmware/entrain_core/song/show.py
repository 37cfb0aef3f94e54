"""Song mode on the strips: how far through the piece, how sure the box is, and its upbeat."""

from math import pi, sin

from entrain_core.lights.canvas import GREEN, PURPLE, WHITE, YELLOW, Canvas
from entrain_core.lights.signals import at_rest


def paint_song(canvas: Canvas, progress: float, confidence: float, pulse: float) -> None:
    """The middle fills from the left. To each side a bar is long and green when sure, and short and pink when lost."""
    zones = canvas.zones(2)
    for zone in zones.shared:
        zone.add(YELLOW, 0.01 + (0.2 + 0.08 * pulse) * (zone.places < progress))
    light = GREEN * confidence + PURPLE * (1 - confidence)
    for zone in (*zones.players[0], *zones.players[1]):
        zone.add(light, 0.3 * zone.from_middle(0.15 + 0.85 * confidence))


def paint_waiting(canvas: Canvas, progress: float, now_us: int) -> None:
    for zone in canvas.zones(2).shared:
        zone.add(YELLOW, at_rest(now_us) * (0.3 + (zone.places < progress)))


def paint_upbeat(canvas: Canvas, share: float) -> None:
    """Two lights swing out and fall back to the middle, where they meet on the first note."""
    whole, out = canvas.whole, 0.45 * sin(pi * share)
    whole.add(WHITE, 0.6 * (whole.spot(0.5 - out, 0.05) + whole.spot(0.5 + out, 0.05)).clip(max=1))
