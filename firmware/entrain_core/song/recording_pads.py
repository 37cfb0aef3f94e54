"""What the pads sound like over a recording: drums, or notes that fit its key."""

from random import Random

from entrain_core.events import DRUM_CHANNEL, PLAYER_CHANNELS, SECOND, Hit, Note, Patch
from entrain_core.preferences import Preferences

_PENTATONIC = (0, 2, 4, 7, 9)  # it also fits the relative minor, and the keys a fifth to either side
_STEPS = (-2, -1, -1, 0, 1, 1, 2)  # along that scale, from one note to the next
_KIT = range(35, 82)  # the drums that every General MIDI font has
# By player: a drum for a pad that names none, an instrument that dies away by itself, and the lowest note.
_DRUMS = (38, 45, 54, 63, 39, 41, 76, 56)
_PROGRAMS = (13, 12, 25, 11, 47, 46, 109, 9)
_LOWEST = (60, 72, 48, 79, 66, 54, 72, 72)


class PadSounds:
    def __init__(self, players: tuple[Preferences, ...], notes: bool, seed: int) -> None:
        self.patches = {
            channel: Patch(own.program or program)
            for channel, own, program in zip(PLAYER_CHANNELS, players, _PROGRAMS, strict=False)
        }
        self._players, self._notes = players, notes
        self._rng = Random(f"{seed} pads")
        self._steps = [2] * len(players)

    def answer(self, hit: Hit, tonic: int | None) -> Note:
        """Where the recording has no clear key, every pad plays a drum."""
        player, velocity = hit.player, self._players[hit.player].sounded(hit.velocity)
        if tonic is None or not self._notes:
            return Note(hit.time_us, DRUM_CHANNEL, hit.pad if hit.pad in _KIT else _DRUMS[player], velocity, SECOND)
        scale = [pitch for pitch in range(_LOWEST[player], _LOWEST[player] + 17) if (pitch - tonic) % 12 in _PENTATONIC]
        step = self._steps[player] = max(0, min(len(scale) - 1, self._steps[player] + self._rng.choice(_STEPS)))
        return Note(hit.time_us, PLAYER_CHANNELS[player], scale[step], velocity, SECOND)
