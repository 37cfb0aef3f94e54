"""Timing and force for each of a client's hands."""

from collections.abc import Iterable, Iterator
from math import log
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from entrain.analysis.catalogue import MEASURES, Figures, Followed, Measure, Row
from entrain.analysis.exercises.tapping import FEWEST_TAPS, Measured, Paced, error_of_mean, paced
from entrain.analysis.finding import Finding, Names
from entrain.analysis.kind import TakeKind
from entrain.analysis.parts import Plot, Table
from entrain.analysis.plain import plain_findings, plain_rows
from entrain.analysis.study import Study
from entrain.analysis.wording import WORDING
from entrain_core.cue.hands import SIDES
from entrain_core.events import SECOND

_CHANCE = 0.01 / 3  # for each of the three differences that are tested
_LEAST_MS, _LEAST_VELOCITY, _LEAST_RATIO = 10, 5, 1.2  # two pads can differ by less, with equal hands
_UNTIMED = "no tie to the beat shown"
_MEASURES = dict(MEASURES)
for _side in SIDES:
    _MEASURES |= {
        f"{_side}_hits": Measure(f"{_side.title()} hand: hits", ""),
        f"{_side}_force": Measure(f"{_side.title()} hand: force", "", meaning="The mean velocity, from 1 to 127."),
        f"{_side}_lag": Measure(f"{_side.title()} hand: lag", "ms", meaning="Negative is early.", absent=_UNTIMED),
        f"{_side}_spread": Measure(f"{_side.title()} hand: spread", "ms", absent=_UNTIMED),
    }


class _Hand(NamedTuple):
    hits: int
    force: Measured | None
    timing: Paced | None


def _hand_sentence(found: Finding, names: Names) -> str:
    details, opening = found.details, f"{names(found.player)}'s {found.details['side']} hand"
    if details["force"] is None:
        return f"{opening} did not play enough to measure."
    opening += f" hit {details['hits']:.0f} times, with a mean force of {details['force']:.0f} out of 127"
    if details["lag"] is None:
        return f"{opening}; no tie to the beat could be shown."
    lag = f"{abs(details['lag']):.0f} ms {'before' if details['lag'] < 0 else 'after'} the beat"
    return f"{opening}, on average {lag}, with a spread of {details['spread']:.0f} ms."


def _difference_sentence(found: Finding, names: Names) -> str:
    more, less = SIDES[::-1] if (found.value or 0) > 0 else SIDES
    who, size = names(found.player), abs(found.value or 0)
    return {
        "lag": f"{who}'s {more} hand came {size:.0f} ms later in the beat than the {less}, beyond chance.",
        "spread": f"The timing of {who}'s {more} hand varied more than that of the {less}, beyond chance.",
        "force": f"The pad under {who}'s {more} hand registered more force than that under the {less}, beyond chance.",
    }[found.details["measure"]]


_WORDING = {**WORDING, "hand": _hand_sentence, "hands_differ": _difference_sentence}


class HandsKind(TakeKind):
    name = "cue/hands"
    title = "Left and right"
    measures = _MEASURES
    wording = _WORDING
    followed = tuple(Followed(f"{side}_force", True, "plain", _LEAST_VELOCITY) for side in SIDES)

    def rows(self, study: Study) -> Iterable[Row]:
        yield from plain_rows(study)
        for player, hands in _hands(study):
            for side, hand in zip(SIDES, hands, strict=True):
                _, lag, spread = hand.timing or (None, None, None)
                yield Row(f"{side}_hits", hand.hits, player)
                for name, found in (("force", hand.force), ("lag", lag), ("spread", spread)):
                    yield Row(f"{side}_{name}", found.value if found else None, player)

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        yield from plain_findings(study, figures)
        for player, (left, right) in _hands(study):
            for side in SIDES:
                details = {name: figures[f"{side}_{name}", player] for name in ("hits", "force", "lag", "spread")}
                yield Finding("hand", None, player, details={"side": side, **details})
            for measure, difference in _differences(left, right):
                yield Finding("hands_differ", difference, player, details={"measure": measure})

    def sections(self, study: Study) -> Iterable[Plot | Table]:
        return ()


def _hands(study: Study) -> Iterator[tuple[int, list[_Hand]]]:
    playing = study.take.playing
    beats_s = np.array([beat.time_us for beat in playing.beats]) / SECOND
    for player in {milestone.player for milestone in playing.milestones if milestone.name in SIDES}:
        hands = []
        for side in SIDES:
            own = [(each.time_us / SECOND, each.value) for each in playing.milestones if each.name == side]
            times_s, velocities = np.array(own).reshape(-1, 2).T
            enough = len(own) >= FEWEST_TAPS
            force = Measured(float(velocities.mean()), error_of_mean(velocities)) if enough else None
            timing = None
            if len(beats_s) > 1:
                reach_s = (beats_s[1] - beats_s[0]) / 2
                timing = paced(times_s[(times_s > beats_s[0] - reach_s) & (times_s < beats_s[-1] + reach_s)], beats_s)
            hands.append(_Hand(len(own), force, timing))
        yield player, hands


def _differences(left: _Hand, right: _Hand) -> Iterator[tuple[str, float]]:
    """Right less left, where Welch's test shows one."""

    def differs(difference: float, first: Measured, second: Measured, least: float) -> bool:
        ratio = abs(difference) / max(float(np.hypot(first.error, second.error)), 1e-9)
        return abs(difference) >= least and bool(2 * stdtr(min(left.hits, right.hits) - 1, -ratio) < _CHANCE)

    force = right.force.value - left.force.value if left.force and right.force else 0
    if left.force and right.force and differs(force, left.force, right.force, _LEAST_VELOCITY):
        yield "force", force
    (_, left_lag, left_spread), (_, right_lag, right_spread) = (hand.timing or (None,) * 3 for hand in (left, right))
    if not (left_lag and right_lag and left_spread and right_spread):
        return
    if differs(lag := right_lag.value - left_lag.value, left_lag, right_lag, _LEAST_MS):
        yield "lag", lag
    if differs(log(right_spread.value / left_spread.value), left_spread, right_spread, log(_LEAST_RATIO)):
        yield "spread", right_spread.value - left_spread.value
