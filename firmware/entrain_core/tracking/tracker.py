"""Ranks the search's guesses, and publishes the leading one as a timeline."""

from entrain_core.events import MS, SECOND, Hit
from entrain_core.fixed import ONE_Q8, ONE_Q16, clamp, half_life_q16, rounded
from entrain_core.tracking import weights
from entrain_core.tracking.bars import Bars
from entrain_core.tracking.beam import SLOTS
from entrain_core.tracking.constancy import Constancy
from entrain_core.tracking.leader import Leader
from entrain_core.tracking.lean import Lean
from entrain_core.tracking.memory import TOGETHER_US
from entrain_core.tracking.meter import is_marked, weigh_barrings
from entrain_core.tracking.network import UNIT, Network
from entrain_core.tracking.search import BeatSearch
from entrain_core.tracking.timeline import Timeline

_RANKING = Network(weights.RANKING)

_LEAST_PATIENCE_US = 6 * SECOND
_OPENING_US = 2 * SECOND  # in which every hit is ranked, and the best guess leads at once
_RANK_EVERY_US = 200 * MS  # ranking is the dear part, and little changes from one sixteenth to the next
_VOTE_WAITS_US = 200 * MS
_CROWD = 3  # so many players often hit at once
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

    def add_to_chord(self, hit: Hit) -> None:
        """A note that is no hit of its own. If it came with one, it makes that louder."""
        if self._stretch:
            self._stretch.add_to_chord(hit)


class _Stretch:
    """All that is known about one stretch of playing. A long silence starts a new one."""

    def __init__(self, start_us: int) -> None:
        self.timeline: Timeline | None = None
        self.ends_us = self._ranked_us = start_us
        self._search = BeatSearch(start_us)
        self._leader = Leader(start_us)
        self._bars = Bars()
        self._constancy = Constancy()
        self._lean = Lean()
        self._lean_us = 0
        self._odds = -_SURE // 2
        self._beat: int | None = None  # the leader's last, once it has been counted
        self._vote_due_us: int | None = None

    def hear(self, hit: Hit) -> None:
        now_us, memory = hit.time_us, self._search.memory
        new_event = now_us - memory.now_us > TOGETHER_US
        if self._search.hear(hit, self._leader.index):
            opening = now_us - memory.start_us < _OPENING_US
            # New guesses, a ranking and a vote on the bar are each dear. Where the next hit is sure to come soon,
            # one of them can wait for it.
            crowded = len(memory.players) >= _CROWD and new_event
            due = now_us - self._ranked_us >= _RANK_EVERY_US * (3 if crowded else 1)
            if opening or due or self._leader.is_lost(self._search.beam):
                self._rank(now_us, opening)
            placed = self._search.beam.placement(self._leader.index, hit.player, memory)
            self._constancy.hear(now_us, placed)
            busy = len(memory.players) >= _CROWD or memory.gap_us < _RANK_EVERY_US
            self._count(now_us, can_wait=busy and not opening and (due or crowded))
            self.timeline = self._publish(placed.slot)
        self.ends_us = now_us + max(self.timeline.patience_us if self.timeline else 0, _LEAST_PATIENCE_US)

    def add_to_chord(self, hit: Hit) -> None:
        self._search.memory.merge_chord(hit)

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
            self._bars.renumber(rounded(self._position_q16() - into_bar_q16))

    def _count(self, now_us: int, can_wait: bool) -> None:
        """The work that is needed only once a beat."""
        beam, leader = self._search.beam, self._leader.index
        beat = (self._position_q16() + _EARLY_Q16) >> 16
        if beat != self._beat:
            self._beat = beat
            self._lean_us = self._lean.follow(self._constancy.blend().period_us, self._constancy.surprise_us)
            if self._vote_due_us is None:
                self._vote_due_us = now_us
        if self._vote_due_us is not None and (not can_wait or now_us - self._vote_due_us > _VOTE_WAITS_US):
            self._vote_due_us = None
            slots, memory = beam.slots[leader], self._search.memory
            evidence = weigh_barrings(slots, int(beam.period_us[leader]), memory)
            self._bars.vote(evidence, self._odds > 0, lambda meter: is_marked(meter, slots, memory))

    def _position_q16(self) -> int:
        return int(self._search.beam.position_q16[self._leader.index])

    def _publish(self, slot: int) -> Timeline:
        slot_us, period_us = self._constancy.blend()
        meter, first = self._bars.barring
        into_bar_us = (slot - first * SLOTS) % (meter * SLOTS) * period_us // SLOTS
        return Timeline(
            period_us,
            slot_us - into_bar_us,
            meter,
            confidence_q8=(self._odds + _SURE) * ONE_Q8 // (2 * _SURE),
            lean_us=self._lean_us,
            settled_period_us=self._lean.period_us,
            smoothness_q8=self._constancy.trust_q8,
        )
