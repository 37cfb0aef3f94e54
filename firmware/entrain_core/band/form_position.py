"""Where the band is in its form: this beat's chord, and the next one's."""

from random import Random

from entrain_core.band import form
from entrain_core.band.harmony import Chord, parse_chord
from entrain_core.band.style import Harmony


class FormPosition:
    def __init__(self, harmony: Harmony, phrase_bars: int, rng: Random) -> None:
        self._harmony, self._phrase_bars, self._rng = harmony, phrase_bars, rng
        self.home, self.dominant = self._chord(harmony.home), self._chord(form.dominant(harmony))
        self.from_the_top()

    def from_the_top(self) -> None:
        self._bars = form.bars(self._harmony, self._phrase_bars, self._rng)
        self._this, self._next = next(self._bars), next(self._bars)
        self.bar = 0
        self._beats = -1  # played in this bar; the way to the first downbeat does not count
        self.chord = self.coming = self._chord(self._this[0])

    @property
    def through_phrase(self) -> float:
        """From 0 in a phrase's first bar to 1 in its last."""
        return self.bar % self._phrase_bars / (self._phrase_bars - 1)

    def step(self, in_bar: int, meter: int) -> None:
        if self._turns(in_bar, meter):
            self._this, self._next = self._next, next(self._bars)
            self.bar, self._beats = self.bar + 1, 0
        if self._beats >= 0 or in_bar == 1:
            self._beats = max(self._beats, 0) + 1
        self.chord = self._share(self._this, in_bar if self._beats > 0 else 1, meter)
        after = in_bar % meter + 1
        bar = self._next if self._turns(after, meter) else self._this
        self.coming = self._share(bar, after if self._beats > 0 else 1, meter)

    def lasts_until(self, in_bar: int, meter: int) -> int:
        """The last beat of the bar that has this beat's chord."""
        later = range(in_bar + 1, meter + 1)
        return next((beat - 1 for beat in later if self._share(self._this, beat, meter) != self.chord), meter)

    def _turns(self, in_bar: int, meter: int) -> bool:
        """If the downbeat moves, no bar is cut to a single beat, and none lasts longer than two."""
        return (in_bar == 1 and self._beats > 1) or self._beats >= 2 * meter

    def _share(self, bar: tuple[str, ...], in_bar: int, meter: int) -> Chord:
        return self._chord(bar[(in_bar - 1) * len(bar) // meter])

    def _chord(self, numeral: str) -> Chord:
        return parse_chord(numeral, self._harmony.minor)
