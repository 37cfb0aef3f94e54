"""A recording that is cut into short slices, so that it can be played at another tempo and at its own pitch.

Each slice is one note of a sound font, and is stored with a tail that carries its sound on. To play faster, a slice is
cut short by the next. To play slower, some of its tail is heard. No sample is played at another rate.
"""

from bisect import bisect_right
from dataclasses import dataclass

from entrain_core.events import MS

SLOWEST, FASTEST = 0.76, 1.26  # the speeds at which a slice can be played; its tail is long enough for the first
_KEYS = 128
MOST_SLICES_TO_FOLLOW = _KEYS * 127
_USUAL_BEAT_US = 600 * MS


def address(index: int) -> tuple[int, int]:
    """The key and the velocity that play this slice. In a font of slices, velocity has no effect on loudness."""
    return index % _KEYS, 1 + index // _KEYS


@dataclass(frozen=True)
class SlicedRecording:
    title: str
    font: str  # the name by which the synthesiser finds the slices
    cuts_us: tuple[int, ...]  # where each slice starts, and where the last ends
    beats_us: tuple[int, ...]  # empty if it has no clear beat
    keys: tuple[tuple[int, int], ...]  # from each time on, the tonic of the major scale that fits; empty if none does

    def beat_at(self, time_us: int) -> tuple[float, int]:
        """How many beats into the recording this time is, and how long a beat lasts there."""
        if len(self.beats_us) < 2:
            return time_us / _USUAL_BEAT_US, _USUAL_BEAT_US
        beat = max(0, min(len(self.beats_us) - 2, bisect_right(self.beats_us, time_us) - 1))
        length_us = self.beats_us[beat + 1] - self.beats_us[beat]
        return beat + (time_us - self.beats_us[beat]) / length_us, length_us

    def tonic_at(self, time_us: int) -> int | None:
        """In semitones above C."""
        if not self.keys:
            return None
        return self.keys[max(0, bisect_right(self.keys, time_us, key=lambda change: change[0]) - 1)][1]
