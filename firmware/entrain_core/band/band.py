"""When the band comes in, plays, and ends. Each note is fixed as late as the synthesiser allows."""

from entrain_core.band.accompaniment import Accompaniment
from entrain_core.band.conductor import Conductor
from entrain_core.band.harmony import Chord
from entrain_core.band.swing import Swing, twelfths
from entrain_core.events import MS, SECOND, Beat, Event, Hit
from entrain_core.tracking.timeline import Timeline

_LEAST_GAP_US = 60 * MS  # from a note between two beats to the beat after it

_ENTRY = (0.8, 0.85, 0.9, 0.95)  # the loudness of the first beats, when the band joins players
_SETTLED_BEATS = 6  # played together. If the players stop sooner, the band drops out with no ending.
_FALSE_START_BEATS = 2.4  # of silence, after which it does so
_HELD_PATIENCE_US = 8 * SECOND  # a tempo that is held outlasts this much more silence

_FINAL_US = 2500 * MS
_SOFT_ENDING, _FIRM_ENDING, _BIG_ENDING = 0.9, 1.05, 1.15
_SAME_GESTURE_US = 200 * MS  # hits this soon after a big one belong to it
_LEAST_NOTICE_US, _LEAST_NOTICE_BEATS = 3 * SECOND, 4  # of a finish
_SLOWING_BEATS, _SLOWING_PERCENT = 4, -6


