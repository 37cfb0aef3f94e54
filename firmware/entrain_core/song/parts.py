"""Sounds the box's own parts of a piece, in the key that is asked for and as strongly as the players play."""

from math import exp, log

from entrain_core.events import BAND_CHANNELS, KIT, MS, SECOND, Note, Patch
from entrain_core.mode import OrderError
from entrain_core.song.piece import SOLO, Piece

_USUAL_VELOCITY = 100  # of a player's sound, at which the parts are as written
_SOFTEST, _LOUDEST = 0.6, 1.25  # times the written velocity: 13 dB in all
_EASING = 0.35  # the share of a change that each note passes on, so that one accent makes nothing jump
_SHORTEST_US, _LONGEST_US = 30 * MS, 20 * SECOND
_LIMITS = {"tempo": (20, 300), "coupling": (0, 100), "transpose": (-12, 12)}


def check_order(order: str, value: int | None) -> None:
    low, high = _LIMITS.get(order, (0, 100_000))
    if value is not None and not low <= value <= high:
        raise OrderError(f"{order} cannot be {value}: choose from {low} to {high}")


def held_for(length_us: float) -> int:
    return max(_SHORTEST_US, min(_LONGEST_US, round(length_us)))


class BoxParts:
    def __init__(self, piece: Piece, transpose: int) -> None:
        self.transpose = transpose
        self.patches = {
            channel: Patch(program, piece.volumes.get(part, Patch(program).volume))
            for part, (channel, program) in enumerate(zip(BAND_CHANNELS, piece.programs[1:], strict=False), SOLO + 1)
        }
        self._programs = piece.programs
        self._level: float | None = None
        self._usual_loudness: float | None = None  # its logarithm

    @property
    def force(self) -> float:
        """From 0, at the softest, to 1."""
        return ((self._level or 1.0) - _SOFTEST) / (_LOUDEST - _SOFTEST)

    def hear(self, velocity: float, at_once: bool = False) -> None:
        """`velocity` is that of the player's own sound, so that their sensitivity counts."""
        level = max(_SOFTEST, min(_LOUDEST, velocity / _USUAL_VELOCITY))
        self._level = level if at_once or self._level is None else self._level + _EASING * (level - self._level)

    def hear_sound(self, magnitude: float) -> None:
        """A microphone's level depends on where it stands, so a note counts only against the player's usual one."""
        loudness = log(max(magnitude, 1e-9))
        usual = loudness if self._usual_loudness is None else self._usual_loudness
        self._usual_loudness = usual + 0.04 * (loudness - usual)
        # Half of the change in decibels, or the box's own sound in the microphone could drive it louder.
        self.hear(_USUAL_VELOCITY * exp((loudness - usual) / 4))

    def pitch(self, written: int, part: int) -> int:
        return written if self._programs[part] == KIT else max(0, min(127, written + self.transpose))

    def note(self, time_us: int, part: int, pitch: int, velocity: int, length_us: float) -> Note:
        velocity = max(1, min(127, round(velocity * (self._level or 1.0))))
        return Note(time_us, BAND_CHANNELS[part - 1], self.pitch(pitch, part), velocity, held_for(length_us))
