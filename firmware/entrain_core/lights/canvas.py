"""The strips as zones to paint on. Colours are linear light: red, green and blue from 0 to 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entrain_core.events import MAX_PLAYERS

Light = NDArray[np.floating[Any]]
GAMMA = 2.2


def colour(code: str) -> Light:
    return np.array([(part / 255) ** GAMMA for part in bytes.fromhex(code)])


# Okabe and Ito's colours, which colour-blind viewers can tell apart.
ORANGE, SKY, GREEN, YELLOW = colour("E69F00"), colour("56B4E9"), colour("009E73"), colour("F0E442")
BLUE, VERMILION, PURPLE, WHITE = colour("0072B2"), colour("D55E00"), colour("CC79A7"), colour("FFF4E0")


@dataclass(frozen=True)
class LedRun:
    """A run of LEDs along the wire."""

    player: int | None  # whose it is, or None for the shared bar
    leds: int
    reverse: bool = False


def _even_layout(leds: int, seats: int) -> list[LedRun]:
    """The shared bar in the middle third, with the odd-numbered players to one side and the others opposite."""
    each = max(1, leds // 3 * 2 // seats)
    left, right = ([LedRun(player, each) for player in range(side, seats, 2)] for side in (0, 1))
    return [*reversed(left), LedRun(None, leds - each * seats), *right]


class Zone:
    """Part of a frame, in which a place runs from 0 at one end to 1 at the other."""

    def __init__(self, pixels: Light) -> None:
        self._pixels = pixels
        self.places: Light = (np.arange(len(pixels)) + 0.5) / len(pixels)

    def add(self, light: Light, strength: Light | float) -> None:
        self._pixels += np.multiply.outer(strength, light)

    def spot(self, place: float, width: float) -> Light:
        """The strengths of a soft spot, which is never too narrow to light an LED."""
        nearness: Light = 1 - np.abs(self.places - place) / max(width, 1 / len(self.places))
        return np.maximum(nearness, 0)

    def from_middle(self, share: float) -> Light:
        """The strengths of a bar that grows from the middle to both ends."""
        inside: Light = (share - 2 * np.abs(self.places - 0.5)) * len(self.places) / 2 + 0.5
        return np.minimum(np.maximum(inside, 0), 1)


class Zones:
    def __init__(self, pixels: Light, layout: Sequence[LedRun]) -> None:
        self.shared: list[Zone] = []
        self.players: list[list[Zone]] = [[] for _ in range(MAX_PLAYERS)]
        start = 0
        for span in layout:
            zone = Zone(pixels[start : start + span.leds][:: -1 if span.reverse else 1])
            (self.shared if span.player is None else self.players[span.player]).append(zone)
            start += span.leds
        # In a fixed layout, whoever has no run of their own shares another player's.
        given = [own for own in self.players if own] or [[]]
        self.players = [own or given[player % len(given)] for player, own in enumerate(self.players)]


class Canvas:
    def __init__(self, leds: int, layout: Sequence[LedRun] = ()) -> None:
        self.pixels: Light = np.zeros((leds, 3))
        self.whole = Zone(self.pixels)
        layouts = (layout or _even_layout(leds, seats) for seats in range(2, MAX_PLAYERS + 1, 2))
        self._zones = [Zones(self.pixels, runs) for runs in layouts]

    def zones(self, players: int) -> Zones:
        """Unless the layout is fixed, each side is shared out among its players."""
        return self._zones[max(0, players - 1) // 2]

    def clear(self) -> None:
        self.pixels[:] = 0