class Band:
    """A band that is only told to `follow` plays every beat until its level is 0. One that `hear`s also ends itself."""

    def __init__(self, accompaniment: Accompaniment, lead_us: int, swings: bool) -> None:
        self._accompaniment, self._lead_us = accompaniment, lead_us
        self._conductor = Conductor()
        self._swing = Swing(swings)
        self._timeline: Timeline | None = None
        self.ended = False  # whether it last stopped with a final chord
        self._level = 0
        self._stopping = False
        self._beat: Beat | None = None  # the next one
        self._between: list[int] = []  # the twelfths still to come before it
        self._between_us = 0  # the time of the first of those
        self._beats_played = self._beats_together = 0  # since it came in; and of those, before the latest hit
        self._heard_us: int | None = None
        self._big_hit_us: int | None = None  # while the band waits to hear whether that was the last
        self._finish: tuple[int, int] | None = None  # how many beats a finish takes, and how many are left

    @property
    def due_us(self) -> int | None:
        """When to call `play`."""
        if self._beat is None:
            return None
        return (self._between_us if self._between else self._beat.time_us) - self._lead_us

    @property
    def playing(self) -> bool:
        """Whether it has played a beat, and has another planned."""
        return self._beat is not None and self._beats_played > 0

    @property
    def held(self) -> Timeline | None:
        """The beat that it keeps whatever the players do, if it does."""
        return self._conductor.held

    @property
    def finishing(self) -> float | None:
        """How far a finish has come, from 0 to 1 at the final chord."""
        return 1 - self._finish[1] / self._finish[0] if self._finish else None

    def hear(self, hit: Hit, timeline: Timeline, level: int) -> list[Event]:
        self.set_level(level)
        self._swing.hear((self.held or timeline).phase_q16(hit.time_us))
        self._accompaniment.arrangement.hear(hit.time_us)
        self._heard_us, self._beats_together = hit.time_us, self._beats_played
        self.follow(timeline, hit.time_us)
        if self._big_hit_us is not None:
            if hit.time_us - self._big_hit_us > _SAME_GESTURE_US:
                self._big_hit_us = None
        elif self._accompaniment.energy.big_hit and self._beats_played >= _SETTLED_BEATS and not self.held:
            self._big_hit_us, self._between = hit.time_us, []
            time_us = self._accompaniment.musicians.clear_of_the_last(hit.time_us + self._lead_us)
            return self._accompaniment.final_chord(time_us, _FINAL_US, _BIG_ENDING)
        return []

    def follow(self, timeline: Timeline, now_us: int) -> None:
        self._timeline, self.ended = timeline, False
        self._plan(now_us + self._lead_us, timeline)

    def set_level(self, level: int) -> None:
        """At 0, the next beat is the final chord."""
        self._stopping = not level
        if level:
            self._level = level
        else:
            self._between = []

    def drop_out(self) -> None:
        """Keep no more beats, and leave what is sounding to ring."""
        if self._timeline and (last := self._conductor.last):
            self._conductor.rest(until_us=last.time_us + self._timeline.period_us // 2)
        self._conductor.let_go()
        self._beat, self._between, self._beats_played, self._big_hit_us, self._finish = None, [], 0, None, None

    def hold(self, faster_percent: int, now_us: int) -> None:
        """Keep the present tempo, or one this much faster, until `let_go`."""
        if self._timeline and self._beat:
            self._conductor.nudge(faster_percent, self._timeline)
            self._heard_us, self._big_hit_us = now_us, None
            self.follow(self._timeline, now_us)

    def let_go(self, now_us: int) -> None:
        self._conductor.let_go()
        if self._timeline and self._beat:
            self.follow(self._timeline, now_us)

    def finish(self, now_us: int) -> None:
        """Play a cadence that slows toward a final chord, on the first downbeat that gives enough notice."""
        self.hold(0, now_us)
        if self.held and self._beat:
            beats = max(_LEAST_NOTICE_BEATS, _LEAST_NOTICE_US // self.held.period_us)
            beats += -(self._beat.in_bar - 1 + beats) % self.held.meter
            self._finish = beats, beats

    def play(self) -> list[Event]:
        beat, timeline = self._beat, self.held or self._timeline
        if not beat or not timeline:
            return []
        if self._between:
            time_us, twelfth = self._between_us, self._between.pop(0)
            self._plan_between(time_us + _LEAST_GAP_US, beat)
            return self._accompaniment.after_beat(time_us, twelfth)
        if self._stopping:
            return self._end(beat, _SOFT_ENDING)
        if self._big_hit_us is not None:
            return self._wait_after_big_hit(beat, timeline, beat.time_us - self._big_hit_us)
        if self._is_a_false_start(beat, timeline):
            self.drop_out()
            return []
        to_go = self._beats_to_go(beat, timeline)
        self._conductor.give(beat)
        if to_go is not None and to_go <= 0:
            return [beat, *self._end(beat, _FIRM_ENDING if self._finish else _SOFT_ENDING)]
        return [beat, *self._play_beat(beat, timeline, to_go)]

    def _play_beat(self, beat: Beat, timeline: Timeline, to_go: int | None) -> list[Event]:
        if not self._beats_played:
            self._accompaniment.enter(self._level)
        entering = self._heard_us is not None and self._beats_played < len(_ENTRY)
        loudness = _ENTRY[self._beats_played] if entering else 1.0
        self._beats_played += 1
        cadence = None
        if to_go is not None and (chord := self._cadence_chord(to_go, timeline.meter)):
            cadence = chord, self._cadence_chord(to_go - 1, timeline.meter) or chord
            loudness = _FIRM_ENDING if self._finish else _SOFT_ENDING
        if self._finish:
            beats, left = self._finish
            self._finish = beats, left - 1
            if left <= _SLOWING_BEATS:
                self._conductor.nudge(_SLOWING_PERCENT, timeline)
        events = self._accompaniment.on_beat(beat, self.held or timeline, self._level, loudness, cadence)
        self._between = twelfths(self._swing.swung, self._accompaniment.subdivides)
        self._plan(beat.time_us, timeline)
        return events

    def _is_a_false_start(self, beat: Beat, timeline: Timeline) -> bool:
        if self._heard_us is None or self.held or self._beats_together >= _SETTLED_BEATS:
            return False
        return beat.time_us - self._heard_us > _FALSE_START_BEATS * timeline.period_us

    def _beats_to_go(self, beat: Beat, timeline: Timeline) -> int | None:
        """From this beat to the final chord, if nobody plays again. A short piece is not outlasted by its ending."""
        if self._finish:
            return self._finish[1]
        if self._heard_us is None:
            return None
        if self.held:
            end_us = timeline.end_after(self._heard_us + _HELD_PATIENCE_US)
        else:
            lasted_us = max(self._beats_together, _SETTLED_BEATS) * timeline.period_us
            end_us = min(timeline.end_after(self._heard_us), self._heard_us + lasted_us)
        return round((end_us - beat.time_us) / timeline.period_us)

    def _cadence_chord(self, to_go: int, meter: int) -> Chord | None:
        """The chord so many beats before the end, or None while the piece keeps its own."""
        cadence = self._accompaniment.chords.cadence
        if to_go <= 0:
            return cadence.home
        if to_go <= (meter if self._finish and self._finish[0] >= meter + 2 else 2):
            return cadence.dominant
        return cadence.away if self._finish else None

    def _wait_after_big_hit(self, beat: Beat, timeline: Timeline, since_us: int) -> list[Event]:
        """The final chord is ringing. The band counts on in silence, in case the hit was only an accent."""
        if since_us > _FALSE_START_BEATS * timeline.period_us:
            self._close()
            return []
        self._conductor.give(beat)
        self._accompaniment.chords.step(beat.in_bar, timeline.meter)
        self._plan(beat.time_us, timeline)
        return [beat]

    def _plan(self, earliest_us: int, timeline: Timeline) -> None:
        self._beat = self._conductor.upcoming(timeline, earliest_us)
        self._plan_between(earliest_us, self._beat)

    def _plan_between(self, earliest_us: int, beat: Beat) -> None:
        if self._between and (last := self._conductor.last):
            self._between_us = max(earliest_us, last.time_us + (beat.time_us - last.time_us) * self._between[0] // 12)
            if beat.time_us - self._between_us < _LEAST_GAP_US:
                self._between = []

    def _end(self, beat: Beat, loudness: float) -> list[Event]:
        events = self._accompaniment.final_chord(beat.time_us, _FINAL_US, loudness) if self._beats_played else []
        self._close()
        return events

    def _close(self) -> None:
        self.drop_out()
        self._accompaniment.close()
        self.ended = True
