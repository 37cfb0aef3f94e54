"""What suits one player, whatever the mode."""

from typing import NamedTuple

from entrain_core.events import MS

_SOFTEST = 56  # loudness falls with the square of the velocity, so a weaker note is lost in a room


class Preferences(NamedTuple):
    sensitivity: int = 1  # from 1 to 3: the higher, the less force gives a full sound
    window_us: int = 60 * MS
    program: int | None = None  # instead of the style's instrument
    timing_mark: bool = True
    glow: bool = True  # at each of their hits
    own_pitches: bool = False  # each key of a keyboard sounds its own pitch, instead of one that the band chooses

    def sounded(self, velocity: int) -> int:
        """The velocity at which their instrument answers a hit."""
        return _SOFTEST + (min(127, velocity * self.sensitivity) - 1) * (127 - _SOFTEST) // 126
