"""Fit the two networks of the tracker and write `weights.py`."""

import argparse
import textwrap
from collections.abc import Callable
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from entrain_core import tracking
from entrain_core.tracking.network import Layer, Network
from tools.training import corpus
from tools.training.examples import Examples, Table, study
from tools.training.perceptron import fit, softmax_slope

EXCERPTS, ENSEMBLES, TAPPERS, PULSELESS = 4000, 3000, 1300, 1000
_HEADER = '''"""The weights of the tracker's networks. `make weights` writes this file.

They are learnt from simulated players and from the Groove MIDI Dataset (Gillick, Roberts, Engel, Eck and Bamman,
Magenta, 2019; CC BY 4.0).
"""

from entrain_core.tracking.network import Layer

# fmt: off
'''

Source = Callable[[np.random.Generator], corpus.TrainingTake]


def _study(job: tuple[int, Source]) -> Examples:
    seed, source = job
    rng = np.random.default_rng(seed)
    return study(rng, source(rng))


def _pulseless(rng: np.random.Generator) -> corpus.TrainingTake:
    return corpus.chaos(rng, rng.choice([8, 30]))


def gather(sources: list[Source]) -> dict[str, Table]:
    examples = Examples()
    with Pool() as pool:
        for more in pool.imap(_study, enumerate(sources), chunksize=50):
            examples.extend(more)
    return {name: np.array(entries) for name, entries in vars(examples).items()}


def excerpts(grooves: list[corpus.Groove], count: int) -> list[Source]:
    """Long grooves give more excerpts than short ones, but not in proportion."""
    shares = np.sqrt([min(groove.seconds, 120) for groove in grooves])
    chosen = np.searchsorted(shares.cumsum(), np.arange(count) / count * shares.sum())
    return [partial(corpus.drummer, groove=grooves[index], others=grooves) for index in chosen]


def lessons(grooves: list[corpus.Groove]) -> list[Source]:
    simulated: list[Source] = [*[corpus.ensemble] * ENSEMBLES, *[corpus.tapper] * TAPPERS, *[_pulseless] * PULSELESS]
    return excerpts(grooves, EXCERPTS) + simulated


def fit_ranking(data: dict[str, Table]) -> list[Layer]:
    """Two outputs for a guess: how it ranks among its rivals, and the log-odds that it is in time at all."""

    def slope(outputs: Table, moments: Table) -> Table:
        weights, exact, in_time = (data[name][moments] for name in ("weights", "exact", "in_time"))
        ranks = outputs[:, :, 0]
        by_rank = softmax_slope(ranks, weights, exact) + softmax_slope(ranks, weights, in_time)
        chances = (weights > 0) * np.exp((ranks - ranks.max(axis=1, keepdims=True)) / 2) + 1e-9
        attention = chances / chances.sum(axis=1, keepdims=True)  # only a leader's confidence is ever read
        by_odds = (1 / (1 + np.exp(-outputs[:, :, 1].clip(-30, 30))) - (in_time > 0.2)) * attention
        return np.stack([by_rank, by_odds], axis=2)

    return fit(np.random.default_rng(1), data["guesses"], [56, 20, 2], slope, steps=60_000)


def fit_barring(data: dict[str, Table]) -> list[Layer]:
    def slope(outputs: Table, moments: Table) -> Table:
        chances = np.exp(outputs - outputs.max(axis=1, keepdims=True))
        return np.asarray(chances / chances.sum(axis=1, keepdims=True) - data["right_barring"][moments, :, None])

    return fit(np.random.default_rng(2), data["barrings"], [32, 16, 1], slope, steps=15_000)


def share_right(layers: list[Layer], inputs: Table, targets: Table) -> float:
    """How often the quantised network's first choice is right."""
    scores = Network(layers)(inputs.reshape(-1, inputs.shape[2]).astype(np.int32))[:, 0].reshape(targets.shape)
    return float(np.mean(targets[np.arange(len(targets)), scores.argmax(axis=1)] > 0.2))


def as_source(name: str, layers: list[Layer]) -> str:
    lines = [f"{name}: list[Layer] = ["]
    for shift, biases, weights in layers:
        lines += [
            f"    ({shift},",
            *textwrap.wrap(f"{biases},", 120, initial_indent=" " * 5, subsequent_indent=" " * 6),
        ]
        lines += [f'     "{weights[start : start + 112]}"' for start in range(0, len(weights), 112)]
        lines += ["     ),"]
    return "\n".join([*lines, "]\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groove", type=Path, help="the folder of the Groove MIDI Dataset, with its info.csv")
    folder = parser.parse_args().groove
    fitted, left_out = corpus.grooves(folder, left_out=False), corpus.grooves(folder, left_out=True)
    data = gather(lessons(fitted))
    ranking, barring = fit_ranking(data), fit_barring(data)
    target = Path(tracking.__file__).with_name("weights.py")
    target.write_text(_HEADER + as_source("RANKING", ranking) + as_source("BARRING", barring))
    for name, grooves in (("fitted", fitted), ("left-out", left_out)):
        judged = gather(excerpts(grooves, 200))
        print(
            f"{name} drummers: first choice is the beat {share_right(ranking, judged['guesses'], judged['exact']):.3f},"
            f" in time {share_right(ranking, judged['guesses'], judged['in_time']):.3f},"
            f" the bar {share_right(barring, judged['barrings'], judged['right_barring']):.3f}"
        )


if __name__ == "__main__":
    main()
