"""The keys of players who keep their own pitches, and which notes and chords go with them."""

from collections import deque

from entrain_core.band.harmony import MAJOR_SCALE, MINOR_SCALE, Chord, parse_chord, spell
from entrain_core.events import MS, SECOND, Note

_CLASHES = (1, 6, 11)  # semitones apart, in any octave
_REMEMBERED, _REMEMBERED_US = 24, 12 * SECOND
_HALF_LIFE_US = 1200 * MS
# What a key costs a chord that does not hold it, and what each of the chord's tones costs that is foreign to the piece.
_SEMITONE_COST, _OTHER_COST, _FOREIGN_COST = 1.0, 0.4, 0.04
_LOYALTY = 0.25  # how much better another chord must fit, to take the place of the one that is due


class Keyboard:
    def __init__(self, tonic: int, minor: bool) -> None:
        self._tonic, self._scale = tonic, MINOR_SCALE if minor else MAJOR_SCALE
        self._triads = [parse_chord(spell(root, (0, third, 7)), minor) for root in range(12) for third in (4, 3)]
        self._down: dict[tuple[int, int], int] = {}  # by channel and pitch: when it stops sounding at the latest
        self._latest: deque[Note] = deque(maxlen=_REMEMBERED)

    def press(self, key: Note) -> None:
        self._down = {held: until_us for held, until_us in self._down.items() if until_us > key.time_us}
        self._down[key.channel, key.pitch] = key.time_us + key.duration_us
        self._latest.append(key)

    def lift(self, channel: int, pitch: int) -> bool:
        """Returns whether that key was down."""
        return self._down.pop((channel, pitch), None) is not None

    def clashes(self, pitch: int, time_us: int) -> bool:
        return any(until_us > time_us and (pitch - key) % 12 in _CLASHES for (_, key), until_us in self._down.items())

    def fitting(self, due: Chord, sounding: Chord, now_us: int) -> Chord:
        """The chord that is due, unless the one that is sounding or some other goes much better with the keys."""
        weights: dict[int, float] = {}  # by pitch class above the tonic
        for key in (key for key in self._latest if now_us - key.time_us < _REMEMBERED_US):
            age_us = 0 if self._down.get((key.channel, key.pitch), 0) > now_us else now_us - key.time_us
            note = (key.pitch - self._tonic) % 12
            weights[note] = weights.get(note, 0) + 0.5 ** (age_us / _HALF_LIFE_US)
        if not weights or due.tacet:
            return due

        def cost(chord: Chord) -> float:
            near = {(tone + away) % 12 for tone in chord.tones for away in (-1, 1)}
            outside = [note for note in weights if note not in chord.tones]
            friction = sum(weights[note] * (_SEMITONE_COST if note in near else _OTHER_COST) for note in outside)
            return friction / sum(weights.values()) + _FOREIGN_COST * len(set(chord.tones) - {*self._scale, *weights})

        best = min(self._triads, key=cost)
        return next(
            chord for chord in (due, sounding, best) if not chord.tacet and cost(chord) <= cost(best) + _LOYALTY
        )
