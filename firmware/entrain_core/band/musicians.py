"""The band's instruments, the chord that they are on, and the notes that they have ringing.

The groove and the company both play through this, so that either can take over from the other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from entrain_core.band.harmony import Chord, placed
from entrain_core.band.keyboard import Keyboard
from entrain_core.band.style import Part, Role, Style
from entrain_core.band.voicing import bass_note, lead_voices, voice
from entrain_core.events import BAND_CHANNELS, KIT, MS, Event, Note, Patch, Release

BREATH_US = 25 * MS  # between one note and the next on the same string
_DRUM_US = 100 * MS
_DAMPED_AHEAD_US = 3 * MS  # of the notes that follow, which may have the same pitch
_PERCUSSION = Patch(KIT, 127)
_REPLY_LOWEST = 67


class BandState(NamedTuple):
    """What the players' instruments need to know of the band."""

    chord: Chord
    coming: Chord  # at the next beat, or without a pulse at the next change
    beat_us: int = 0  # without a pulse, the time from which a hit brings the coming chord
    period_us: int = 0  # 0 without a pulse


@dataclass
class Musician:
    part: Part
    channel: int
    voicing: tuple[int, ...] = ()
    last: int = 0  # a bass's last pitch; otherwise the highest note of the last stroke


class Musicians:
    def __init__(self, style: Style, tonic: int, minor: bool, first: Chord, seed: int) -> None:
        self._reply, self._tonic = style.reply, tonic
        self._rng = Random(f"{seed} touch")
        patches = dict.fromkeys([*(part.patch for part in style.parts), style.reply.patch])
        self.patches = dict(zip(BAND_CHANNELS, patches, strict=False))
        channels = {patch: channel for channel, patch in self.patches.items()}
        self.reply_channel = channels[style.reply.patch]
        self.patches[BAND_CHANNELS[-1]] = _PERCUSSION
        self.all = [Musician(part, channels[part.patch]) for part in style.parts]
        self.keyboard = Keyboard(tonic, minor)
        self._ringing: dict[tuple[int, int], Note] = {}  # the latest note on each channel and pitch
        self._latest_us = 0
        self._voice(BandState(first, first))

    def change_to(self, state: BandState, time_us: int) -> list[Event]:
        """Move to this chord, or to one that goes better with the players' keys. No old chord rings on into it."""
        before = self.state.chord
        chord = self.keyboard.fitting(state.chord, before, time_us)
        self._voice(state._replace(chord=chord, coming=self.keyboard.fitting(state.coming, chord, time_us)))
        return [] if chord == before else self.damp(time_us)

    def _voice(self, state: BandState) -> None:
        self.state = state  # replaced whole, since another thread reads it
        for musician in self.all:
            if musician.part.role is Role.CHORDS:
                musician.voicing = lead_voices(state.chord, musician.voicing, musician.part.lowest - self._tonic)

    def clear_of_the_last(self, time_us: int) -> int:
        """This time, or just after the latest note that has been fixed, so that it can be damped."""
        return max(time_us, self._latest_us + 2 * _DAMPED_AHEAD_US)

    def damp(self, time_us: int, only: Callable[[Note], bool] = bool) -> list[Event]:
        """End the pitched notes that would still ring at this time, or only some of them."""
        releases: list[Event] = []
        for key, note in list(self._ringing.items()):
            if note.time_us + note.duration_us <= time_us:
                del self._ringing[key]
            elif self._is_pitched(note) and only(note):
                del self._ringing[key]
                releases.append(Release(max(time_us - _DAMPED_AHEAD_US, note.time_us + MS), *key))
        return releases

    def stroke(
        self, musician: Musician, numbers: tuple[int, ...], time_us: int, length_us: int, loudness: float
    ) -> list[Event]:
        """`numbers` are as in the part's patterns, and `loudness` scales its velocity."""
        part, (chord, coming, *_) = musician.part, self.state
        musician.last, before = numbers[-1], musician.last
        if part.role is Role.DRUMS:
            pitches, length_us = list(numbers), _DRUM_US + BREATH_US
        elif part.role is Role.CHORDS:
            pitches = [voice(musician.voicing, number) + self._tonic for number in numbers]
        else:
            musician.last = bass_note(numbers[0], chord, coming, before, part.lowest - self._tonic)
            pitches = [musician.last + self._tonic]
        return self._sound(musician.channel, pitches, time_us, length_us - BREATH_US, part.velocity * loudness)

    def drum(self, drum: int, time_us: int, velocity: float) -> list[Event]:
        return self._sound(BAND_CHANNELS[-1], [drum], time_us, _DRUM_US, velocity)

    def reply(self, to_go: int, time_us: int, length_us: int, velocity: float) -> list[Event]:
        """One note of an answer, which is an arpeggio that reaches the root when no more notes are `to_go`."""
        tones = self.state.chord.tones
        above = (0, (tones[1] - tones[0]) % 12, (tones[2] - tones[0]) % 12, 12)[3 - abs(to_go % 6 - 3)]
        pitch = placed(tones[0] + self._tonic, _REPLY_LOWEST) + above
        pitches = [self._reply.drum if self._reply.patch.program == KIT else pitch]
        return self._sound(self.reply_channel, pitches, time_us, length_us, velocity)

    def _sound(self, channel: int, pitches: list[int], time_us: int, length_us: int, velocity: float) -> list[Event]:
        """A note is left out if it clashes with a player's key, or if another part has just played it."""
        touch = max(1, min(127, round(velocity * self._rng.uniform(0.96, 1.04))))
        events: list[Event] = []
        for note in (Note(time_us, channel, pitch, touch, length_us) for pitch in pitches):
            before, pitched = self._ringing.get((channel, note.pitch)), self._is_pitched(note)
            doubled = before is not None and time_us - before.time_us < BREATH_US
            if doubled or (pitched and self.keyboard.clashes(note.pitch, time_us)):
                continue
            if pitched and before and before.time_us + before.duration_us > time_us:
                events.append(Release(time_us - _DAMPED_AHEAD_US, channel, note.pitch))
            self._ringing[channel, note.pitch], self._latest_us = note, max(self._latest_us, time_us)
            events.append(note)
        return events

    def _is_pitched(self, note: Note) -> bool:
        return self.patches[note.channel].program != KIT
