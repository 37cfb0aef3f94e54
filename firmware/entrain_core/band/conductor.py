"""Turns a timeline that may jump into beats that a band can play."""

from entrain_core.events import MS, Beat
from entrain_core.fixed import clamp
from entrain_core.tracking.timeline import FASTEST_BPM, MINUTE_US, SLOWEST_BPM, Timeline

_LATEST_ENTRY_US = 45 * MS  # to come in this far behind a beat is better than to wait for the next
_BEND_PERCENT = 12  # the most that one beat's length differs from the last, short of starting afresh
_REACH_PERCENT = 24  # a correction up to this size is spread over the next beats


class Conductor:
    def __init__(self) -> None:
        self.last: Beat | None = None
        self.held: Timeline | None = None  # followed instead of the players
        self._length_us = self._rests_until_us = 0

    def hold(self, timeline: Timeline) -> None:
        """Keep the tempo and the bar that the band is playing, whatever the players do."""
        self.nudge(0, timeline)

    def nudge(self, percent: int, timeline: Timeline) -> None:
        """Hold a tempo this much faster than the present one, or slower if `percent` is negative."""
        timeline = self.held or timeline
        period_us = (timeline.settled_period_us or timeline.period_us) * 100 // (100 + percent)
        period_us = clamp(period_us, MINUTE_US // FASTEST_BPM, MINUTE_US // SLOWEST_BPM)
        downbeat_us = self.last.time_us - (self.last.in_bar - 1) * period_us if self.last else timeline.downbeat_us
        self.held = Timeline(period_us, downbeat_us, timeline.meter, timeline.confidence_q8, 0, period_us)

    def let_go(self) -> None:
        self.held = None

    def rest(self, until_us: int) -> None:
        self.last, self._rests_until_us = None, until_us

    def upcoming(self, timeline: Timeline, earliest_us: int) -> Beat:
        """The next beat as things stand. It is open to change until it is given."""
        timeline = self.held or timeline
        if self.last is None:
            earliest_us = max(earliest_us, self._rests_until_us)
            number = timeline.nearest_beat(earliest_us + timeline.period_us // 2 - _LATEST_ENTRY_US)
            return Beat(max(timeline.time_of(number), earliest_us), number % timeline.meter + 1)
        last_us, period_us = self.last.time_us, timeline.period_us
        number = timeline.nearest_beat(max(last_us + period_us - timeline.lean_us, earliest_us + period_us // 4))
        length_us = timeline.time_of(number) + timeline.lean_us - last_us
        usual_us = self._length_us or period_us
        if abs(length_us - usual_us) * 100 <= usual_us * _REACH_PERCENT:
            bend_us = usual_us * _BEND_PERCENT // 100
            length_us = clamp(length_us, usual_us - bend_us, usual_us + bend_us)
        return Beat(max(last_us + length_us, earliest_us), number % timeline.meter + 1)

    def give(self, beat: Beat) -> None:
        self._length_us = beat.time_us - self.last.time_us if self.last else 0
        self.last = beat
