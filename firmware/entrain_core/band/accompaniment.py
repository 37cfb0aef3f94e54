"""The band's parts: which notes, over which chords. The caller says when."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import pi, sin
from random import Random
from typing import NamedTuple

from entrain_core.band.energy import Energy
from entrain_core.band.form_position import FormPosition
from entrain_core.band.harmony import Chord, placed
from entrain_core.band.style import Part, Role, Stroke, Style
from entrain_core.band.voicing import bass_note, lead_voices, voice
from entrain_core.events import BAND_CHANNELS, KIT, MS, SECOND, Beat, Note
from entrain_core.tracking.timeline import Timeline

# Each has two limits, so that a tempo near one does not flicker between two textures.
_FILLS_FROM_US, _FILLS_UNTIL_US = 1030 * MS, 940 * MS  # 58 and 64 bpm
_THINS_FROM_US, _THINS_UNTIL_US = 365 * MS, 390 * MS  # 164 and 154 bpm
_BREATH_US = 25 * MS  # between one note and the next on the same string
_CLASH_US = 60 * MS  # for which an old chord may ring into a new one
_DRUM_US = 100 * MS
_LAST_CHORD_US = 2 * SECOND
_USUAL_VELOCITY = 90  # of the players, at which a part has the velocity that its style gives
_REPLY_LOWEST, _REPLY_VELOCITY = 67, 68
_VARIATION_CHANCE = 0.15


class BandState(NamedTuple):
    """What the players' instruments need to know of the band."""

    chord: Chord
    coming: Chord  # at the next beat
    beat_us: int = 0
    period_us: int = 0  # 0 while the band rests


@dataclass
class _Musician:
    part: Part
    channel: int
    voicing: tuple[int, ...] = ()
    last: int = 0  # a bass's last pitch; otherwise the highest note of the last stroke
    variation: int = 0


