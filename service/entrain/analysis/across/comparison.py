"""Which figures differ between two conditions, within each kind of take."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

from entrain.analysis.across.change import (
    FEWEST_IN_A_CONDITION,
    Contrast,
    beyond_chance,
    borne_out_p,
    difference,
    rescaled,
)
from entrain.analysis.across.points import values_of
from entrain.analysis.catalogue import Followed, Scale
from entrain.analysis.finding import Finding
from entrain.analysis.kind import SessionPoint, TakeKind
from entrain.analysis.kinds import kind_named
from entrain.records.wording import counted

Sides = tuple[list[SessionPoint], list[SessionPoint]]  # the first condition's points, and the second's
BySession = dict[int, SessionPoint]  # by the session's place in the order of dates


class KindComparison(NamedTuple):
    kind: TakeKind
    sides: Sides
    unit: str  # what a point stands for
    paired: bool  # whether the two sides hold the same sessions
    in_turn: bool  # whether all of one condition came before all of the other
    tested: list[str]
    differences: list[Finding]

    def known(self, measure: str) -> Sides:
        """The points that have this figure. Of a pair, both must."""
        if not self.paired:
            first, second = ([point for point in side if measure in point.figures] for side in self.sides)
            return first, second
        pairs = [pair for pair in zip(*self.sides, strict=True) if all(measure in point.figures for point in pair)]
        return [first for first, _ in pairs], [second for _, second in pairs]


def comparison_of(first: dict[str, BySession], second: dict[str, BySession]) -> list[KindComparison]:
    """Each side is by kind of take. All the figures of all the kinds are one family of tests."""
    found = [_arrange(kind_named(name), first.get(name, {}), second.get(name, {})) for name in first | second]
    tests = []
    for own in found:
        for followed in own.kind.followed:
            if test := _test(own, followed):
                own.tested.append(followed.measure)
                tests.append((own, *test))
    for (own, _, claim), holds in zip(tests, beyond_chance([p for _, p, _ in tests]), strict=True):
        if holds and claim:
            own.differences.append(claim)
    return found


def _arrange(kind: TakeKind, first: BySession, second: BySession) -> KindComparison:
    """Takes of one day are alike, so the session is the unit, unless the whole comparison lies within one session."""
    if len(first | second) == 1 and first and second:
        one, other = (
            [point._replace(figures=take) for point in side.values() for take in point.takes]
            for side in (first, second)
        )
        return KindComparison(kind, (one, other), "take", False, False, [], [])
    both = sorted(first.keys() & second.keys())
    if len(both) >= FEWEST_IN_A_CONDITION and 2 * len(both) >= len(first | second):
        return KindComparison(
            kind, ([first[at] for at in both], [second[at] for at in both]), "session", True, False, [], []
        )
    in_turn = bool(first and second) and (max(first) < min(second) or max(second) < min(first))
    return KindComparison(kind, (list(first.values()), list(second.values())), "session", False, in_turn, [], [])


def _test(comparison: KindComparison, followed: Followed) -> tuple[float, Finding | None] | None:
    def apart(measure: str, scale: Scale) -> Contrast | None:
        first, second = (rescaled(values_of(side, measure), scale) for side in comparison.known(measure))
        return difference(first, second, comparison.paired)

    if not (found := apart(followed.measure, followed.scale)):
        return None
    p = borne_out_p(found, [(apart(measure, "log"), sign) for measure, sign in followed.witnesses])
    sides = comparison.known(followed.measure)
    before, after = (fmean(values_of(side, followed.measure)) for side in sides)
    if (after - before) * found.value <= 0 or abs(after - before) < followed.least:
        return p, None
    details: dict[str, Any] = {"measure": followed.measure, "from": before, "to": after, "p": p}
    if all(chances := [values_of(side, comparison.kind.measures[followed.measure].chance) for side in sides]):
        details["chance"] = [fmean(own) for own in chances]
    return p, Finding("higher" if after > before else "lower", after - before, details=details)


def comparison_sentences(comparison: KindComparison, names: tuple[str, str], code: str) -> Iterator[str]:
    kind, whose = comparison.kind, f"{code}'s" if code else "the players' mean"
    first, second = (
        f"{counted(len(side), comparison.unit)} with “{name}”"
        for side, name in zip(comparison.sides, names, strict=True)
    )
    if comparison.paired:
        yield f"{kind.title}: this compares the {len(comparison.sides[0])} sessions that had both conditions."
    else:
        yield f"{kind.title}: this compares {first} and {second}{', all in one session' * (comparison.unit == 'take')}."
    for found in comparison.differences:
        measure = kind.measures[found.details["measure"]]
        said = (
            f"{kind.title}: {whose} figure for “{measure.title}” was {found.finding} with “{names[1]}”, at"
            f" {measure.spell(found.details['to'])} against {measure.spell(found.details['from'])} with “{names[0]}”."
        )
        if chance := found.details.get("chance"):
            said += f" Chance alone would give {measure.spell(chance[1])} and {measure.spell(chance[0])}."
        yield said
    if not kind.followed:
        yield f"{kind.title}: takes of this kind have no figure that is compared."
    elif not comparison.tested:
        fewest = counted(FEWEST_IN_A_CONDITION, comparison.unit)
        yield f"{kind.title}: a comparison needs {fewest} of each, with enough playing."
    elif not comparison.differences:
        yield f"{kind.title}: no difference could be told from chance."
    elif comparison.in_turn:
        yield f"{kind.title}: all the sessions of one condition came first, so time or practice may be the cause."
