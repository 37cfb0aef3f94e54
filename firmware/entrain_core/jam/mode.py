"""Joins tracker, scorer, band and lights."""

from entrain_core.band.band import Band
from entrain_core.band.ensemble import Ensemble, Lineup
from entrain_core.events import LEAD_US, SECOND, Beat, Event, Hit, LevelChange, Note
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.show import BeatLights
from entrain_core.mode import Mode, Status
from entrain_core.scoring.scorer import TICK_US, Scorer
from entrain_core.scoring.timing import TimingJudge
from entrain_core.tracking.tracker import Tracker

_ATTENTION_US = 8 * SECOND


class JamMode(Mode):
    def __init__(self, lineup: Lineup, output_delay_us: int, seed: int) -> None:
        self._ensemble = Ensemble(lineup, seed)
        self.patches = self._ensemble.patches
        self._tracker = Tracker()
        self._scorer = Scorer()
        self._judge = TimingJudge([own.window_us for own in lineup.players])
        self._band = Band(self._ensemble.accompaniment, LEAD_US + output_delay_us, lineup.style.swings)
        self._show = BeatLights(lineup.players)
        self._level = self._beat_us = 0
        self._tick_us: int | None = None
        self._last_hit_us: int | None = None

    @property
    def due_us(self) -> int | None:
        return min((time_us for time_us in (self._band.due_us, self._tick_us) if time_us is not None), default=None)

    def answer(self, hit: Hit) -> Note:
        return self._ensemble.answer(hit)

    def hear(self, hit: Hit) -> list[Event]:
        events = self.advance(hit.time_us)
        # The verdict comes first, before the hit can pull the beat toward itself.
        expected = self._tracker.timeline if self._level else None
        self._show.hit(hit, self._judge.judge(hit, expected) if expected else None)
        self._ensemble.hear(hit)
        self._tracker.hear(hit)
        self._scorer.hear(hit, self._tracker.timeline)
        self._band.hear(hit, self._tracker.timeline, self._scorer.level)
        self._last_hit_us = hit.time_us
        return events + self._follow_level(hit.time_us)

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while (due_us := self.due_us) is not None and due_us <= now_us:
            if due_us == self._tick_us and self._tracker.timeline:
                self._tick_us = due_us + TICK_US
                self._scorer.tick(due_us, self._tracker.timeline)
                events += self._follow_level(due_us)
            else:
                played = self._band.play()
                if played and isinstance(played[0], Beat):
                    self._beat_us = played[0].time_us
                    self._show.beat(played[0])
                events += played
        return events

    def paint(self, canvas: Canvas, now_us: int) -> None:
        self._show.paint(canvas, now_us, self._level, self._attentive(now_us))

    def status(self, now_us: int) -> Status:
        timeline = self._tracker.timeline
        period_us, meter = (timeline.settled_period_us, timeline.meter) if timeline else (None, None)
        errors_us, level = self._show.errors_us(now_us), self._level
        return Status(self._attentive(now_us), level, self._scorer.score, period_us, meter, errors_us, bool(level))

    def _attentive(self, now_us: int) -> bool:
        return bool(self._level) or (self._last_hit_us is not None and now_us - self._last_hit_us < _ATTENTION_US)

    def _follow_level(self, now_us: int) -> list[Event]:
        level = int(self._scorer.level)
        if level == self._level:
            return []
        if not self._level or not level:
            self._tick_us = now_us + TICK_US if level else None
        self._level = level
        self._band.set_level(level)
        # A beat that is already with the synthesiser still belongs to the old level.
        return [LevelChange(now_us if level else max(now_us, self._beat_us + 1), level)]
