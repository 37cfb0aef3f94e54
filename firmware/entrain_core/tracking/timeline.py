"""The one thing that the tracker tells band, scorer and lights."""

from typing import NamedTuple

from entrain_core.fixed import FRACTION_Q16, ONE_Q8, ONE_Q16

MINUTE_US = 60_000_000
SLOWEST_BPM, FASTEST_BPM = 30, 200  # of the band


class Timeline(NamedTuple):
    period_us: int
    downbeat_us: int  # the time of beat 0, a recent downbeat
    meter: int
    confidence_q8: int
    lean_us: int = 0  # how far behind these beats the band should sit, so as not to push the players on
    settled_period_us: int = 0  # over the last few beats: the tempo to show
    smoothness_q8: int = ONE_Q8  # how free these beats are of the players' scatter; if wholly, they can be played as is

    @property
    def bar_us(self) -> int:
        return self.meter * self.period_us

    @property
    def patience_us(self) -> int:
        """The longest silence that is only a rest. After more, the next hit begins a new piece."""
        return (2 * self._long_bar + 1) * self.period_us

    @property
    def _long_bar(self) -> int:
        """In beats. Bars of two are counted in pairs."""
        return 4 if self.meter == 2 else self.meter

    def end_after(self, last_hit_us: int) -> int:
        """When a piece ends if nobody plays again: on the downbeat after two whole bars of silence.

        Players who rest for one bar come back on the downbeat before that.
        """
        bar = self.nearest_beat(last_hit_us - self.period_us // 4) // self.meter
        return self.time_of((bar + 1) * self.meter + 2 * self._long_bar)

    def time_of(self, beat: int) -> int:
        return self.downbeat_us + beat * self.period_us

    def nearest_beat(self, time_us: int) -> int:
        return (time_us - self.downbeat_us + self.period_us // 2) // self.period_us

    def phase_q16(self, time_us: int) -> int:
        """How far through its beat a moment is."""
        return ((time_us - self.downbeat_us) * ONE_Q16 // self.period_us) & FRACTION_Q16
