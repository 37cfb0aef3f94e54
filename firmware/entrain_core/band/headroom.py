"""Keeps the players' sounds from clipping, however many strike at once.

FluidSynth has no limiter, and a hit cannot wait to see who else will play. So the loudest velocity that is allowed
falls as more people play, and the softest stays where it is. A note's amplitude goes with the square of its velocity.
"""

from collections import deque

from entrain_core.events import MS, SECOND, Note
from entrain_core.preferences import Preferences

_SOFTEST, _LOUDEST = Preferences().sounded(1), 127
_FULL_VOICES = 2  # may sound at full force together
_PRESENT_US = 6 * SECOND
_AT_ONCE_US = 50 * MS
_MOST_AT_ONCE = 32


def among(voices: int, velocity: int) -> int:
    """The velocity for one of so many voices. At full force, any number of them has the power of two."""
    loudest: float = _LOUDEST * min(1.0, _FULL_VOICES / voices) ** 0.25
    return round(_SOFTEST + (velocity - _SOFTEST) * (loudest - _SOFTEST) / (_LOUDEST - _SOFTEST))


class Headroom:
    def __init__(self) -> None:
        self._struck_us: dict[int, int] = {}  # by player
        self._latest: deque[Note] = deque(maxlen=_MOST_AT_ONCE)

    def limit(self, player: int, note: Note) -> Note:
        self._struck_us[player] = note.time_us
        self._latest.append(note)
        present = sum(note.time_us - time_us < _PRESENT_US for time_us in self._struck_us.values())
        at_once = [other for other in self._latest if abs(note.time_us - other.time_us) < _AT_ONCE_US] or [note]
        # Copies of one sample add up in amplitude, where different sounds add up only in power.
        copies = sum((other.channel, other.pitch) == (note.channel, note.pitch) for other in at_once)
        loudest = round(_LOUDEST / copies**0.75)
        return note._replace(velocity=min(loudest, among(max(present, len(at_once)), note.velocity)))
