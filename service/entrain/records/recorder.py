"""Gathers a take's events into passages of about a second, for the writer. It never touches the disk."""

from collections.abc import Callable

from entrain.records.amendments import Amendment, Reseating
from entrain.records.take import MOST_HITS, Labels, Origin, Playing, Take
from entrain_core.events import SECOND, Event, Hit

FEWEST_HITS = 8  # fewer are a bump of the pad, or somebody tidying up
_PASSAGE_US = SECOND
_LEAD_IN_US = SECOND
_LONGEST_US = 4 * 3600 * SECOND


class Recorder:
    """Records one take, from its first hit or order on."""

    def __init__(self, origin: Origin, labels: Labels, first_hit_us: int, keep: Callable[[Take], None]) -> None:
        self.labels = labels
        self._origin, self._keep = origin, keep
        self._zero_us = first_hit_us - _LEAD_IN_US
        self._passage = Playing()
        self._hits = self._kept_us = 0

    @property
    def is_a_take(self) -> bool:
        return self._hits >= FEWEST_HITS

    def is_full(self, now_us: int) -> bool:
        return self._hits > MOST_HITS * 0.9 or now_us - self._zero_us > _LONGEST_US

    def event(self, event: Event | Amendment) -> None:
        self._hits += isinstance(event, Hit)
        self._hits -= isinstance(event, Reseating) and event.into is None and not self._kept_us
        event = event._replace(time_us=max(0, event.time_us - self._zero_us))
        if not isinstance(event, Amendment):
            self._passage.add(event)
        elif not self._passage.amend(event) and self._kept_us:
            self._passage.amendments.keep(event)

    def mark(self, now_us: int) -> None:
        self._passage.marks_us.append(now_us - self._zero_us)

    def pass_on(self, now_us: int, score: int, ending: bool = False) -> None:
        due = ending or (now_us - self._kept_us >= _PASSAGE_US and self._passage != Playing())
        if due and self.is_a_take:
            self._passage.score = score
            self._keep(Take(origin=self._origin, labels=self.labels, playing=self._passage))
            self._passage, self._kept_us = Playing(), now_us
