"""The note that answers each hit."""

from random import Random

from entrain_core.band.harmony import Chord
from entrain_core.band.style import NEW_CHORD, Style, step
from entrain_core.events import DRUM_CHANNEL, SECOND, Hit, Note, Patch
from entrain_core.preferences import Preferences

_SOFTEST = 56  # loudness falls with the square of the velocity, so a weaker note is lost in a room
_RING_US = SECOND * 5 // 4
_KIT = range(35, 82)  # the drums that every General MIDI font has


class Voice:
    """One player's instrument, on the MIDI channel of that number."""

    def __init__(self, style: Style, player: int, own: Preferences, tonic: int, drums: bool, seed: int) -> None:
        self._melody, self._instrument = style.melody, style.instruments[player]
        self.patch = Patch(own.program) if own.program else self._instrument.patch
        self._tonic, self._drums, self._sensitivity = tonic, drums, own.sensitivity
        self._rng = Random(f"{seed} voice {player}")
        self._chord: Chord | None = None
        self._degree = NEW_CHORD

    def answer(self, hit: Hit, chord: Chord) -> Note:
        velocity = _SOFTEST + (min(127, hit.velocity * self._sensitivity) - 1) * (127 - _SOFTEST) // 126
        if self._drums:
            return Note(
                hit.time_us, DRUM_CHANNEL, hit.pad if hit.pad in _KIT else self._instrument.drum, velocity, _RING_US
            )
        self._degree = step(self._melody, self._degree if chord == self._chord else NEW_CHORD, self._rng)
        self._chord = chord
        pitch = chord.pitch(self._degree, self._tonic, self._instrument.lowest)
        return Note(hit.time_us, hit.player, pitch, velocity, _RING_US)
