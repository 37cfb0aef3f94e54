"""When the band comes in, plays, and ends. Each note is fixed as late as the synthesiser allows."""

from entrain_core.band.accompaniment import Accompaniment
from entrain_core.band.conductor import Conductor
from entrain_core.band.swing import Swing
from entrain_core.events import MS, Beat, Event, Hit
from entrain_core.tracking.timeline import Timeline

_LEAST_GAP_US = 60 * MS  # from an off-beat to the beat after it
_LEAST_BEATS_FOR_AN_ENDING = 4  # after a false start the band just drops out


class Band:
    def __init__(self, accompaniment: Accompaniment, lead_us: int) -> None:
        self._accompaniment, self._lead_us = accompaniment, lead_us
        self._conductor = Conductor()
        self._swing = Swing()
        self._timeline: Timeline | None = None
        self._level = 0
        self._stopping = False
        self._last_hit_us = 0
        self._beats_played = 0
        self._beat: Beat | None = None  # the next one
        self._off_beat_us: int | None = None  # still to come before it

    @property
    def due_us(self) -> int | None:
        """When to call `play`."""
        if self._beat is None:
            return None
        return (self._beat.time_us if self._off_beat_us is None else self._off_beat_us) - self._lead_us

    def hear(self, hit: Hit, timeline: Timeline | None, level: int) -> None:
        self._last_hit_us = hit.time_us
        self.set_level(level)
        if level and timeline:
            self._timeline = timeline
            self._swing.hear(timeline.phase_q16(hit.time_us))
            self._plan(hit.time_us + self._lead_us, timeline)

    def set_level(self, level: int) -> None:
        self._stopping = not level
        if level:
            self._level = level
        else:
            self._off_beat_us = None

    def play(self) -> list[Event]:
        beat, timeline, last = self._beat, self._timeline, self._conductor.last
        if not beat or not timeline:
            return []
        if self._off_beat_us is not None and last:
            time_us, self._off_beat_us = self._off_beat_us, None
            return [*self._accompaniment.off_beat(time_us, last.in_bar, timeline, self._level)]
        if self._stopping:
            return self._end(beat, timeline)
        self._conductor.give(beat)
        self._beats_played += 1
        if beat.in_bar == 1 and beat.time_us - self._last_hit_us > timeline.bar_us + timeline.period_us // 4:
            # Should this be only a bar's rest, the next hit brings the band back on the very next beat.
            return [beat, *self._end(beat, timeline)]
        self._off_beat_us = beat.time_us
        self._plan(beat.time_us, timeline)
        return [beat, *self._accompaniment.on_beat(beat, timeline, self._level)]

    def _plan(self, earliest_us: int, timeline: Timeline) -> None:
        self._beat = self._conductor.upcoming(timeline, earliest_us)
        if self._off_beat_us is not None and (last := self._conductor.last):
            length_us = self._beat.time_us - last.time_us
            time_us = max(earliest_us, last.time_us + (length_us * self._swing.off_beat_q16 >> 16))
            self._off_beat_us = time_us if self._beat.time_us - time_us >= _LEAST_GAP_US else None

    def _end(self, beat: Beat, timeline: Timeline) -> list[Event]:
        earned = self._beats_played >= _LEAST_BEATS_FOR_AN_ENDING or not self._stopping
        self._beat, self._beats_played = None, 0
        self._conductor.rest(until_us=beat.time_us + timeline.period_us // 2)
        notes = self._accompaniment.ending(beat.time_us, timeline, self._level)
        return [*notes] if earned else []
