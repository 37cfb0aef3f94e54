"""The band's parts: which notes, over which chords. The caller says when."""

from random import Random

from entrain_core.band.harmony import Chord, parse_chord
from entrain_core.band.style import Part, Style, step
from entrain_core.events import MAX_PLAYERS, MS, SECOND, Beat, Note
from entrain_core.tracking.timeline import Timeline

FIRST_CHANNEL = MAX_PLAYERS
_ANTICIPATION_US = 20 * MS  # a hit this little ahead of a bar belongs to its chord
_BREATH_US = 25 * MS  # between one note and the next on the same string
_OFF_BEAT_SOFTER = 8
_LAST_CHORD_US = 2 * SECOND


class Accompaniment:
    def __init__(self, style: Style, tonic: int, seed: int) -> None:
        self._style, self._tonic = style, tonic
        self._chords = {numeral: parse_chord(numeral) for numeral in style.chords}
        self._rng = Random(f"{seed} chords")
        self._numeral = style.home
        self._beats_on_chord = 0
        home = self._chords[style.home]
        self._change = (home, 0, home)  # replaced whole, since `chord_at` may be called from another thread

    def chord_at(self, time_us: int) -> Chord:
        before, change_us, after = self._change
        return after if time_us >= change_us else before

    def on_beat(self, beat: Beat, timeline: Timeline, level: int) -> list[Note]:
        # If the downbeat moves, no chord is cut to a single beat, and none outstays two bars.
        if (beat.in_bar == 1 and self._beats_on_chord > 1) or self._beats_on_chord >= 2 * timeline.meter:
            self._change_to(step(self._style.chords, self._numeral, self._rng), beat.time_us)
        opening = self._beats_on_chord == 0
        self._beats_on_chord += 1
        return self._play(beat.time_us, 2 * (beat.in_bar - 1), timeline, level, opening)

    def off_beat(self, time_us: int, count: int, timeline: Timeline, level: int) -> list[Note]:
        return self._play(time_us, 2 * count - 1, timeline, level, opening=False)

    def ending(self, time_us: int, timeline: Timeline, level: int) -> list[Note]:
        self._change_to(self._style.home, time_us)
        duration_us = min(_LAST_CHORD_US, timeline.bar_us)
        return [
            Note(time_us, channel, self._pitch(part, degree), part.velocities[level - 1], duration_us)
            for channel, part in enumerate(self._style.parts, FIRST_CHANNEL)
            for degree in part.ending
        ]

    def _change_to(self, numeral: str, time_us: int) -> None:
        self._change = (self._change[2], time_us - _ANTICIPATION_US, self._chords[numeral])
        self._numeral, self._beats_on_chord = numeral, 0

    def _play(self, time_us: int, eighth: int, timeline: Timeline, level: int, opening: bool) -> list[Note]:
        notes = []
        for channel, part in enumerate(self._style.parts, FIRST_CHANNEL):
            bar = part.bars[level - 1]
            # A band that comes in mid-bar is heard at once, not only from its next note.
            if stroke := bar[0] if opening else bar[eighth]:
                eighths = max(1, min(stroke.eighths, 2 * timeline.meter - eighth))
                duration_us = eighths * timeline.period_us // 2 - _BREATH_US
                velocity = max(1, part.velocities[level - 1] - _OFF_BEAT_SOFTER * (eighth % 2))
                notes += [Note(time_us, channel, self._pitch(part, d), velocity, duration_us) for d in stroke.degrees]
        return notes

    def _pitch(self, part: Part, degree: int) -> int:
        return self._change[2].pitch(degree, self._tonic, part.lowest)
