"""The intervals of the players' joint rhythm, and how far they stray from what a listener would expect.

After Laghetto (2019), "Time-evaluation model for live musical interaction with multiple performers", 4.2 to 4.6.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from math import sqrt
from statistics import fmean
from typing import NamedTuple

import numpy as np

from entrain.analysis.measures import FEWEST
from entrain.base.arrays import Array

LEARNING_S = 15
EVIDENCE_S = 5
LONGEST_S = 3  # a longer interval is a pause,
_PAUSE = 2  # unless it is within so many of a slow player's usual intervals
_CLASSES = 3
_DISTINCT = 1.3  # classes closer than this ratio are one
_SCATTER_RANGE = 0.03, 0.14  # of a class's length
_DRIFT = 0.01  # of a class's length, from one of its intervals to the next
_LOST_AFTER, _LOST_WITHIN = 8, 10  # collapses, in so many intervals
_PATTERN_LENGTHS = range(4, 17)


class Expectations(NamedTuple):
    """One entry for each interval."""

    ends_s: Array
    lengths_s: Array
    classes: Array  # from 0, the shortest
    expected_s: Array
    collapsed: Array

    @property
    def errors_ms(self) -> Array:
        return np.asarray((self.lengths_s - self.expected_s) * 1000)


@dataclass
class Belief:
    """About the length of one class of interval."""

    mean_s: float
    variance: float  # of that mean
    scatter: float  # the variance of single intervals about it
    evidence: deque[tuple[float, float]] = field(default_factory=deque)

    def update(self, end_s: float, length_s: float) -> None:
        """The normal prior times the likelihood of the last 5 s (Laghetto, 4.3.2).

        The prior is first widened a little. Otherwise it would narrow for ever, and stop following the players.
        """
        self.evidence.append((end_s, length_s))
        while self.evidence[0][0] <= end_s - EVIDENCE_S:
            self.evidence.popleft()
        prior, likelihood = self.variance + (_DRIFT * self.mean_s) ** 2, self.scatter / len(self.evidence)
        seen_s = fmean(length for _, length in self.evidence)
        self.mean_s = (self.mean_s * likelihood + seen_s * prior) / (prior + likelihood)
        self.variance = prior * likelihood / (prior + likelihood)


def interval_classes(lengths_s: Array) -> list[Belief]:
    """Up to three classes by k-means (Laghetto, 4.3.1). Free playing may have fewer, so those that are alike merge."""
    logs = np.log(lengths_s)
    for count in range(_CLASSES, 0, -1):
        centres = np.linspace(np.percentile(logs, 5), np.percentile(logs, 95), count)
        for _ in range(20):
            members = np.abs(logs[:, None] - centres).argmin(axis=1)
            sizes = np.bincount(members, minlength=count)
            centres = np.where(sizes, np.bincount(members, logs, count) / np.maximum(sizes, 1), centres)
        if sizes.min() >= 2 and np.all(np.diff(centres) > np.log(_DISTINCT)):
            break
    beliefs = []
    for own_s in (lengths_s[members == index] for index in range(count)):
        mean_s = float(np.median(own_s))
        scatter = float(np.clip(own_s.std() / mean_s, *_SCATTER_RANGE) * mean_s) ** 2
        beliefs.append(Belief(mean_s, scatter / len(own_s), scatter))
    return beliefs


def expect(onsets_s: Array) -> Expectations | None:
    """Class each interval, and call it a collapse if it lies over two deviations off (Laghetto, 4.3 to 4.5).

    The classes come from the first 15 s. Unlike his, they are learnt again when the players have left them for good.
    """
    if len(gaps_s := np.diff(onsets_s)) < 2 * FEWEST:
        return None
    played = gaps_s <= max(LONGEST_S, _PAUSE * np.median(gaps_s))
    ends_s, lengths_s = onsets_s[1:][played], gaps_s[played]
    if len(lengths_s) < 2 * FEWEST:
        return None
    rows = []
    beliefs: list[Belief] = []
    lately: deque[bool] = deque(maxlen=_LOST_WITHIN)
    for index, (end_s, length_s) in enumerate(zip(ends_s.tolist(), lengths_s.tolist(), strict=True)):
        if not beliefs or sum(lately) >= _LOST_AFTER:
            beliefs = interval_classes(
                lengths_s[index : max(index + FEWEST, np.searchsorted(ends_s, end_s + LEARNING_S))]
            )
            lately.clear()
        distances_s = [abs(length_s - belief.mean_s) for belief in beliefs]
        belief = beliefs[kind := distances_s.index(min(distances_s))]
        lately.append(distances_s[kind] > 2 * sqrt(belief.variance + belief.scatter))
        rows.append((kind, belief.mean_s, lately[-1]))
        if not lately[-1]:
            belief.update(end_s, length_s)
    classes, expected_s, collapsed = map(np.array, zip(*rows, strict=True))
    return Expectations(ends_s, lengths_s, classes, expected_s, collapsed)


def fluctuation_error_ms(expectations: Expectations) -> float | None:
    """The root mean square of the errors that are not collapses (Laghetto, 4.4)."""
    errors_ms = expectations.errors_ms[~expectations.collapsed]
    return float(np.sqrt(np.mean(errors_ms**2))) if len(errors_ms) >= FEWEST else None


def collapse_error_ms(expectations: Expectations) -> float:
    """The root mean square of the collapses, which is truly 0 where there were none (Laghetto, 4.5)."""
    errors_ms = expectations.errors_ms[expectations.collapsed]
    return float(np.sqrt(np.mean(errors_ms**2))) if len(errors_ms) else 0.0


def unevenness(onsets_s: Array) -> tuple[float, float] | None:
    """The median difference between neighbouring intervals, in ms and in percent of the shorter.

    An interval that is nearer to a multiple of its neighbour is a rhythm or a missed beat, and is measured from that
    multiple. So random hits give about 25%, and no loose pulse gives more. Unlike the fluctuation error, this leaves
    out no interval for being far off.
    """
    if len(gaps_s := np.diff(onsets_s)) < 2 * FEWEST:
        return None
    shorter_s, longer_s = np.minimum(gaps_s[1:], gaps_s[:-1]), np.maximum(gaps_s[1:], gaps_s[:-1])
    errors_s = np.abs(longer_s - np.round(longer_s / shorter_s) * shorter_s)
    return float(1000 * np.median(errors_s)), float(100 * np.median(errors_s / shorter_s))


def narration_error(classes: Array) -> float:
    """The share of the intervals that the two most repeated patterns leave uncovered (Laghetto, 4.6).

    A pattern has 4 to 16 intervals, comes at least twice in a row, and covers 30% of the take or more.
    """
    spans: dict[bytes, list[slice]] = defaultdict(list)
    text = classes.astype(np.uint8).tobytes()
    for length in _PATTERN_LENGTHS:
        edges = np.flatnonzero(np.diff(classes[length:] == classes[:-length], prepend=False, append=False)).reshape(
            -1, 2
        )
        for start, end in edges[edges[:, 1] - edges[:, 0] >= length].tolist():
            pattern = min(text[start + shift : start + shift + length] for shift in range(length))
            spans[pattern].append(slice(start, end + length))
    common = [own for own in spans.values() if sum(span.stop - span.start for span in own) >= 0.3 * len(classes)]
    uncovered = np.ones(len(classes), np.bool_)
    for _ in range(min(2, len(common))):
        for span in max(common, key=lambda own: sum(uncovered[span].sum() for span in own)):
            uncovered[span] = False
    return float(uncovered.mean())
