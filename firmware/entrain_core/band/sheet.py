"""A style's accompaniment for chords that are given beat by beat, as on a lead sheet."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from entrain_core.band.accompaniment import Accompaniment
from entrain_core.band.chord_source import Cadence
from entrain_core.band.energy import Energy
from entrain_core.band.harmony import Chord, parse_chord
from entrain_core.band.musicians import BREATH_US, Musicians
from entrain_core.band.style import Style
from entrain_core.band.swing import twelfths
from entrain_core.events import Beat, Event, Note, Patch
from entrain_core.tracking.timeline import Timeline

_LEVEL = 2


class _GivenChords:
    """A source of chords that holds one for each beat."""

    def __init__(self, chords: list[Chord], verse_bars: int) -> None:
        self._chords, self.verse_bars = chords, verse_bars
        self.cadence = Cadence(chords[-1], chords[-1], chords[-1])
        self.from_the_top()

    def from_the_top(self) -> None:
        self._beat = self.bar = -1
        self.chord = self.coming = self._chords[0]

    def step(self, in_bar: int, meter: int) -> None:
        self._beat, self.bar = self._beat + 1, self.bar + (in_bar == 1)
        self.chord, self.coming = self._chords[self._beat : self._beat + 2]

    def lasts_until(self, in_bar: int, meter: int) -> int:
        later = self._chords[self._beat + 1 : self._beat + 1 + meter - in_bar]
        return in_bar + next((beats for beats, chord in enumerate(later) if chord != self.chord), len(later))


def arrange(
    style: Style, tonic: int, minor: bool, beats: Sequence[tuple[Beat, str]], end_us: int, seed: int
) -> tuple[dict[int, Patch], list[Note]]:
    """The band's instruments and notes for these beats and their numerals. The last chord is held until `end_us`."""
    chords = [parse_chord(numeral, minor) for _, numeral in beats]
    counted = list(_in_short_bars([beat for beat, _ in beats]))
    musicians = Musicians(style, tonic, minor, chords[0], seed)
    accompaniment = Accompaniment(style, musicians, _GivenChords(chords, 4 * style.phrase_bars), Energy(), seed)
    accompaniment.enter(_LEVEL)
    last = max(n for n, (beat, _) in enumerate(beats) if n == 0 or beat.in_bar == 1 or chords[n] != chords[n - 1])
    events: list[Event] = []
    for (beat, meter), (after, _) in pairwise(counted[: last + 1]):
        period_us = max(after.time_us - beat.time_us, 8 * BREATH_US)
        events += accompaniment.on_beat(beat, Timeline(period_us, beat.time_us, meter, 0), _LEVEL)
        for twelfth in twelfths(style.swings, accompaniment.subdivides):
            events += accompaniment.after_beat(beat.time_us + (after.time_us - beat.time_us) * twelfth // 12, twelfth)
    final_us = counted[last][0].time_us
    events += accompaniment.final_chord(final_us, max(end_us - final_us, 8 * BREATH_US), 1)
    return musicians.patches, [event for event in events if isinstance(event, Note)]


def _in_short_bars(beats: list[Beat]) -> Iterator[tuple[Beat, int]]:
    """Each beat with its meter. The patterns are in 2, 3 and 4, so a longer bar is counted as several."""
    starts = [n for n, beat in enumerate(beats) if n == 0 or beat.in_bar <= beats[n - 1].in_bar]
    for start, end in pairwise([*starts, len(beats)]):
        counts = [(in_bar, max(2, meter)) for meter in _split(beats[end - 1].in_bar) for in_bar in range(1, meter + 1)]
        for beat in beats[start:end]:
            in_bar, meter = counts[beat.in_bar - 1]
            yield Beat(beat.time_us, in_bar), meter


def _split(beats: int) -> list[int]:
    if beats <= 4:
        return [beats]
    first = 3 if beats % 3 == 0 or beats == 5 else 4
    return [first, *_split(beats - first)]
