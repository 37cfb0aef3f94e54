"""Which of a client's figures have changed from one therapy session to the next, within each kind of take."""

from collections.abc import Iterator
from statistics import median
from typing import Any, NamedTuple

from entrain.analysis.across.change import FEWEST_FOR_A_TREND, beyond_chance, borne_out_p, rescaled, trend
from entrain.analysis.across.points import values_of
from entrain.analysis.catalogue import Followed
from entrain.analysis.finding import Finding
from entrain.analysis.kind import SessionPoint, TakeKind
from entrain.analysis.kinds import KINDS, kind_named
from entrain.records.wording import counted

_FEWEST_AT_AN_END, _MOST_AT_AN_END = 2, 5  # sessions, whose median stands for the start or for the present


class KindProgress(NamedTuple):
    kind: TakeKind
    points: list[SessionPoint]  # the oldest first
    undated: int  # sessions that were left out, since they have no place in that order
    tested: list[str]  # the measures with enough sessions for a trend
    changes: list[Finding]

    def change_in(self, measure: str) -> Finding | None:
        return next((own for own in self.changes if own.details.get("measure") == measure), None)


def progress_of(points: dict[str, list[SessionPoint]]) -> list[KindProgress]:
    """All the figures of all the kinds are one family of tests, since they are read on one page."""
    names = sorted(points, key=lambda name: list(KINDS).index(name) if name in KINDS else len(KINDS))
    found, tests = [], []
    for name in names:
        kind, ordered = kind_named(name), [point for point in points[name] if point.dated] or points[name]
        own = KindProgress(kind, ordered, len(points[name]) - len(ordered), [], list(kind.changes(ordered)))
        found.append(own)
        for followed in kind.followed:
            if test := _test(kind, followed, ordered):
                own.tested.append(followed.measure)
                tests.append((own, *test))
    for (own, _, change), holds in zip(tests, beyond_chance([p for _, p, _ in tests]), strict=True):
        if holds and change:
            own.changes.append(change)
    return found


def _test(kind: TakeKind, followed: Followed, points: list[SessionPoint]) -> tuple[float, Finding | None] | None:
    """The p of a trend, and the claim that it would bear, if the change is large enough to matter."""
    points = [point for point in points if followed.measure in point.figures]
    values = values_of(points, followed.measure)
    if not (slope := trend(rescaled(values, followed.scale))):
        return None
    witnesses = [(trend(rescaled(values_of(points, measure), "log")), sign) for measure, sign in followed.witnesses]
    p, end = borne_out_p(slope, witnesses), min(max(len(values) // 3, _FEWEST_AT_AN_END), _MOST_AT_AN_END)
    before, after = median(values[:end]), median(values[-end:])
    if (after - before) * slope.value <= 0 or abs(after - before) < followed.least:
        return p, None
    details: dict[str, Any] = {"measure": followed.measure, "from": before, "to": after}
    details |= {"sessions": len(values), "sessions_at_each_end": end, "p": p}
    chances = values_of(points, kind.measures[followed.measure].chance)
    if len(chances) == len(values):
        details["chance"] = [median(chances[:end]), median(chances[-end:])]
    return p, Finding("rose" if after > before else "fell", after - before, details=details)


def change_sentence(kind: TakeKind, found: Finding, code: str) -> str:
    if found.finding in kind.wording:
        return kind.wording[found.finding](found, lambda _: code)
    details = found.details
    measure, end = kind.measures[details["measure"]], details["sessions_at_each_end"]
    said = (
        f"{kind.title}: {code}'s figure for “{measure.title}” {found.finding} over {details['sessions']} sessions, from"
        f" about {measure.spell(details['from'])} in the first {end} to about {measure.spell(details['to'])} in the"
        f" last {end}."
    )
    if chance := details.get("chance"):
        said += f" Chance alone would give {measure.spell(chance[0])} and {measure.spell(chance[1])}."
    return said


def progress_sentences(progress: KindProgress, code: str) -> Iterator[str]:
    kind, sessions = progress.kind, counted(len(progress.points), "therapy session")
    yield from (change_sentence(kind, found, code) for found in progress.changes)
    if not kind.followed:
        yield f"{kind.title}: {code} played in {sessions}."
    elif not progress.tested:
        yield f"{kind.title}: {code} played in {sessions}. A trend needs {FEWEST_FOR_A_TREND} with enough playing."
    elif not progress.changes:
        yield f"{kind.title}: over {sessions}, no change in {code}'s figures could be told from good and bad days."
    if progress.undated:
        yield f"{kind.title}: this leaves out {counted(progress.undated, 'take')} with no date."
    elif len(progress.points) > 1 and not progress.points[0].dated:
        yield f"{kind.title}: these takes have no dates, so each counts as a session, in the order of their storing."
