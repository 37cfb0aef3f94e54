"""The note that answers each hit."""

from random import Random

from entrain_core.band.harmony import Chord, placed
from entrain_core.band.musicians import BandState
from entrain_core.band.style import NEW_CHORD, Style, pick
from entrain_core.events import DRUM_CHANNEL, KIT, MS, PLAYER_CHANNELS, SECOND, Hit, Note, Patch
from entrain_core.preferences import Preferences

REGISTERS = (60, 72, 48, 84, 66, 54, 78, 60)  # each player has the octave from here up
_RING_US = 1250 * MS
_LEAST_RING_US = 250 * MS
_LONGEST_KEY_US = 8 * SECOND  # unless it comes up sooner
_PIANO = Patch(1, 117)
_KIT = range(35, 82)  # the drums that every General MIDI font has
_CHORD_STEPS = (1, 3, 5)


class Voice:
    """One player's instrument."""

    def __init__(self, style: Style, player: int, own: Preferences, tonic: int, drums: bool, seed: int) -> None:
        self._melody, self._instrument = style.melody, style.instruments[player]
        self.channel = PLAYER_CHANNELS[player]
        self.patch = Patch(own.program) if own.program else _PIANO if own.own_pitches else self._instrument.patch
        self._tonic, self._drums, self._own = tonic, drums, own
        self._lowest = REGISTERS[player]
        self._rng = Random(f"{seed} voice {player}")
        self._chord: Chord | None = None
        self._step, self._pitch = NEW_CHORD, self._lowest + 5

    def key(self, hit: Hit) -> Note | None:
        """The hit's note, if this player keeps the pitches of their keys. It changes nothing, so any thread may ask."""
        if not (self._own.own_pitches and hit.pad):
            return None
        return Note(hit.time_us, self.channel, hit.pad, self._own.sounded(hit.velocity), _LONGEST_KEY_US)

    def answer(self, hit: Hit, moment: BandState) -> Note:
        if key := self.key(hit):
            return key
        velocity = self._own.sounded(hit.velocity)
        if self._drums:
            drum = hit.pad if hit.pad in _KIT else self._instrument.drum
            return Note(hit.time_us, DRUM_CHANNEL, drum, velocity, _RING_US)
        if self.patch.program == KIT:
            return Note(hit.time_us, self.channel, self._instrument.drum, velocity, _RING_US)
        # A hit that is a little early belongs to the coming beat, and so to its chord.
        since_us, reach_us = hit.time_us - moment.beat_us, moment.period_us // 5
        chord = moment.coming if since_us > moment.period_us - reach_us else moment.chord
        passing = reach_us < since_us < moment.period_us - reach_us
        row = self._melody[self._step if chord == self._chord else NEW_CHORD]
        allowed = {step: weight for step, weight in row.items() if passing or chord.scale[step - 1] in chord.tones}
        pitches = {step: placed(note + self._tonic, self._lowest) for step, note in enumerate(chord.scale, 1)}
        # Within one octave a step of the chain can come out as a leap, so the nearer notes are preferred.
        weights = allowed or dict.fromkeys(_CHORD_STEPS, 1)
        self._step = pick(
            {s: w / (3 + abs(abs(pitches[s] - self._pitch) - 2) ** 2) for s, w in weights.items()}, self._rng
        )
        self._chord, self._pitch = chord, pitches[self._step]
        # To a beat, a note has died away by the next one, so that the band's beat is not lost under it.
        ring_us = max(_LEAST_RING_US, min(_RING_US, moment.period_us * 2 // 3)) if moment.period_us else _RING_US
        return Note(hit.time_us, self.channel, self._pitch, velocity, ring_us)
