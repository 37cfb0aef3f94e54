"""What tracker and scorer cost."""

from collections import deque
from collections.abc import Callable, Iterator
from time import perf_counter

import numpy as np

from entrain.base.settings.schema import Settings
from entrain.playing import modes
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, CHILD, Floats, play, pulse
from entrain_core.events import MAX_PLAYERS, SECOND, Hit
from entrain_core.scoring.scorer import TICK_US, Scorer
from entrain_core.scoring.timing import TimingJudge
from entrain_core.tracking.tracker import Tracker
from tools.bench.row import BenchRow, resident_mb

_GROOVE = np.array([0, 0.5, 0.75, 1, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.25, 3.5, 3.75])  # 6.5 hits a second


class _Paper:
    """Algorithm 1 of Carnovalini, Rodà and Caneva (2022), for every lag from 1 to 2100 ms at once."""

    def __init__(self) -> None:
        self._lags_s = np.arange(1, 2101) / 1000
        self._events: deque[tuple[float, int]] = deque()
        self._sums: Floats = np.zeros((0, len(self._lags_s)))

    def hear(self, hit: Hit) -> None:
        now_s = hit.time_us / SECOND
        if self._events:
            times_s, velocities = np.array(self._events).T
            misses = self._lags_s - (now_s - times_s)[:, None]
            # Without the floor, underflow would make the exponential several times slower.
            self._sums += (hit.velocity * velocities)[:, None] * np.exp(np.maximum(misses**2 * (-0.5 / 0.025**2), -50))
        self._events.append((now_s, hit.velocity))
        while self._events[0][0] < now_s - 7.5:
            self._events.popleft()
        self._sums = np.vstack([self._sums, np.zeros(len(self._lags_s))])[-len(self._events) :]
        self.autocorrelation = self._sums.sum(axis=0)


class _Ours:
    def __init__(self) -> None:
        self._tracker, self._scorer, self._judge = Tracker(), Scorer(), TimingJudge([60_000] * MAX_PLAYERS)
        self._tick_us = 0

    def hear(self, hit: Hit) -> None:
        if timeline := self._tracker.timeline:
            self._judge.judge(hit, timeline)
            if self._scorer.level and hit.time_us >= self._tick_us:
                self._tick_us = hit.time_us + TICK_US
                self._scorer.tick(hit.time_us, timeline)
        self._tracker.hear(hit)
        self._scorer.hear(hit, self._tracker.timeline)


def _drummer(seed: int, seconds: int, start_s: int = 0) -> list[Hit]:
    rng = np.random.default_rng(seed)
    beats_s = start_s + pulse(rng, 112, seconds - 1, wander=0.001)
    return play(rng, 0, ADULT, beats_s, rhythms.repeat(_GROOVE, range(len(beats_s) // 4)), 4)


def _eight_players(seed: int, seconds: int) -> list[Hit]:
    """Four adults and four children, each with a rhythm of their own: some 17 hits a second."""
    rng = np.random.default_rng(seed)
    beats_s = pulse(rng, 112, seconds - 1)
    parts = [rhythms.repeat(rhythms.rhythm(rng), range(len(beats_s) // 4)) for _ in range(MAX_PLAYERS)]
    return sorted(
        hit for who, part in enumerate(parts) for hit in play(rng, who, (ADULT, CHILD)[who % 2], beats_s, part, 4)
    )


def _costs_ms(hear: Callable[[Hit], object], hits: list[Hit]) -> list[float]:
    costs = []
    for hit in hits:
        start = perf_counter()
        hear(hit)
        costs.append((perf_counter() - start) * 1000)
    return costs


def tracker() -> Iterator[BenchRow]:
    group, ours, paper = [], [], []
    for seed in range(10):
        group += _costs_ms(_Ours().hear, _eight_players(seed, 60))
        hits = _drummer(seed, 60)
        ours += _costs_ms(_Ours().hear, hits)
        paper += _costs_ms(_Paper().hear, hits)
    for name, costs in (("eight players", group), ("one drummer", ours)):
        yield BenchRow(
            f"tracker and scorer, a hit of {name}: 99th percentile", float(np.percentile(costs, 99)), "ms", 1.6
        )
        yield BenchRow(f"tracker and scorer, a hit of {name}: mean", float(np.mean(costs)), "ms")
    yield BenchRow("the same, against the paper's Algorithm 1", float(np.mean(ours) / np.mean(paper)), "times", 1)


def endurance() -> Iterator[BenchRow]:
    """The whole jam, with no pause long enough to start it afresh."""
    young, mode = (modes.jam(modes.ModeSetup(Settings())) for _ in range(2))
    for stretch in range(120):
        for hit in _drummer(stretch, 300, stretch * 300):
            for player in (young, mode) if stretch < 12 else (mode,):
                player.hear(hit)
        if stretch == 11:
            young_mb = resident_mb()
    yield BenchRow("memory after 10 hours, against 1 hour", resident_mb() / young_mb, "times", 1.1)
    costs: dict[int, list[float]] = {3600: [], 36_000: []}
    for turn in range(10):  # by turns, so that both meet the same machine
        for player, start_s in ((young, 3600), (mode, 36_000)):
            costs[start_s] += _costs_ms(player.hear, _drummer(turn, 30, start_s + 30 * turn))
    yield BenchRow(
        "cost of a hit after 10 hours, against 1 hour",
        float(np.mean(costs[36_000]) / np.mean(costs[3600])),
        "times",
        1.1,
    )
