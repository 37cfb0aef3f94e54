"""What simulated players play. A rhythm or a part is an array of positions in beats."""

from collections.abc import Iterable

import numpy as np

from entrain.playing.simulation.players import Floats

Feel = dict[tuple[float, ...], float]  # what may be played within one beat, and how readily

PLAIN: Feel = {(0,): 10, (0, 1 / 2): 6, (): 3, (1 / 2,): 1}
SWUNG: Feel = {(0,): 10, (0, 2 / 3): 7, (): 3, (2 / 3,): 1}
BUSY: Feel = {(0,): 4, (0, 1 / 2): 5, (0, 3 / 4): 2, (0, 1 / 2, 3 / 4): 2, (0, 1 / 4, 1 / 2): 1, (1 / 2,): 2, (): 1}
ROLLING: Feel = {(0,): 4, (0, 2 / 3): 4, (0, 1 / 3, 2 / 3): 3, (0, 1 / 3): 2, (1 / 3, 2 / 3): 1, (2 / 3,): 2, (): 1}


def rhythm(rng: np.random.Generator, meter: int = 4, feel: Feel = PLAIN) -> Floats:
    """One bar that opens on the downbeat and fills at least half of its beats."""
    cells, weights = list(feel), np.array(list(feel.values()))
    while True:
        bar = [cells[index] for index in rng.choice(len(cells), meter, p=weights / weights.sum())]
        notes = [beat + offset for beat, cell in enumerate(bar) for offset in cell]
        if bar[0][:1] == (0,) and 2 * len(notes) > meter:
            return np.array(notes, float)


def every_beat(meter: int = 4) -> Floats:
    return np.arange(meter, dtype=float)


def repeat(bar: Floats, bars: Iterable[int], meter: int = 4) -> Floats:
    """The same rhythm in each of these bars."""
    return np.array([number * meter + position for number in bars for position in bar], float)


def call_and_echo(rng: np.random.Generator, bars: range, meter: int = 4, feel: Feel = PLAIN) -> tuple[Floats, Floats]:
    """A new rhythm in every other bar, and the same again a bar later."""
    calls = np.concatenate([rhythm(rng, meter, feel) + bar * meter for bar in bars[:-1:2]])
    return calls, calls + meter
