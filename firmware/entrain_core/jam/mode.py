"""Joins tracker, scorer, band and lights. The band keeps a beat while there is a pulse, and otherwise keeps company."""

from contextlib import suppress

from entrain_core.band.band import Band
from entrain_core.band.company import Company
from entrain_core.band.ensemble import Ensemble, Lineup
from entrain_core.events import LEAD_US, SECOND, Beat, Event, Hit, LevelChange, Note
from entrain_core.jam.steering import FINISH, HOLD, NUDGE_PERCENT, GoPresses
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.show import BeatLights
from entrain_core.mode import GO, Mode, OrderError, Status
from entrain_core.scoring.scorer import TICK_US, Scorer
from entrain_core.scoring.timing import TimingJudge
from entrain_core.tracking.tracker import Tracker

_ATTENTION_US = 8 * SECOND
# After a finish the band stays out until the players have paused, but it does not leave them alone for long.
_PAUSE_US, _LONGEST_REST_US = 3 * SECOND, 15 * SECOND


class JamMode(Mode):
    def __init__(
        self, lineup: Lineup, output_delay_us: int, seed: int, *, band: bool = True, company: bool = True
    ) -> None:
        """What is turned off still runs unheard, so that the players' notes and levels are the same either way."""
        self._has_band, self._has_company = band, band and company
        self._lead_us = LEAD_US + output_delay_us
        self._ensemble = ensemble = Ensemble(lineup, seed)
        self.patches = ensemble.patches
        self._tracker = Tracker()
        self._scorer = Scorer()
        self._judge = TimingJudge([own.window_us for own in lineup.players])
        self._band = Band(ensemble.accompaniment, self._lead_us, lineup.style.swings)
        self._company = Company(lineup.style, ensemble.musicians, ensemble.form, ensemble.energy, self._lead_us)
        self._show = BeatLights(lineup.players)
        self._presses = GoPresses()
        self._level = self._beat_us = 0
        self._tick_us: int | None = None
        self._last_hit_us: int | None = None
        self._finished_us: int | None = None  # while the band rests after a finish

    @property
    def due_us(self) -> int | None:
        times_us = (self._band.due_us, self._company.due_us, self._tick_us)
        return min((time_us for time_us in times_us if time_us is not None), default=None)

    def answer(self, hit: Hit) -> Note:
        return self._ensemble.answer(hit)

    def hear(self, hit: Hit) -> list[Event]:
        events = self._press(hit)
        # The verdict comes first, before the hit can pull the beat toward itself.
        expected = self._band.held or (self._tracker.timeline if self._scorer.has_pulse else None)
        self._show.hit(hit, self._judge.judge(hit, expected) if expected else None)
        self._ensemble.hear(hit)
        self._tracker.hear(hit)
        self._scorer.hear(hit, self._tracker.timeline)
        if not self._rests(hit.time_us):
            events += self._accompany(hit)
        self._last_hit_us = hit.time_us
        return events + self._follow_level(hit.time_us)

    def hear_extra(self, hit: Hit) -> list[Event]:
        self._tracker.add_to_chord(hit)
        return self._press(hit)

    def release(self, hit: Hit) -> list[Event]:
        return self.advance(hit.time_us) + self._ensemble.lift(hit)

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while (due_us := self.due_us) is not None and due_us <= now_us:
            if due_us == self._tick_us:
                self._tick_us = due_us + TICK_US
                self._scorer.tick(due_us, self._tracker.timeline)
            elif due_us == self._band.due_us:
                events += self._play_band(due_us)
            else:
                events += self._play_company(due_us)
            events += self._follow_level(due_us)
        return events

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        if order == GO:
            with suppress(OrderError):  # a button has nowhere to say why
                self._steer(*self._presses.order(now_us, held=bool(self._band.held)), now_us)
        elif order in (HOLD, FINISH, *NUDGE_PERCENT):
            self._steer(order, value, now_us)
        else:
            return super().direct(order, value, now_us)
        return self._follow_level(now_us)

    def paint(self, canvas: Canvas, now_us: int) -> None:
        self._show.paint(canvas, now_us, self._level, self._attentive(now_us))
        self._show.paint_steering(canvas, bool(self._band.held), self._finishing(now_us))

    def status(self, now_us: int) -> Status:
        timeline = self._band.held or self._tracker.timeline
        return Status(
            playing=self._attentive(now_us),
            level=self._level,
            score=self._scorer.score,
            period_us=timeline.settled_period_us if timeline else None,
            meter=timeline.meter if timeline else None,
            errors_us=self._show.errors_us(now_us),
            sounding=self._has_band and self._band.due_us is not None,
            shown={"held": bool(self._band.held), "band": self._band_in_words(now_us)},
            free_time=not self._scorer.has_pulse and not self._band.held and self._band.due_us is None,
        )

    def _press(self, hit: Hit) -> list[Event]:
        return self.advance(hit.time_us) + self._if_heard(self._ensemble.press(hit, self._lead_us))

    def _accompany(self, hit: Hit) -> list[Event]:
        events: list[Event] = []
        timeline = self._tracker.timeline if self._scorer.has_pulse else None
        if timeline := timeline or self._band.held:
            events = self._band.hear(hit, timeline, max(1, self._scorer.level))
        else:
            self._band.drop_out()
        if self._company.listen(hit) and not self._band.playing:
            self._company.meet(hit)
        return self._if_heard(events)

    def _play_band(self, now_us: int) -> list[Event]:
        finishing, events = self._band.finishing is not None, self._band.play()
        if events and isinstance(beat := events[0], Beat):
            self._beat_us = beat.time_us
            self._company.make_way()
            if self._has_band:
                self._show.beat(beat)
        if self._band.due_us is None:
            self._scorer.end_pulse()
            if finishing:
                self._finished_us = now_us
            elif not self._band.ended:
                self._company.take_over(now_us)
        return self._if_heard(events)

    def _play_company(self, now_us: int) -> list[Event]:
        finishing, events = self._company.finishing(now_us) is not None, self._company.play()
        if finishing:
            self._finished_us = now_us
        if not self._has_company:
            return []
        for note in (event for event in events if isinstance(event, Note)):
            self._show.note(note)
        return events

    def _if_heard(self, events: list[Event]) -> list[Event]:
        return events if self._has_band else []

    def _steer(self, order: str, value: int | None, now_us: int) -> None:
        if not self._has_band:
            raise OrderError("the band is turned off: turn it on first")
        if self._finishing(now_us) is not None:
            raise OrderError("the band is finishing: wait for its last chord")
        if order == HOLD and value == 0:
            self._band.let_go(now_us)
        elif self._band.playing and order == FINISH:
            self._band.finish(now_us)
        elif self._band.playing:
            self._band.hold(NUDGE_PERCENT.get(order, 0), now_us)
        elif order != FINISH:
            raise OrderError("the band is keeping no beat: wait until it has joined the players")
        elif self._has_company and self._attentive(now_us) and self._finished_us is None:
            self._band.drop_out()
            self._company.finish(now_us)
        else:
            raise OrderError("the band is not playing, so there is nothing to finish")

    def _finishing(self, now_us: int) -> float | None:
        return self._band.finishing if self._band.playing else self._company.finishing(now_us)

    def _rests(self, now_us: int) -> bool:
        """Whether a hit at this time is left without the band, because the therapist has finished the piece."""
        if self._company.finishing(now_us) is not None:
            return True
        if self._finished_us is not None:
            paused = now_us - max(self._finished_us, self._last_hit_us or 0) > _PAUSE_US
            if paused or now_us - self._finished_us > _LONGEST_REST_US:
                self._finished_us = None
        return self._finished_us is not None

    def _band_in_words(self, now_us: int) -> str:
        if not self._has_band:
            return "The band is off."
        if self._finishing(now_us) is not None:
            return "The band is finishing."
        if self._band.playing:
            return "The band is holding its tempo." if self._band.held else "The band is following."
        if self._finished_us is not None:
            return "The band has finished."
        return (
            "The band is keeping company." if self._has_company and self._attentive(now_us) else "The band is waiting."
        )

    def _attentive(self, now_us: int) -> bool:
        lately = self._last_hit_us is not None and now_us - self._last_hit_us < _ATTENTION_US
        return lately or self.due_us is not None

    def _follow_level(self, now_us: int) -> list[Event]:
        if not (self._scorer.has_pulse or self._band.held):
            self._band.drop_out()
        level = int(self._scorer.level)
        if level == self._level:
            return []
        if not self._level or not level:
            self._tick_us = now_us + TICK_US if level else None
        self._level = level
        self._band.set_level(max(1, level))
        # A beat that is already with the synthesiser still belongs to the old level.
        return [LevelChange(now_us if level else max(now_us, self._beat_us + 1), level)]
