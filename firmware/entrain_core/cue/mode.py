"""Waits for a hit, measures the player's tempo if none is set, gives the cue, and ends."""

from itertools import pairwise

from entrain_core.band.band import Band
from entrain_core.band.ensemble import Ensemble, Lineup
from entrain_core.cue.judge import CueJudge
from entrain_core.cue.plan import LONGEST_US, MEASURED_INTERVALS, Plan, own_period_us
from entrain_core.events import BAND_CHANNELS, KIT, LEAD_US, MS, SECOND, Beat, Event, Hit, Note, Patch
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.show import BeatLights
from entrain_core.mode import GO, Mode, OrderError, Status
from entrain_core.scoring.timing import Timing, Verdict
from entrain_core.tracking.timeline import Timeline

_CLICK_CHANNEL = BAND_CHANNELS[-1]
_HIGH_BLOCK, _LOW_BLOCK = 76, 77
_BAND_LEVEL = 2
_SAME_TAP_US = 150 * MS
_PATIENCE_US = 12 * SECOND  # without a hit, once there has been one
_REST_US = 3 * SECOND  # of silence after the end, before a hit can start it again
_AUDIBLE = 0.4  # of the cue's velocity: 16 dB down


class CueMode(Mode):
    def __init__(self, plan: Plan, lineup: Lineup, output_delay_us: int, seed: int) -> None:
        self._plan, self._lead_us = plan, LEAD_US + output_delay_us
        self._ensemble = Ensemble(lineup, seed)
        self.patches = {**self._ensemble.patches, _CLICK_CHANNEL: Patch(KIT, 127)}
        self._band = Band(self._ensemble.accompaniment, self._lead_us, lineup.style.swings)
        self._aims = [CueJudge(own.window_us, plan.adapts) for own in lineup.players]
        self._show = BeatLights(lineup.players)
        self._taps_us: list[int] = []  # while measuring
        self._first_us = self._start_us = 0  # the period before any change, and the first beat
        self._timeline: Timeline | None = None
        self._hit_us: int | None = None
        self._ended_us: int | None = None
        self._score = self._run = 0

    @property
    def due_us(self) -> int | None:
        return self._band.due_us

    def answer(self, hit: Hit) -> Note:
        return self._ensemble.answer(hit)

    def hear(self, hit: Hit) -> list[Event]:
        events, verdict = self.advance(hit.time_us), None
        self._hit_us = hit.time_us
        if self._ended_us is None and (timeline := self._timeline):
            aim, beat_us = self._aims[hit.player], timeline.time_of(timeline.nearest_beat(hit.time_us))
            if attempt := aim.judge(hit, beat_us, timeline.period_us, self._loudness(beat_us) >= _AUDIBLE):
                error_us = attempt.error_us or 0
                verdict = Verdict(Timing(0 if attempt.on_target else 1 if error_us > 0 else -1), error_us)
                self._score, self._run = self._score + attempt.on_target, aim.run
                events.append(attempt)
        elif self._ended_us is None:
            self._measure(hit.time_us)
        self._show.hit(hit, verdict, self._aims[hit.player].window_us)
        return events

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while (due_us := self.due_us) is not None and due_us <= now_us:
            for event in self._band.play():
                if isinstance(event, Beat):
                    events += self._count(event, due_us)
                elif isinstance(event, Note) and self._plan.band:
                    events += self._faded(event)
        return events

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        if order != GO:
            return super().direct(order, value, now_us)
        if self._timeline:
            self._end(now_us)
        elif self._plan.period_us:
            self._start(self._plan.period_us, now_us)
        else:
            raise OrderError("the tempo is to be the player's own: have them tap, or set a tempo")
        return []

    def paint(self, canvas: Canvas, now_us: int) -> None:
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
        return Status(
            playing=bool(timeline) or lately,
            level=1 + (self._run >= 4) + (self._run >= 16) if timeline else 0,
            score=self._score,
            period_us=timeline.period_us if timeline else None,
            meter=self._plan.meter,
            errors_us=self._show.errors_us(now_us),
            sounding=bool(timeline),
            over=self._ended_us is not None and not lately and self.due_us is None,
            shown={"doing": doing, "run": self._run, "window_ms": self._aims[0].window_us // MS},
        )

    def _measure(self, now_us: int) -> None:
        if self._plan.period_us:
            self._start(self._plan.period_us, now_us)
            return
        if self._taps_us and now_us - self._taps_us[-1] > 2 * LONGEST_US:
            self._taps_us = []
        if not self._taps_us or now_us - self._taps_us[-1] > _SAME_TAP_US:
            self._taps_us.append(now_us)
        if len(self._taps_us) > MEASURED_INTERVALS:
            self._start(own_period_us([after - before for before, after in pairwise(self._taps_us)]), now_us)

    def _start(self, first_us: int, now_us: int) -> None:
        period_us = self._plan.period_at(first_us, 0)
        self._first_us, self._start_us = first_us, now_us + period_us * (1 + self._lead_us // period_us)
        self._band.set_level(_BAND_LEVEL)
        self._follow(Timeline(period_us, self._start_us, self._plan.meter, 0), self._start_us - period_us // 2)

    def _follow(self, timeline: Timeline, earliest_us: int) -> None:
        self._timeline = timeline
        self._band.follow(timeline, earliest_us - self._lead_us)

    def _count(self, beat: Beat, now_us: int) -> list[Event]:
        plan, elapsed_us = self._plan, beat.time_us - self._start_us
        period_us = plan.period_at(self._first_us, elapsed_us)
        self._follow(Timeline(period_us, beat.time_us - (beat.in_bar - 1) * period_us, plan.meter, 0), beat.time_us)
        left = self._hit_us is not None and now_us - self._hit_us > _PATIENCE_US
        if beat.in_bar == plan.meter and (left or elapsed_us >= plan.length_us):
            self._end(now_us)
        if self._loudness(beat.time_us) < _AUDIBLE:
            return []
        self._show.beat(beat)
        pitch, velocity = (_HIGH_BLOCK, 110) if beat.in_bar == 1 else (_LOW_BLOCK, 96)
        click = Note(beat.time_us, _CLICK_CHANNEL, pitch, velocity * (4 - plan.band) // 4, 100 * MS)
        return [beat, *self._faded(click)]

    def _faded(self, note: Note) -> list[Note]:
        loudness = self._loudness(note.time_us)
        return [note._replace(velocity=max(1, round(note.velocity * loudness)))] if loudness >= _AUDIBLE else []

    def _loudness(self, time_us: int) -> float:
        return self._plan.loudness_at(time_us - self._start_us)

    def _end(self, now_us: int) -> None:
        self._ended_us = self._ended_us or now_us
        self._band.set_level(0)
