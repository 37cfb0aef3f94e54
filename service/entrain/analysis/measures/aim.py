"""How well a player met the moments that they aimed at, as in rhythmic cueing and metronome training."""

from itertools import groupby
from statistics import fmean
from typing import NamedTuple

from entrain.analysis.measures import FEWEST
from entrain_core.events import MS, Attempt


class Accuracy(NamedTuple):
    error_ms: float | None  # the mean, negative for early
    distance_ms: float | None  # the mean size of the error
    on_target: float  # in percent
    longest_run: int


def aim(attempts: list[Attempt]) -> Accuracy | None:
    if len(attempts) < FEWEST:
        return None
    errors_ms = [attempt.error_us / MS for attempt in attempts if attempt.error_us is not None]
    successes = [attempt.on_target for attempt in sorted(attempts, key=lambda attempt: attempt.time_us)]
    return Accuracy(
        fmean(errors_ms) if errors_ms else None,
        fmean(map(abs, errors_ms)) if errors_ms else None,
        100 * fmean(successes),
        max((len(list(run)) for success, run in groupby(successes) if success), default=0),
    )
