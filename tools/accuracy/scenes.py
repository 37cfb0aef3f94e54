"""The playing that the band is measured on, each take with the beats that were meant."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import ADULT, CHILD, UNSTEADY, Floats, Hands, as_hits, falter, play, pulse
from entrain_core.events import Hit
from tools.training import corpus

_SECONDS = 45
_GROOVE_SECONDS = 30
_PLAIN = replace(ADULT, stress=0, missed=0, strays_per_s=0)


class KnownTake(NamedTuple):
    hits: list[Hit]
    beats_s: Floats


def _group(
    rng: np.random.Generator,
    hands: Sequence[Hands] = (ADULT, ADULT),
    bpm: tuple[float, float] = (70, 140),
    feel: rhythms.Feel | None = rhythms.PLAIN,
    wander: float = 0.005,
    speed: Callable[[float], float] = lambda time_s: 1,
) -> KnownTake:
    """Each player repeats a rhythm of their own, or with no `feel` plays every beat."""
    first_bpm = rng.uniform(*bpm)
    beats_s = pulse(rng, lambda time_s: first_bpm * speed(time_s), _SECONDS, wander)
    hits = []
    for player, own in enumerate(hands):
        bar = rhythms.rhythm(rng, 4, feel) if feel else rhythms.every_beat()
        hits += play(rng, player, own, beats_s, rhythms.repeat(bar, range(len(beats_s) // 4 + 1)), 4)
    return KnownTake(sorted(hits), beats_s)


def _changing(rng: np.random.Generator, over_s: float) -> KnownTake:
    factor = rng.uniform(1.15, 1.35) ** rng.choice([-1, 1])
    return _group(rng, bpm=(85, 115), speed=lambda time_s: float(np.interp(time_s, [15, 15 + over_s], [1, factor])))


def _hesitant(rng: np.random.Generator) -> KnownTake:
    beats_s = falter(rng, pulse(rng, rng.uniform(70, 110), _SECONDS), jitter=0.03, hesitations=0.03)
    return KnownTake(as_hits(0, beats_s, rng.normal(75, 8, len(beats_s))), beats_s)


def _tapper(bpm: tuple[float, float], scatter_s: float) -> Callable[[np.random.Generator], KnownTake]:
    return partial(_group, hands=[replace(_PLAIN, scatter_s=scatter_s)], bpm=bpm, feel=None, wander=0)


SIMULATED: dict[str, Callable[[np.random.Generator], KnownTake]] = {
    "Two adults": _group,
    "Two children": partial(_group, hands=(CHILD, CHILD), bpm=(90, 140), wander=0.01),
    "A guide and an unsteady client": partial(_group, hands=(ADULT, UNSTEADY), feel=None),
    "Eight players": partial(_group, hands=(ADULT, CHILD) * 4),
    "Swing": partial(_group, feel=rhythms.SWUNG),
    "A ramp of tempo": partial(_changing, over_s=20),
    "A sudden change": partial(_changing, over_s=0.01),
    "A plain pulse, 30 ms off": _tapper((75, 115), 0.03),
    "The same at 45 to 55 bpm, 45 ms off": _tapper((45, 55), 0.045),
    "The same at 30 to 36 bpm, 55 ms off": _tapper((30, 36), 0.055),
    "The same at 230 to 360 bpm, 10 ms off": _tapper((230, 360), 0.01),
    "One who hesitates": _hesitant,
}


def drummers(grooves: list[corpus.Groove]) -> list[KnownTake]:
    """The start of each groove that lasts 15 s or more, with the whole kit as one pad. The beats are the click's."""
    takes = []
    for groove in (groove for groove in grooves if groove.seconds >= 15):
        strokes = corpus.read_strokes(groove.path)
        times_s, _, velocities = strokes[strokes[:, 0] < _GROOVE_SECONDS].T
        hits = as_hits(0, *corpus.on_one_pad(times_s + 1, velocities))
        takes.append(KnownTake(hits, 1 + np.arange(0, _GROOVE_SECONDS + 2, 60 / groove.bpm)))
    return takes
