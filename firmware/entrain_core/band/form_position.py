"""Where the band is in a style's form. It moves on by beats, or by whole chords while there is no pulse."""

from collections import deque
from itertools import islice
from random import Random

from entrain_core.band import form
from entrain_core.band.chord_source import Cadence
from entrain_core.band.harmony import Chord, parse_chord
from entrain_core.band.style import Bar, Harmony

_BARS_IN_VIEW = 6  # in which to look for the next change of chord


class FormPosition:
    def __init__(self, harmony: Harmony, phrase_bars: int, rng: Random) -> None:
        self._harmony, self._phrase_bars, self._rng = harmony, phrase_bars, rng
        self.cadence = Cadence(*map(self._chord, form.cadence(harmony)))
        self.verse_bars = form.verse_bars(harmony, phrase_bars)
        self.from_the_top()

    def from_the_top(self) -> None:
        self._later = form.bars(self._harmony, self._phrase_bars, self._rng)
        self._bars = deque(islice(self._later, _BARS_IN_VIEW), maxlen=_BARS_IN_VIEW)  # this one first
        self.bar = 0
        self._beats = -1  # played in this bar; the way to the first downbeat does not count
        self._within = 0  # which of this bar's chords is sounding
        self.chord = self.coming = self._chord(self._bars[0][0])

    def step(self, in_bar: int, meter: int) -> None:
        if self._turns(in_bar, meter):
            self._turn()
            self._beats = 0
        if self._beats >= 0 or in_bar == 1:
            self._beats = max(self._beats, 0) + 1
            self._within = (in_bar - 1) * len(self._bars[0]) // meter
        self.chord = self._chord(self._bars[0][self._within])
        after = in_bar % meter + 1
        counting = self._beats > 0 or after == 1
        self.coming = self._share(self._bars[self._turns(after, meter)], after, meter) if counting else self.chord

    def lasts_until(self, in_bar: int, meter: int) -> int:
        later = range(in_bar + 1, meter + 1) if self._beats > 0 else ()
        return next((beat - 1 for beat in later if self._share(self._bars[0], beat, meter) != self.chord), meter)

    def stop_counting(self) -> None:
        """The pulse has gone. When it returns, this chord lasts at least until a downbeat."""
        self._beats = -1

    def next_change(self) -> Chord:
        """The chord that `change` would move to."""
        bars, within = self._next_change()
        return self._chord(self._bars[bars][within])

    def change(self) -> None:
        bars, within = self._next_change()
        for _ in range(bars):
            self._turn()
        self._within = within
        self.chord = self.coming = self._chord(self._bars[0][within])

    def _next_change(self) -> tuple[int, int]:
        """How many bars ahead the next other chord is, and its place in that bar. Bars with no chord are passed."""
        for bars, bar in enumerate(self._bars):
            for within, chord in enumerate(map(self._chord, bar)):
                if (bars, within) > (0, self._within) and chord != self.chord and not chord.tacet:
                    return bars, within
        return _BARS_IN_VIEW - 1, 0

    def _turn(self) -> None:
        self._bars.append(next(self._later))
        self.bar, self._within = self.bar + 1, 0

    def _turns(self, in_bar: int, meter: int) -> bool:
        """If the downbeat moves, no bar is cut to a single beat, and none lasts longer than two."""
        return (in_bar == 1 and (self._beats > 1 or self._within > 0)) or self._beats >= 2 * meter

    def _share(self, bar: Bar, in_bar: int, meter: int) -> Chord:
        return self._chord(bar[(in_bar - 1) * len(bar) // meter])

    def _chord(self, numeral: str) -> Chord:
        return parse_chord(numeral, self._harmony.minor)
