"""Print a Markdown table with one row for each kind of playing. Each cell is entrain's figure, then the baseline's."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from entrain.base.settings.schema import Settings
from entrain.playing.replay import perform
from entrain.playing.simulation.players import Floats
from entrain_core.events import SECOND
from tools.accuracy import baseline, measures, scenes
from tools.accuracy.scenes import KnownTake
from tools.training import corpus

_WARM_UP_S = 5


class TimeKeeping(NamedTuple):
    in_time: float
    beat_f: float
    tempo_right: float
    wobble_percent: float
    lurches_per_minute: float
    first_beat_s: float


_HEADINGS = ("In time", "Beat F", "Tempo right", "Wobble, %", "Lurches a minute", "First beat, s")
_FORMATS = (".2f", ".2f", ".0%", ".1f", ".1f", ".1f")


def _accuracy(take: KnownTake, played_s: Floats, period_s: float | None) -> TimeKeeping:
    start_s, end_s = take.hits[0].time_us / SECOND, take.hits[-1].time_us / SECOND
    played_s = played_s[played_s <= end_s]
    return TimeKeeping(
        measures.in_time(played_s, take.beats_s, start_s + _WARM_UP_S, end_s),
        measures.beat_f(played_s, take.beats_s, start_s + _WARM_UP_S, end_s),
        measures.tempo_right(period_s, float(np.median(np.diff(take.beats_s)[-5:]))),
        measures.wobble_percent(played_s[played_s > start_s + 2 * _WARM_UP_S]),
        measures.lurches(played_s) * 60 / (end_s - start_s),
        played_s.min(initial=end_s) - start_s,
    )


def _ours(take: KnownTake) -> TimeKeeping:
    performance = perform(take.hits, Settings())
    played_s = np.array([beat.time_us / SECOND for beat in performance.beats])
    return _accuracy(take, played_s, 60 / performance.tempo_bpm if performance.tempo_bpm else None)


def row(name: str, takes: list[KnownTake]) -> str:
    ours = np.nanmean([_ours(take) for take in takes], axis=0)
    theirs = np.nanmean([_accuracy(take, *baseline.follow(take.hits)) for take in takes], axis=0)
    cells = [f"{our:{form}} ({their:{form}})" for our, their, form in zip(ours, theirs, _FORMATS, strict=True)]
    return _line(name, str(len(takes)), *cells)


def _line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def table(count: int, seed: int, groove: Path | None) -> Iterator[str]:
    yield _line("Playing", "Takes", *_HEADINGS)
    yield _line(*["---"] * (2 + len(_HEADINGS)))
    for number, (name, scene) in enumerate(scenes.SIMULATED.items()):
        rng = np.random.default_rng([seed, number])
        yield row(name, [scene(rng) for _ in range(count)])
    if groove:
        for name, left_out in (("Real drummers, left out of the fit", True), ("Real drummers, fitted", False)):
            if takes := scenes.drummers(corpus.grooves(groove, left_out)):
                yield row(name, takes)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="make accuracy", description=__doc__)
    parser.add_argument("--groove", type=Path, help="the folder of the Groove MIDI Dataset, with its info.csv")
    parser.add_argument("--takes", type=int, default=20, help="of each simulated scene")
    parser.add_argument("--seed", type=int, default=1, help="another gives other simulated players")
    options = parser.parse_args(arguments)
    if options.groove and not (options.groove / "info.csv").is_file():
        parser.error(f"{options.groove} has no info.csv: name the folder that the Groove MIDI Dataset unpacks to")
    if options.takes < 1 or options.seed < 0:
        parser.error("--takes must be 1 or more, and --seed 0 or more")
    print("Means over the takes, with the baseline in brackets. Players are simulated unless the row says real.\n")
    for line in table(options.takes, options.seed, options.groove):
        print(line, flush=True)


if __name__ == "__main__":
    main()
