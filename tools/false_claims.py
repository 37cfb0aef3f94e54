"""How often a report claims what is not so, and finds what is, on simulated players: `python -m tools.false_claims`."""

import argparse
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from entrain.analysis.across.comparison import comparison_of
from entrain.analysis.across.progress import progress_of
from entrain.analysis.finding import Finding
from entrain.analysis.kind import SessionPoint, TakeKind
from entrain.analysis.rhythm_findings import partner_findings, tempo_findings, timing_findings
from entrain.analysis.study import Study
from entrain.base.arrays import Array, nearest
from entrain.records.take import Take
from tests.support import duets

Claim = Callable[[Finding], bool]
Result = tuple[str, list[bool]]

_CLIENTS_A_TAKE = 10


def _tie(found: Finding) -> bool:
    return found.finding in ("keeps_time", "lag", "between_beats", "near_beat", "follows")


def _is(kind: str, player: int | None = None) -> Claim:
    return lambda found: found.finding == kind and player in (None, found.player)


_SCENES: dict[str, tuple[Callable[[Generator], Take], dict[str, Claim]]] = {
    "random hits": (
        lambda rng: duets.at_random(rng, rng.uniform(70, 140), 60, rng.uniform(0.3, 2), rng.uniform(1, 3)),
        {"a tie (false)": _tie, "a pulse (false)": _is("tempo", 1)},
    ),
    "tempos 5 to 40% apart": (
        lambda rng: duets.two_tempos(rng, 90, 90 * rng.uniform(1.05, 1.4), 60),
        {"a tie (false)": _tie},
    ),
    "tempos 1 to 2% apart": (
        lambda rng: duets.two_tempos(rng, 100, rng.uniform(101, 102), 60),
        {"a tie (false)": _tie},
    ),
    "one tempo, not hearing each other": (lambda rng: duets.adapting(rng, (0, 0), beats=100), {"a tie (false)": _tie}),
    "bursts at the partner's tempo": (duets.in_bursts, {"a tie (false)": _tie}),
    "one pulse, 70 ms of scatter": (
        lambda rng: duets.in_time(rng, rng.uniform(70, 120), 0, 0.07, 60),
        {"a tie (true)": _is("keeps_time", 1), "a lag (false)": _is("lag"), "adapting (false)": _is("follows")},
    ),
    "one rubato": (duets.swaying, {"adapting (false)": _is("follows")}),
    "a follower for two minutes": (
        lambda rng: duets.adapting(rng, (0, 0.5)),
        {"the follower adapts (true)": _is("follows", 1), "the leader adapts (false)": _is("follows", 0)},
    ),
}


def of_takes(rng: Generator, count: int) -> Iterator[Result]:
    for scene, (make, claims) in _SCENES.items():
        studies = (Study(make(rng)) for _ in range(count))
        found = [[*tempo_findings(own), *timing_findings(own), *partner_findings(own)] for own in studies]
        for name, claim in claims.items():
            yield f"{scene}: {name}", [any(map(claim, own)) for own in found]


def across_sessions(rng: Generator, count: int) -> Iterator[Result]:
    """Each client's sessions are drawn from one stock of analysed takes, since analysing is the slow part."""

    def point(take: Take) -> SessionPoint:
        own = (row for row in TakeKind().rows(Study(take, 0)) if (row.player, row.partner) == (1, None))
        return SessionPoint("", {row.measure: row.value for row in own if row.value is not None}, [])

    def faster(stock: list[SessionPoint], sessions: int) -> list[SessionPoint]:
        return [stock[index] for index in np.sort(rng.choice(count, sessions, replace=False))]

    def with_scatter(wanted_s: Array) -> list[SessionPoint]:
        places = nearest(scatters_s, wanted_s) + rng.integers(-3, 4, len(wanted_s))
        return [by_scatter[place] for place in places.clip(0, count - 1)]

    def unchanged(sessions: int, spells: float = 0) -> list[SessionPoint]:
        form = [rng.standard_normal()]
        for _ in range(sessions - 1):
            form.append(spells * form[-1] + (1 - spells**2) ** 0.5 * rng.standard_normal())
        return with_scatter(0.05 * np.exp(0.25 * np.array(form)))

    def trend(points: list[SessionPoint]) -> bool:
        return bool(progress_of({"jam": points})[0].changes)

    def differs(points: list[SessionPoint]) -> bool:
        first, second = ({"jam": dict(list(enumerate(points))[side::2])} for side in (0, 1))
        return bool(comparison_of(first, second)[0].differences)

    tempos_bpm, scatters_s = np.linspace(75, 130, count), np.geomspace(0.018, 0.13, count)
    by_scatter = [point(duets.in_time(rng, rng.uniform(80, 110), 0, own_s, 60)) for own_s in scatters_s]
    aimless = [point(duets.at_random(rng, bpm, 60)) for bpm in tempos_bpm]
    fixed = [point(duets.in_time(rng, bpm, 0, 0.05, 60)) for bpm in tempos_bpm]
    in_proportion = [point(duets.in_time(rng, bpm, 0, 5 / bpm, 60)) for bpm in tempos_bpm]
    clients: dict[str, Callable[[], bool]] = {
        "8 sessions, good and bad days: a trend (false)": lambda: trend(unchanged(8)),
        "52 sessions, good and bad days: a trend (false)": lambda: trend(unchanged(52)),
        "8 sessions, good and bad spells: a trend (false)": lambda: trend(unchanged(8, 0.5)),
        "52 sessions, good and bad spells: a trend (false)": lambda: trend(unchanged(52, 0.5)),
        "rising tempo, random hits: a trend (false)": lambda: trend(faster(aimless, 12)),
        "rising tempo, the same scatter in ms: a trend (false)": lambda: trend(faster(fixed, 12)),
        "rising tempo, the same scatter in beats: a trend (false)": lambda: trend(faster(in_proportion, 12)),
        "two like conditions: a difference (false)": lambda: differs(unchanged(8)),
        "8 sessions, scatter from 90 to 25 ms: a trend (true)": lambda: trend(
            with_scatter(np.geomspace(0.09, 0.025, 8) * rng.lognormal(0, 0.12, 8))
        ),
        "20 sessions, scatter from 70 to 35 ms: a trend (true)": lambda: trend(
            with_scatter(np.geomspace(0.07, 0.035, 20) * rng.lognormal(0, 0.2, 20))
        ),
    }
    for name, client in clients.items():
        yield name, [client() for _ in range(_CLIENTS_A_TAKE * count)]


def main() -> None:
    parts = {"takes": of_takes, "sessions": across_sessions}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--takes", type=int, default=200, help="how many of each kind to simulate")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    for part in [parts[args.only]] if args.only else parts.values():
        for name, claimed in part(np.random.default_rng(args.seed), args.takes):
            print(f"{name:66}{np.mean(claimed):7.1%} of {len(claimed)}", flush=True)


if __name__ == "__main__":
    main()
