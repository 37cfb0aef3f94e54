"""When the band comes in, plays, and ends. Each note is fixed as late as the synthesiser allows."""

from entrain_core.band.accompaniment import Accompaniment
from entrain_core.band.conductor import Conductor
from entrain_core.band.swing import Swing
from entrain_core.events import MS, Beat, Event, Hit
from entrain_core.tracking.timeline import Timeline

_LEAST_GAP_US = 60 * MS  # from a note between two beats to the beat after it
_LEAST_BEATS_FOR_AN_ENDING = 4  # after a false start the band just drops out
# By whether the band swings and whether it fills: the twelfths of a beat at which it may play.
_BETWEEN = {(False, False): [6], (False, True): [3, 6, 9], (True, False): [8], (True, True): [4, 8]}
_OFF_BEATS = (6, 8)


class Band:
    def __init__(self, accompaniment: Accompaniment, lead_us: int, swings: bool) -> None:
        self._accompaniment, self._lead_us = accompaniment, lead_us
        self._conductor = Conductor()
        self._swing = Swing(swings)
        self._timeline: Timeline | None = None
        self._level = 0
        self._stopping = False
        self._ends_after_us: int | None = None  # on the first downbeat past this
        self._beats_played = 0
        self._beat: Beat | None = None  # the next one
        self._between: list[int] = []  # the twelfths still to come before it
        self._between_us = 0  # the time of the first of those

    @property
    def due_us(self) -> int | None:
        """When to call `play`."""
        if self._beat is None:
            return None
        return (self._between_us if self._between else self._beat.time_us) - self._lead_us

    def hear(self, hit: Hit, timeline: Timeline | None, level: int) -> None:
        self.set_level(level)
        if level and timeline:
            self._swing.hear(timeline.phase_q16(hit.time_us))
            self._ends_after_us = hit.time_us + timeline.bar_us + timeline.period_us // 4
            self.follow(timeline, hit.time_us)

    def follow(self, timeline: Timeline, now_us: int) -> None:
        self._timeline = timeline
        self._plan(now_us + self._lead_us, timeline)

    def set_level(self, level: int) -> None:
        self._stopping = not level
        if level:
            self._level = level
        else:
            self._between = []

    def play(self) -> list[Event]:
        beat, timeline, last = self._beat, self._timeline, self._conductor.last
        if not beat or not timeline:
            return []
        if self._between and last:
            time_us, on_eighth = self._between_us, self._between.pop(0) in _OFF_BEATS
            self._plan_between(time_us + _LEAST_GAP_US, beat)
            if on_eighth:
                return [*self._accompaniment.off_beat(time_us, last.in_bar, timeline, self._level)]
            return [*self._accompaniment.fill(time_us, timeline, self._level)]
        if self._stopping:
            return self._end(beat, timeline)
        self._conductor.give(beat)
        self._beats_played += 1
        if self._is_the_end(beat):
            # Should this be only a bar's rest, the next hit brings the band back on the very next beat.
            return [beat, *self._end(beat, timeline)]
        coming = self._conductor.upcoming(timeline, beat.time_us)
        notes = self._accompaniment.on_beat(beat, timeline, self._level, closing=self._is_the_end(coming))
        self._between = list(_BETWEEN[self._swing.swung, self._accompaniment.fills])
        self._plan(beat.time_us, timeline)
        return [beat, *notes]

    def _is_the_end(self, beat: Beat) -> bool:
        return beat.in_bar == 1 and self._ends_after_us is not None and beat.time_us > self._ends_after_us

    def _plan(self, earliest_us: int, timeline: Timeline) -> None:
        self._beat = self._conductor.upcoming(timeline, earliest_us)
        self._plan_between(earliest_us, self._beat)

    def _plan_between(self, earliest_us: int, beat: Beat) -> None:
        if self._between and (last := self._conductor.last):
            self._between_us = max(earliest_us, last.time_us + (beat.time_us - last.time_us) * self._between[0] // 12)
            if beat.time_us - self._between_us < _LEAST_GAP_US:
                self._between = []

    def _end(self, beat: Beat, timeline: Timeline) -> list[Event]:
        earned = self._beats_played >= _LEAST_BEATS_FOR_AN_ENDING or not self._stopping
        self._beat, self._beats_played = None, 0
        self._conductor.rest(until_us=beat.time_us + timeline.period_us // 2)
        notes = self._accompaniment.ending(beat.time_us, timeline, self._level)
        return [*notes] if earned else []
