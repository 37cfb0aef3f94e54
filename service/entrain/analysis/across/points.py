"""From stored takes to one point for each therapy session and kind of take."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from statistics import fmean

from entrain.analysis.kind import SessionPoint
from entrain.analysis.kinds import kind_of
from entrain.analysis.summary import TakeSummary, kept_summary
from entrain.records.clients import Clients
from entrain.records.sessions import TherapySession
from entrain.records.store import Entry, Store

Pace = Callable[
    [list[TherapySession]], Iterable[TherapySession]
]  # goes through the sessions, and may show how far it is


def summary_for(store: Store, entry: Entry, code: str) -> TakeSummary:
    """Measured against the client's reference player, if one is set and played in this take."""
    reference = Clients(store).reference(code) if code else ""
    player = entry.labels.player_with(reference) if reference else None
    return kept_summary(store, entry, player if player in entry.players else None)


def played(session: TherapySession, code: str) -> Iterator[tuple[Entry, list[int]]]:
    """The takes in which this code played, with its player. With no code, every take with all its players."""
    for entry in session.entries:
        if players := [player for player in entry.players if not code or player == entry.labels.player_with(code)]:
            yield entry, players


def session_points(store: Store, session: TherapySession, code: str) -> dict[str, SessionPoint]:
    """By kind of take. With no code, a take's figures are the means of its players'."""
    takes: dict[str, list[dict[str, float]]] = defaultdict(list)
    found: dict[str, set[str]] = defaultdict(set)
    for entry, players in played(session, code):
        summary, kind = summary_for(store, entry, code), kind_of(entry.origin).name
        takes[kind].append(_means([summary.figures_of(player) for player in players], weighted=False))
        found[kind] |= {finding.finding for finding in summary.findings if finding.player in players}
    return {
        kind: SessionPoint(session.day, _means(own), own, frozenset(found[kind]), session.started is not None)
        for kind, own in takes.items()
    }


def points_by_kind(store: Store, sessions: Iterable[TherapySession], code: str) -> dict[str, list[SessionPoint]]:
    """In the order of the sessions."""
    points = defaultdict(list)
    for session in sessions:
        for kind, point in session_points(store, session, code).items():
            points[kind].append(point)
    return dict(points)


def values_of(points: Iterable[SessionPoint], measure: str) -> list[float]:
    return [point.figures[measure] for point in points if measure in point.figures]


def _means(takes: list[dict[str, float]], weighted: bool = True) -> dict[str, float]:
    """Weighted by the hits, a scrap of playing does not count as much as a whole take."""
    means = {}
    for measure in dict.fromkeys(measure for take in takes for measure in take):
        known = [take for take in takes if measure in take]
        weights = [max(1, take.get("taps", 1)) if weighted else 1 for take in known]
        means[measure] = fmean([take[measure] for take in known], weights)
    return means