class Accompaniment:
    def __init__(self, style: Style, tonic: int, minor: bool, seed: int) -> None:
        self.energy = Energy()
        self._style, self._tonic = style, tonic
        self._rng = Random(f"{seed} band")
        self._progress = FormPosition(style.harmony(minor), style.phrase_bars, self._rng)
        patches = dict.fromkeys([*(part.patch for part in style.parts), style.reply.patch])
        self.patches = dict(zip(BAND_CHANNELS, patches, strict=False))
        self._channels = {patch: channel for channel, patch in self.patches.items()}
        self._musicians = [_Musician(part, self._channels[part.patch]) for part in style.parts]
        self._chord: Chord | None = None
        self._coming = self._progress.coming
        self.moment = BandState(self._coming, self._coming)  # replaced whole, since another thread reads it
        self.fills = self._quick = False
        self._reply: list[int] = []  # the eighths of this bar on which the band gives the players' rhythm back
        self._reply_owed = True
        self._ended_us: int | None = None
        self._rings_until_us = 0

    def on_beat(self, beat: Beat, timeline: Timeline, level: int, closing: bool = False) -> list[Note]:
        """`closing` means that the next beat may be the last."""
        progress, period_us = self._progress, timeline.period_us
        if self._ended_us is not None and beat.time_us - self._ended_us > timeline.patience_us:
            progress.from_the_top()
        self._ended_us = None
        progress.step(beat.in_bar, timeline.meter)
        chord, self._coming = progress.chord, progress.home if closing else progress.coming
        if closing and self._rings_until_us < beat.time_us + _CLASH_US:
            chord = progress.dominant
        changed = chord != self._chord
        self._change_to(chord, beat.time_us, period_us)
        self.fills = period_us > (_FILLS_UNTIL_US if self.fills else _FILLS_FROM_US) and not self.energy.busy
        self._quick = period_us < (_THINS_UNTIL_US if self._quick else _THINS_FROM_US)
        if beat.in_bar == 1:
            self._plan_bar(beat, timeline, level)
        return self._play(beat.time_us, 2 * (beat.in_bar - 1), timeline, level, changed)

    def off_beat(self, time_us: int, in_bar: int, timeline: Timeline, level: int) -> list[Note]:
        return self._play(time_us, 2 * in_bar - 1, timeline, level, changed=False)

    def fill(self, time_us: int, timeline: Timeline, level: int) -> list[Note]:
        """A soft note between two eighths: the next voice but one, or the last drum again."""
        notes = []
        for musician in self._playing(level):
            if musician.part.fills and musician.last:
                note = musician.last if musician.part.role is Role.DRUMS else (musician.last + 1) % 5 + 1
                notes += self._sound(musician, (note,), time_us, timeline.period_us // 4, 0.72)
        return _once(notes)

    def ending(self, time_us: int, timeline: Timeline, level: int) -> list[Note]:
        self._coming, self._ended_us, self._reply = self._progress.home, time_us, []
        self._change_to(self._coming, time_us, 0)
        notes = []
        for musician in self._playing(level):
            first = next(stroke for stroke in musician.part.patterns[4][0] if stroke)
            last = {Role.BASS: (1,), Role.CHORDS: (1, 2, 3), Role.DRUMS: first.notes}[musician.part.role]
            notes += self._sound(musician, last, time_us, min(_LAST_CHORD_US, timeline.bar_us), 0.95)
        self._chord = None
        return _once(notes)

    def _change_to(self, chord: Chord, time_us: int, period_us: int) -> None:
        self._chord = chord
        self.moment = BandState(chord, self._coming, time_us, period_us)
        for musician in self._musicians:
            if musician.part.role is Role.CHORDS:
                musician.voicing = lead_voices(chord, musician.voicing, musician.part.lowest - self._tonic)

    def _plan_bar(self, downbeat: Beat, timeline: Timeline, level: int) -> None:
        turnaround = self._progress.through_phrase == 1
        for musician in self._musicians:
            musician.variation = self._rng.randrange(1, 60) * (turnaround or self._rng.random() < _VARIATION_CHANCE)
        self._reply, self._reply_owed = [], self._reply_owed or turnaround or level < 3
        if level == 3 and self._reply_owed:
            eighth_us, start_us = timeline.period_us / 2, downbeat.time_us - timeline.bar_us
            eighths = {int((time_us - start_us) / eighth_us + 100.4) - 100 for time_us in self.energy.events_us}
            self._reply = sorted(eighth for eighth in eighths if 0 <= eighth < 2 * timeline.meter)
            self._reply_owed = not self._reply

    def _playing(self, level: int) -> Iterator[_Musician]:
        tacet = self._chord is None or self._chord.tacet
        return (m for m in self._musicians if level in m.part.levels and (m.part.role is Role.DRUMS or not tacet))

    def _play(self, time_us: int, eighth: int, timeline: Timeline, level: int, changed: bool) -> list[Note]:
        notes, meter = [], timeline.meter
        for musician in self._playing(level):
            pattern = self._pattern(musician, meter)
            stroke = pattern[min(eighth, len(pattern) - 1)]
            if changed and musician.part.role is not Role.DRUMS:
                stroke = _at_a_change(musician.part, pattern, eighth)
            if not stroke or (eighth % 2 and (self._quick or self.energy.busy) and not stroke.accent):
                continue
            end_us = self.moment.beat_us + (eighth % 2 + self._length(stroke, eighth, meter)) * timeline.period_us // 2
            stress = 1.08 if stroke.accent else 0.86 if eighth % 2 else 0.95 if eighth else 1
            notes += self._sound(musician, stroke.notes, time_us, max(end_us - time_us, 3 * _BREATH_US), stress)
        if eighth in self._reply:
            notes.append(self._reply_note(time_us, eighth, timeline))
        return _once(notes)

    def _pattern(self, musician: _Musician, meter: int) -> tuple[Stroke | None, ...]:
        """Two bars in 2 share one pattern in 4."""
        usual, *variations = musician.part.patterns[3 if meter == 3 else 4]
        pattern = variations[musician.variation % len(variations)] if variations and musician.variation else usual
        if meter != 2:
            return pattern
        return pattern[4:] if self._progress.bar % 2 and any(pattern[4:]) else pattern[:4]

    def _length(self, stroke: Stroke, eighth: int, meter: int) -> int:
        """In eighths. No note rings on into another chord, and none leaves a hole where the off-beats are left out."""
        eighths = max(stroke.eighths, 2 - eighth % 2) if self._quick or self.energy.busy else stroke.eighths
        until = self._progress.lasts_until(eighth // 2 + 1, meter) if self._coming == self._chord else eighth // 2 + 1
        return max(1, min(eighths, 2 * until - eighth))

    def _sound(
        self, musician: _Musician, numbers: tuple[int, ...], time_us: int, length_us: int, stress: float
    ) -> list[Note]:
        part, chord = musician.part, self.moment.chord
        musician.last, before = numbers[-1], musician.last
        if part.role is Role.DRUMS:
            pitches, length_us = list(numbers), _DRUM_US + _BREATH_US
        elif part.role is Role.CHORDS:
            pitches = [voice(musician.voicing, number) + self._tonic for number in numbers]
        else:
            musician.last = bass_note(numbers[0], chord, self._coming, before, part.lowest - self._tonic)
            pitches = [musician.last + self._tonic]
        velocity = self._velocity(part.velocity * stress)
        self._rings_until_us = max(self._rings_until_us, time_us + length_us)
        return [Note(time_us, musician.channel, pitch, velocity, length_us - _BREATH_US) for pitch in pitches]

    def _reply_note(self, time_us: int, eighth: int, timeline: Timeline) -> Note:
        """The rhythm comes back as an arpeggio that falls to the root."""
        reply, tones = self._style.reply, self.moment.chord.tones[:3]
        root = placed(tones[0] + self._tonic, _REPLY_LOWEST)
        to_go = len(self._reply) - 1 - self._reply.index(eighth)
        pitch = root + (0, (tones[1] - tones[0]) % 12, (tones[2] - tones[0]) % 12, 12)[3 - abs(to_go % 6 - 3)]
        pitch = reply.drum if reply.patch.program == KIT else pitch
        length_us = timeline.period_us // 3
        return Note(time_us, self._channels[reply.patch], pitch, self._velocity(_REPLY_VELOCITY), length_us)

    def _velocity(self, written: float) -> int:
        mirrored = self.energy.velocity / _USUAL_VELOCITY * (1 + 0.12 * self.energy.intensity)
        swell = 0.97 + 0.06 * sin(pi * self._progress.through_phrase)
        return max(1, min(127, round(written * mirrored * swell * self._rng.uniform(0.96, 1.04))))


def _at_a_change(part: Part, pattern: tuple[Stroke | None, ...], eighth: int) -> Stroke | None:
    """A new chord is heard at once: the bass plays its lowest note, and whoever was holding the old one moves."""
    stroke = pattern[min(eighth, len(pattern) - 1)]
    held = next((s for start, s in enumerate(pattern[:eighth]) if s and start + s.eighths > eighth), None)
    if part.role is Role.BASS:
        return Stroke((1,), stroke.eighths if stroke else 2)
    return stroke or held


def _once(notes: list[Note]) -> list[Note]:
    """Two parts on one instrument may want the same note."""
    return list({note[:3]: note for note in notes}.values())
