"""What the box itself says with light, whatever the mode. All of it is slow and calm."""

from enum import Enum
from math import cos, exp, pi, sin

from entrain_core.events import MS, SECOND
from entrain_core.lights.canvas import GREEN, ORANGE, PURPLE, SKY, WHITE, YELLOW, Canvas

GREETING_US = 2 * SECOND
TEST_PATTERN_US = 8 * SECOND
_BREATH_US, _REST_BREATH_US = 4 * SECOND, 6 * SECOND
_CELEBRATION_US = 2 * SECOND
_PRIMARIES = ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1))


class Fault(Enum):
    """What staff can mend. The value is the number of spots that shows it."""

    NO_PAD = 1
    NO_SPEAKER = 2
    WEAK_POWER = 3
    FULL_CARD = 4


_FAULT_COLOURS = {Fault.NO_PAD: ORANGE, Fault.NO_SPEAKER: PURPLE, Fault.WEAK_POWER: YELLOW, Fault.FULL_CARD: SKY}


def paint_faults(faults: list[Fault], canvas: Canvas, now_us: int) -> None:
    """Several faults take turns, a breath each."""
    breaths, into_us = divmod(now_us, _BREATH_US)
    fault = faults[breaths % len(faults)]
    strength = 0.33 - 0.27 * cos(2 * pi * into_us / _BREATH_US)
    for spot in range(fault.value):
        canvas.whole.add(_FAULT_COLOURS[fault], strength * canvas.whole.spot((spot + 0.5) / fault.value, 0.06))


def paint_greeting(canvas: Canvas, since_us: int) -> None:
    progress = since_us / GREETING_US
    canvas.whole.add(GREEN, (0.4 - 0.4 * cos(2 * pi * progress)) * canvas.whole.from_middle(1.5 * progress))


def paint_number(number: int, canvas: Canvas, since_us: int) -> None:
    """So many white spots, close together in the middle."""
    for spot in range(number):
        place = 0.5 + 0.1 * (spot - (number - 1) / 2)
        canvas.whole.add(WHITE, 0.5 * sin(pi * since_us / GREETING_US) * canvas.whole.spot(place, 0.03))


def paint_lesson(number: int, lasts_us: int, canvas: Canvas, since_us: int) -> None:
    """The side of the object that is to be tapped. It fills while that is being learnt."""
    light = (ORANGE, SKY)[number - 1]
    for zone in canvas.zones(2).players[number - 1]:
        zone.add(light, 0.08 + 0.5 * zone.from_middle(since_us / lasts_us if lasts_us else 0))


def paint_refusal(canvas: Canvas, since_us: int) -> None:
    for place in (0.0, 1.0):
        canvas.whole.add(PURPLE, 0.5 * sin(pi * since_us / GREETING_US) * canvas.whole.spot(place, 0.25))


def at_rest(now_us: int) -> float:
    """The strength of a mode's light while it waits for its players."""
    return 0.15 - 0.07 * cos(2 * pi * (now_us % _REST_BREATH_US) / _REST_BREATH_US)


def glow(since_us: int) -> float:
    return exp(-since_us / (180 * MS)) if since_us >= 0 else 0.0


def paint_celebration(canvas: Canvas, since_us: int) -> None:
    if 0 <= (progress := since_us / _CELEBRATION_US) < 1:
        whole = canvas.whole
        waves = whole.spot(0.5 - progress / 2, 0.12) + whole.spot(0.5 + progress / 2, 0.12)
        whole.add(YELLOW, 0.6 * sin(pi * progress) * waves)


def paint_volume(canvas: Canvas, share: float) -> None:
    canvas.whole.add(WHITE, 0.2 * (canvas.whole.places < share))


def paint_test_pattern(canvas: Canvas, since_us: int) -> None:
    """Red, green, blue and white, each filling the strip from its first LED to its last."""
    step, into = divmod(since_us * len(_PRIMARIES) / TEST_PATTERN_US, 1)
    canvas.pixels[canvas.whole.places < 1.5 * into] = [0.5 * part for part in _PRIMARIES[int(step) % len(_PRIMARIES)]]
