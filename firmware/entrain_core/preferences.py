"""What suits one player, whatever the mode."""

from typing import NamedTuple

from entrain_core.events import MS


class Preferences(NamedTuple):
    sensitivity: int = 1  # from 1 to 3: the higher, the less force gives a full sound
    window_us: int = 60 * MS
    program: int | None = None  # instead of the style's instrument
    timing_mark: bool = True
    glow: bool = True  # at each of their hits
