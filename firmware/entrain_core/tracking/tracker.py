"""Ranks the search's guesses, and publishes the leading one as a timeline."""

from entrain_core.events import MS, SECOND, Hit
from entrain_core.fixed import ONE_Q8, ONE_Q16, clamp, half_life_q16, rounded
from entrain_core.tracking import weights
from entrain_core.tracking.bars import Bars
from entrain_core.tracking.leader import Leader
from entrain_core.tracking.lean import Lean
from entrain_core.tracking.meter import weigh_barrings
from entrain_core.tracking.network import UNIT, Network
from entrain_core.tracking.search import BeatSearch
from entrain_core.tracking.timeline import Timeline

_RANKING = Network(weights.RANKING)

_LEAST_PATIENCE_US = 6 * SECOND
_OPENING_US = 2 * SECOND  # in which every hit is ranked, and the best guess leads at once
_RANK_EVERY_US = 200 * MS  # ranking is the dear part, and little changes from one sixteenth to the next
_SURE = UNIT * 5  # the log-odds at which confidence is full
_ODDS_HALF_LIFE_US = 500 * MS
_EARLY_Q16 = ONE_Q16 // 8  # a hit this far ahead of a beat is counted with it


class Tracker:
    def __init__(self) -> None:
        self.timeline: Timeline | None = None
        self._stretch: _Stretch | None = None

    def hear(self, hit: Hit) -> None:
        """Hits must come in the order of their times."""
        if self._stretch is None or hit.time_us > self._stretch.ends_us:
            self._stretch = _Stretch(hit.time_us)
        self._stretch.hear(hit)
        self.timeline = self._stretch.timeline


class _Stretch:
    """All that is known about one stretch of playing. A long silence starts a new one."""

    def __init__(self, start_us: int) -> None:
        self.timeline: Timeline | None = None
        self.ends_us = self._ranked_us = start_us
        self._search = BeatSearch(start_us)
        self._leader = Leader(start_us)
        self._bars = Bars()
        self._lean = Lean()
        self._lean_us = 0
        self._odds = -_SURE // 2
        self._beat: int | None = None  # the leader's last, once it has been counted
        self._owes_vote = False

    def hear(self, hit: Hit) -> None:
        now_us = hit.time_us
        if self._search.hear(hit, self._leader.index):
            opening = now_us - self._search.memory.start_us < _OPENING_US
            due = now_us - self._ranked_us >= _RANK_EVERY_US
            if opening or due or self._leader.is_lost(self._search.beam):
                self._rank(now_us, opening)
            # In busy playing the next hit comes soon, so no one hit need pay for both the ranking and the vote.
            self._count(can_wait=due and not opening and self._search.memory.gap_us < _RANK_EVERY_US)
            self.timeline = self._publish(now_us)
        self.ends_us = now_us + max(self.timeline.patience_us if self.timeline else 0, _LEAST_PATIENCE_US)

    def _rank(self, now_us: int, opening: bool) -> None:
        beam = self._search.beam
        ranks, odds = _RANKING(self._search.evidence()).T
        elapsed_us, self._ranked_us = now_us - self._ranked_us, now_us
        if self._leader.contest(beam, ranks, now_us, elapsed_us, relied_on=not opening and self._odds > -UNIT):
            self._carry_count_over(now_us)
        # While a rival builds its case, the pulse has changed rather than gone.
        best = odds[beam.alive][ranks[beam.alive].argmax()]
        latest = clamp(int(max(best, odds[self._leader.index])), -_SURE, _SURE)
        left_q16 = half_life_q16(min(elapsed_us, _ODDS_HALF_LIFE_US), _ODDS_HALF_LIFE_US)
        self._odds = latest + (((self._odds - latest) * left_q16) >> 16)

    def _carry_count_over(self, now_us: int) -> None:
        """The bar goes on under a new leader, until its own evidence says otherwise."""
        self._beat = None
        if old := self.timeline:
            into_bar_q16 = (now_us - old.downbeat_us) * ONE_Q16 // old.period_us
            self._bars = Bars(old.meter, rounded(self._position_q16() - into_bar_q16))

    def _count(self, can_wait: bool) -> None:
        """The work that is needed only once a beat."""
        beam, leader = self._search.beam, self._leader.index
        period_us = int(beam.period_us[leader])
        beat = (self._position_q16() + _EARLY_Q16) >> 16
        if new := beat != self._beat:
            self._beat = beat
            self._lean_us = self._lean.follow(period_us)
        if self._owes_vote or (new and not can_wait):
            self._bars.vote(weigh_barrings(beam.slots[leader], period_us, self._search.memory))
        self._owes_vote = new and can_wait and not self._owes_vote

    def _position_q16(self) -> int:
        return int(self._search.beam.position_q16[self._leader.index])

    def _publish(self, now_us: int) -> Timeline:
        period_us = int(self._search.beam.period_us[self._leader.index])
        meter, first = self._bars.barring
        into_bar_us = ((self._position_q16() - first * ONE_Q16) % (meter * ONE_Q16) * period_us) >> 16
        confidence_q8 = (self._odds + _SURE) * ONE_Q8 // (2 * _SURE)
        return Timeline(period_us, now_us - into_bar_us, meter, confidence_q8, self._lean_us, self._lean.period_us)
