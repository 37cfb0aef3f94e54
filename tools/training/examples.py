"""Run the real search over a lesson, and mark which of its guesses were right."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entrain.playing.simulation.players import Floats
from entrain_core.events import SECOND
from entrain_core.fixed import ONE_Q16
from entrain_core.tracking.beam import Beam
from entrain_core.tracking.meter import BARRINGS, weigh_barrings
from entrain_core.tracking.search import BeatSearch
from tools.training.corpus import TrainingTake

Table = NDArray[Any]

_RIVALS = 14  # guesses kept for each moment
_MOMENTS_PER_S = 0.9
_SHORTEST_BEAT_S = 0.277


@dataclass
class Examples:
    """Lists with one entry for each moment, and in each entry one row for each rival."""

    guesses: list[Table] = field(default_factory=list)
    weights: list[Table] = field(default_factory=list)  # how many guesses of the beam a rival stands for
    exact: list[Table] = field(default_factory=list)  # from 0 to 1
    in_time: list[Table] = field(default_factory=list)  # the same, forgiving double and half time
    barrings: list[Table] = field(default_factory=list)
    right_barring: list[Table] = field(default_factory=list)

    def extend(self, other: "Examples") -> None:
        for name, entries in vars(other).items():
            getattr(self, name).extend(entries)


def study(rng: np.random.Generator, lesson: TrainingTake) -> Examples:
    examples = Examples()
    if not lesson.hits:
        return examples
    search, leader = BeatSearch(lesson.hits[0].time_us), 0
    beam, start_s = search.beam, lesson.hits[0].time_us / SECOND
    chance = _MOMENTS_PER_S * (lesson.hits[-1].time_us / SECOND - start_s) / len(lesson.hits)
    periods_s = np.diff(lesson.beats_s) if lesson.periods_s is None else lesson.periods_s
    for hit in lesson.hits:
        if not search.hear(hit, leader):
            continue
        leader = int(np.where(beam.alive, beam.fit_q8[-1], -np.inf).argmax())
        now_s = hit.time_us / SECOND
        if rng.random() > chance * (2 if now_s - start_s < 4 else 1):
            continue
        exact = in_time = np.zeros(len(beam.alive))
        if now_s < lesson.pulse_ends_s:
            position = float(np.interp(now_s, lesson.beats_s, np.arange(len(lesson.beats_s))))
            period_s = float(periods_s[min(int(position), len(periods_s) - 1)])
            exact, in_time = _labels(beam, position, period_s)
            if exact.max() > 0.5 and search.memory.heard > 3:
                _add_barrings(examples, search, int(exact.argmax()), position, lesson.meter)
        _add_rivals(rng, examples, search, exact, in_time)
    return examples


def _labels(beam: Beam, position: float, period_s: float) -> tuple[Floats, Floats]:
    """How near each guess is to the beat, and how near to being in time. Half of too fast a pulse is the beat."""

    def slower(times: int) -> Floats:
        phases = [_agreement(beam, (position + first) / times, period_s * times) for first in range(times)]
        return np.asarray(np.max(phases, axis=0))

    if period_s < _SHORTEST_BEAT_S:
        return slower(2), slower(2)
    return slower(1), np.max([slower(1), slower(2), _agreement(beam, position * 2, period_s / 2)], axis=0)


def _agreement(beam: Beam, position: float, period_s: float) -> Floats:
    """Near 1 for a guess with this period that will put its next beats in the right place."""
    periods_s = beam.period_us / SECOND
    early_s = ((beam.position_q16 / ONE_Q16 - position + 0.5) % 1 - 0.5) * period_s + 0.7 * (period_s - periods_s)
    near_s = max(0.06, 0.075 * period_s)  # a slow beat is wider
    return np.asarray(beam.alive * np.exp(-((early_s / near_s) ** 4) - (np.log(periods_s / period_s) / 0.05) ** 2))


def _add_rivals(
    rng: np.random.Generator, examples: Examples, search: BeatSearch, exact: Floats, in_time: Floats
) -> None:
    """Keep the right and the strong guesses, and a sample of the rest that is weighted to stand for them all."""
    beam = search.beam
    strong = np.argsort(np.where(beam.alive, -beam.fit_q8[-1], np.inf))
    sure = list(dict.fromkeys([int(exact.argmax()), *np.argsort(-in_time)[:2].tolist(), *strong[:6].tolist()]))
    others = rng.permutation([guess for guess in range(len(beam.alive)) if guess not in sure])
    others = others[np.argsort(~beam.alive[others], kind="stable")]
    sampled = _RIVALS - len(sure)
    rivals = np.array([*sure, *others[:sampled]])
    weights = np.array([1] * len(sure) + [max(1, beam.alive[others].sum() / sampled)] * sampled)
    examples.guesses.append(search.evidence()[rivals].astype(np.int16))
    examples.weights.append((weights * beam.alive[rivals]).astype(np.float32))
    examples.exact.append(exact[rivals].astype(np.float32))
    examples.in_time.append(in_time[rivals].astype(np.float32))


def _add_barrings(examples: Examples, search: BeatSearch, guess: int, position: float, meter: int) -> None:
    beam = search.beam
    ahead = round(beam.position_q16[guess] / ONE_Q16 - position)
    # Where nothing marks the bar, every bar of four is as good as the others.
    right = [barring == (meter, ahead % meter) if meter else barring[0] == 4 for barring in BARRINGS]
    examples.barrings.append(
        weigh_barrings(beam.slots[guess], int(beam.period_us[guess]), search.memory).astype(np.int16)
    )
    examples.right_barring.append(np.array(right, np.float32) / sum(right))
