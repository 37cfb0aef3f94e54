"""The box plays a short rhythm, and waits for it to be played back, at any pace. The rhythms grow with success."""

from collections import Counter, deque
from itertools import accumulate, pairwise
from math import log
from random import Random
from statistics import fmean

from entrain_core.band.ensemble import Ensemble, Lineup
from entrain_core.cue import sounds
from entrain_core.cue.lights import paint_listen, paint_play
from entrain_core.events import LEAD_US, MS, SECOND, Beat, Event, Hit, Milestone, Note
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.signals import paint_celebration
from entrain_core.mode import GO, Mode, Status

# Milestones: at a rhythm's last note, and at the last hit of its answer. Each has the rhythm's number of notes.
CALL, ECHOED, DIFFERED = "call", "echoed", "differed"

# By stage, the gaps between the notes, in eighths. Even rhythms come first, since any pace suits them.
_RHYTHMS = (
    [()],
    [(2,)],
    [(2, 2)],
    [(1, 2), (2, 1)],
    [(1, 1, 2), (2, 1, 1), (2, 2, 2)],
    [(1, 2, 1), (2, 1, 2), (1, 2, 2), (2, 2, 1)],
    [(1, 1, 2, 2), (2, 1, 1, 2), (2, 2, 1, 1), (1, 1, 1, 1)],
    [(1, 1, 2, 1, 1), (2, 1, 1, 2, 2), (1, 1, 1, 1, 2), (1, 2, 1, 2, 2)],
    [(1, 1, 2, 1, 1, 2), (2, 1, 1, 1, 1, 2), (1, 2, 1, 1, 1, 2), (2, 2, 1, 1, 1, 1)],
)
_IN_A_ROW = 2  # answers alike, after which the stage changes
_TOLERANCE = log(1.3)  # of each gap, once the pace is allowed for; less than tells a long gap from a short one
_STILL_US = 2 * SECOND  # after which an answer with enough hits is complete
_UNFINISHED_US = 10 * SECOND  # after which one with too few is
_BREATH_US = 1500 * MS  # from the verdict to the next rhythm
_SAME_TAP_US = 100 * MS
_GONE_US = 600 * SECOND
_REST_US = 3 * SECOND


class EchoMe(Mode):
    def __init__(self, period_us: int, length_us: int, lineup: Lineup, output_delay_us: int, seed: int) -> None:
        self._ensemble, self._rng = Ensemble(lineup, seed), Random(f"{seed} echo")
        self.patches = {**self._ensemble.patches, **sounds.PATCHES}
        self._eighth_us, self._length_us, self._lead_us = period_us // 2, length_us, LEAD_US + output_delay_us
        self._stage = self._streak = self._score = 0  # a streak under 0 is of answers that differed
        self._gaps: tuple[int, ...] = ()
        self._notes_us: deque[int] = deque()  # of the call, still to be played
        self._answer: list[Hit] = []
        self._started_us: int | None = None
        self._ended_us: int | None = None
        self._called_us = self._hit_us = 0
        self._echoed_us = -_GONE_US

    @property
    def due_us(self) -> int | None:
        if self._started_us is None or self._ended_us is not None:
            return None
        if self._notes_us:
            return self._notes_us[0] - self._lead_us
        if not self._answer:
            return self._called_us + _GONE_US
        if len(self._answer) <= len(self._gaps):
            return self._hit_us + _UNFINISHED_US
        # A slow player's next hit may yet come, and would be one too many.
        gaps_us = [after.time_us - before.time_us for before, after in pairwise(self._answer)]
        return self._hit_us + min(max([_STILL_US, *(gap_us * 3 // 2 for gap_us in gaps_us)]), _UNFINISHED_US)

    def answer(self, hit: Hit) -> Note | None:
        return self._ensemble.answer(hit)

    def hear(self, hit: Hit) -> list[Event]:
        events = self.advance(hit.time_us)
        before_us, self._hit_us = self._hit_us, hit.time_us
        if self._started_us is None:
            self._start(hit.time_us)
        elif self._is_their_turn(hit.time_us) and hit.time_us - before_us > _SAME_TAP_US:
            if len(self._answer) <= len(self._gaps) + 1:  # one too many is enough to know
                self._answer.append(hit)
            elif hit.time_us - self._started_us > self._length_us:
                self._ended_us = hit.time_us
        return events

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while (due_us := self.due_us) is not None and due_us <= now_us:
            if self._notes_us:
                events.append(sounds.click(Beat(self._notes_us.popleft(), 1)))
                events += [] if self._notes_us else [Milestone(self._called_us, CALL, len(self._gaps) + 1)]
            elif self._answer:
                events += self._judge(due_us)
            else:
                self._ended_us = due_us
        return events

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        if order != GO:
            return super().direct(order, value, now_us)
        if self._started_us is None:
            self._start(now_us)
        else:
            self._ended_us = self._ended_us or now_us
        return []

    def paint(self, canvas: Canvas, now_us: int) -> None:
        (paint_play if self._is_their_turn(now_us) else paint_listen)(canvas)
        paint_celebration(canvas, now_us - self._echoed_us)

    def status(self, now_us: int) -> Status:
        running = self.due_us is not None
        over = self._ended_us is not None and now_us - max(self._ended_us, self._hit_us) > _REST_US
        doing = "Their turn" if self._is_their_turn(now_us) else "Listen" if running else "Ready"
        shown: dict[str, str | int | bool] = {"notes": len(self._gaps) + 1, "echoed": self._score}
        shown["doing"] = "Done" if self._ended_us else doing
        playing = self._started_us is not None and not over
        return Status(playing, score=self._score, sounding=running, over=over, shown=shown)

    def _is_their_turn(self, now_us: int) -> bool:
        return self.due_us is not None and not self._notes_us and now_us > self._called_us + _SAME_TAP_US

    def _start(self, now_us: int) -> None:
        self._started_us = now_us
        self._call(now_us)

    def _call(self, now_us: int) -> None:
        gaps_us = (gap * self._eighth_us for gap in self._gaps)
        self._notes_us.extend(accumulate(gaps_us, initial=now_us + self._lead_us + _BREATH_US))
        self._called_us = self._notes_us[-1]

    def _judge(self, now_us: int) -> list[Event]:
        answer, self._answer = self._answer, []
        echoed = is_echo(self._gaps, [hit.time_us for hit in answer])
        player = Counter(hit.player for hit in answer).most_common(1)[0][0]
        events: list[Event] = [Milestone(self._hit_us, ECHOED if echoed else DIFFERED, len(self._gaps) + 1, player)]
        self._streak = max(self._streak, 0) + 1 if echoed else min(self._streak, 0) - 1
        if echoed:
            self._score, self._echoed_us = self._score + 1, now_us
            events += sounds.bright_chord(now_us + self._lead_us)
        if abs(self._streak) == _IN_A_ROW:
            self._stage, self._streak = max(0, min(len(_RHYTHMS) - 1, self._stage + (1 if echoed else -1))), 0
        if self._streak >= 0:  # after one answer that differed, the same rhythm simply comes again
            self._gaps = self._rng.choice(_RHYTHMS[self._stage])
        if now_us - (self._started_us or 0) >= self._length_us:
            self._ended_us = now_us
        else:
            self._call(now_us)
        return events


def is_echo(gaps: tuple[int, ...], times_us: list[int]) -> bool:
    if len(times_us) != len(gaps) + 1:
        return False
    paces = [log((after - before) / gap) for gap, (before, after) in zip(gaps, pairwise(times_us), strict=True)]
    return all(abs(pace - fmean(paces)) <= _TOLERANCE for pace in paces)
