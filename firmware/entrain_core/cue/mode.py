"""Waits for a hit, measures the player's tempo if none is set, gives the cue, and ends."""

from collections import deque
from dataclasses import replace

from entrain_core.band.band import Band
from entrain_core.band.ensemble import Ensemble, Lineup
from entrain_core.cue import sounds
from entrain_core.cue.exercise import Exercise, TimedHit
from entrain_core.cue.judge import CueJudge
from entrain_core.cue.phase_lean import PhaseLean
from entrain_core.cue.plan import LONGEST_US, SHORTEST_US, OwnTempo, Plan
from entrain_core.events import LEAD_US, MS, SECOND, Beat, Event, Hit, Note, Release
from entrain_core.fixed import clamp
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.show import BeatLights
from entrain_core.mode import GO, Mode, OrderError, Status
from entrain_core.scoring.timing import Timing, Verdict
from entrain_core.tracking.timeline import MINUTE_US, Timeline

_BAND_LEVEL = 2
_REST_US = 3 * SECOND  # of silence after the end, before a hit can start it again
_AUDIBLE = 0.4  # of the cue's velocity: 16 dB down
_GUIDE_AFTER_US = 40 * MS  # so that the hit's own attack does not mask it


class CueMode(Mode):
    adjustable = frozenset({"tempo_bpm", "change_percent", "target_bpm", "lean_percent", "guide_sounds"})

    def __init__(self, plan: Plan, exercise: Exercise, lineup: Lineup, output_delay_us: int, seed: int) -> None:
        self.hearing = exercise.hearing
        self._plan, self._exercise, self._lead_us = plan, exercise, LEAD_US + output_delay_us
        self._ensemble, self._tonic = Ensemble(lineup, seed), lineup.tonic
        self.patches = {**self._ensemble.patches, **sounds.PATCHES}
        self._band = Band(self._ensemble.accompaniment, self._lead_us, lineup.style.swings)
        self._judges = [CueJudge(own.window_us, plan.adapts) for own in lineup.players]
        self._show = BeatLights(lineup.players)
        self._own_tempo, self._lean = OwnTempo(), PhaseLean(plan.lean_percent)
        self._first_us = self._start_us = 0  # the period before any change, and the first beat
        self._timeline: Timeline | None = None
        self._beats_us: deque[int] = deque(maxlen=3)  # the latest that are fixed
        self._next_us = 0  # the beat after those
        self._owed_us = self._leaned_us = 0  # by the lean: to the beat after next, and in all so far
        self._client_joined = False
        self._hit_us: int | None = None
        self._ended_us: int | None = None
        self._score = self._run = 0

    @property
    def due_us(self) -> int | None:
        return self._band.due_us

    def person(self, hit: Hit) -> int:
        return self._exercise.person(hit)

    def answer(self, hit: Hit) -> Note | None:
        return self._ensemble.answer(hit)

    def hear(self, hit: Hit) -> list[Event]:
        events, verdict = self.advance(hit.time_us), None
        self._hit_us = hit.time_us
        self._ensemble.hear(hit)
        judge, was_ready = self._judges[self.person(hit)], self._exercise.is_ready
        if self._ended_us is None:
            events += self._exercise.hear(hit)
            if self._timeline is None:
                self._prepare(hit.time_us, was_ready)
            elif not self._exercise.is_silent:
                verdict = self._judge(hit._replace(player=self.person(hit)), self._timeline, events)
        self._show.hit(hit, verdict, judge.window_us)
        return events

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while (due_us := self.due_us) is not None and due_us <= now_us:
            for event in self._band.play():
                if isinstance(event, Beat):
                    events += self._count(event, due_us)
                elif isinstance(event, Note) and self._plan.band:
                    events += self._sounded(event)
                elif isinstance(event, Release) and self._plan.band:
                    events.append(event)
        return events

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        if order in self.adjustable:
            self._adjust(order, value or 0)
        elif order != GO:
            return super().direct(order, value, now_us)
        elif self._timeline:
            self._end(now_us)
        elif not self._exercise.is_ready:
            raise OrderError("the pads are not known yet: have them hit the left one, then the right")
        elif self._plan.period_us:
            self._start(self._plan.period_us, now_us)
        else:
            raise OrderError("the tempo is to be the player's own: have them tap, or set a tempo")
        return []

    def paint(self, canvas: Canvas, now_us: int) -> None:
        if self._ended_us is not None or not self._exercise.paint(canvas):
            status = self.status(now_us)
            self._show.paint(canvas, now_us, status.level, status.playing)

    def status(self, now_us: int) -> Status:
        timeline = self._timeline if self._ended_us is None else None
        last_us = max(self._hit_us or 0, self._ended_us or 0)
        lately = bool(last_us) and now_us - last_us < _REST_US
        if timeline:
            doing = "Cue" if self._loudness(now_us) >= _AUDIBLE else "On their own"
        else:
            doing = "Done" if self._ended_us else "Measuring the tempo" if lately else "Ready"
        window_ms = self._judges[self._plan.player].window_us // MS
        shown: dict[str, str | int | bool] = {"doing": doing, "run": self._run, "window_ms": window_ms}
        return Status(
            playing=bool(timeline) or lately,
            level=1 + (self._run >= 4) + (self._run >= 16) if timeline else 0,
            score=self._score,
            period_us=timeline.period_us if timeline else None,
            meter=self._plan.meter,
            errors_us=self._show.errors_us(now_us),
            sounding=bool(timeline),
            over=self._ended_us is not None and not lately and self.due_us is None,
            shown={**shown, **(self._exercise.shown if self._ended_us is None else {})},
        )

    def _prepare(self, now_us: int, was_ready: bool) -> None:
        if self._plan.period_us and self._exercise.is_ready:
            self._start(self._plan.period_us, now_us)
        elif was_ready and (period_us := self._own_tempo.hear(now_us)):
            self._start(period_us, now_us)

    def _judge(self, hit: Hit, timeline: Timeline, events: list[Event]) -> Verdict | None:
        """Adds what follows from the hit to `events`."""
        beat_us = min(*self._beats_us, self._next_us, key=lambda time_us: abs(hit.time_us - time_us))
        judge, cued = self._judges[hit.player], self._loudness(beat_us) >= _AUDIBLE
        if not (attempt := judge.judge(hit, beat_us, timeline.period_us, cued)):
            return None
        error_us = attempt.error_us or 0
        timing = Timing(0 if attempt.on_target else 1 if error_us > 0 else -1)
        self._score, self._run = self._score + attempt.on_target, judge.run
        events.append(attempt)
        # Until the player whose exercise it is has played, whoever plays is taken for them.
        self._client_joined |= hit.player == self._plan.player
        if cued and (hit.player == self._plan.player or not self._client_joined):
            events += self._exercise.hear_timed(TimedHit(hit, error_us, self._leaned_us, timeline.period_us))
            self._lean_toward(hit, beat_us, timeline)
            if self._plan.guide_sounds:
                events += sounds.guide(hit.time_us + self._lead_us + _GUIDE_AFTER_US, timing, self._tonic)
        return Verdict(timing, error_us)

    def _lean_toward(self, hit: Hit, beat_us: int, timeline: Timeline) -> None:
        shift_us = self._lean.shift_us(hit.time_us - beat_us, beat_us, timeline.period_us)
        if beat_us == self._next_us:
            self._owed_us += shift_us
        elif shift_us and beat_us == self._beats_us[-1] and self._next_us + shift_us > hit.time_us + self._lead_us:
            self._next_us += shift_us
            self._leaned_us += shift_us
            self._follow(timeline._replace(downbeat_us=timeline.downbeat_us + shift_us), hit.time_us + self._lead_us)

    def _adjust(self, setting: str, value: int) -> None:
        """A new tempo holds from the beat after next."""
        if setting == "tempo_bpm" and value > 0:
            self._first_us = clamp(MINUTE_US // value, SHORTEST_US, LONGEST_US)
            self._plan = replace(self._plan, period_us=self._first_us)
        elif setting == "change_percent":
            self._plan = replace(self._plan, change_percent=clamp(value, -50, 50))
        elif setting == "lean_percent":
            self._lean.strength_percent = clamp(value, 0, 100)
        elif setting == "guide_sounds":
            self._plan = replace(self._plan, guide_sounds=bool(value))
        self._exercise.adjust(setting, value)

    def _period_us(self, elapsed_us: int) -> int:
        return self._exercise.period_us(self._plan.period_at(self._first_us, elapsed_us))

    def _start(self, first_us: int, now_us: int) -> None:
        self._first_us = first_us
        period_us = self._period_us(0)
        self._next_us = self._start_us = now_us + period_us * (1 + self._lead_us // period_us)
        self._beats_us.extend(self._start_us - beats * period_us for beats in (2, 1))
        self._band.set_level(_BAND_LEVEL)
        self._follow(Timeline(period_us, self._start_us, self._plan.meter, 0), self._start_us - period_us // 2)

    def _follow(self, timeline: Timeline, earliest_us: int) -> None:
        self._timeline = timeline
        self._band.follow(timeline, earliest_us - self._lead_us)

    def _count(self, beat: Beat, now_us: int) -> list[Event]:
        plan, elapsed_us = self._plan, beat.time_us - self._start_us
        period_us, shift_us, self._owed_us = self._period_us(elapsed_us), self._owed_us, 0
        self._beats_us.append(beat.time_us)
        self._next_us, self._leaned_us = beat.time_us + period_us + shift_us, self._leaned_us + shift_us
        self._follow(Timeline(period_us, self._next_us - beat.in_bar * period_us, plan.meter, 0), beat.time_us)
        events = self._exercise.count(beat, period_us)
        left = self._hit_us is not None and now_us - self._hit_us > self._exercise.patience_us
        if beat.in_bar == plan.meter and (left or elapsed_us >= plan.length_us):
            self._end(now_us)
        click = sounds.click(beat)
        if not (clicks := self._sounded(click._replace(velocity=click.velocity * (4 - plan.band) // 4))):
            return events
        self._show.beat(beat)
        return [*events, beat, *clicks]

    def _sounded(self, note: Note) -> list[Note]:
        if (loudness := self._loudness(note.time_us)) < _AUDIBLE or self._exercise.is_silent:
            return []
        return [self._exercise.shape(note._replace(velocity=max(1, round(note.velocity * loudness))))]

    def _loudness(self, time_us: int) -> float:
        return self._plan.loudness_at(time_us - self._start_us)

    def _end(self, now_us: int) -> None:
        self._ended_us = self._ended_us or now_us
        self._band.set_level(0)
