"""What the console and the command line ask about one client's stored takes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from entrain.analysis.across.comparison import BySession, KindComparison, comparison_of
from entrain.analysis.across.goals import GoalProgress, goal_progress
from entrain.analysis.across.points import Pace, played, points_by_kind, session_points, summary_for
from entrain.analysis.across.progress import KindProgress, progress_of, progress_sentences
from entrain.analysis.reports.across import comparison_report, goal_title, measures_report, progress_report
from entrain.analysis.table import tidy_csv, tidy_rows
from entrain.base.errors import EntrainError, quote
from entrain.records.clients import Clients
from entrain.records.sessions import Sessions
from entrain.records.store import Entry, Store, fold
from entrain.records.take import Labels


class ClientProgress(NamedTuple):
    code: str
    goals: list[GoalProgress]
    kinds: list[KindProgress]

    def sentences(self) -> Iterable[str]:
        for own in self.goals:
            yield from (goal_title(own), *(f"  {sentence}" for sentence in own.sentences))
        for progress in self.kinds:
            yield from progress_sentences(progress, self.code)

    def as_json(self) -> dict[str, Any]:
        findings = [
            {"finding": found.finding, "value": found.value, "mode": own.kind.name, **found.details}
            for own in self.kinds
            for found in own.changes
        ]
        sessions = [
            {"mode": own.kind.name, "day": point.day, "takes": len(point.takes), "figures": point.figures}
            for own in self.kinds
            for point in own.points
        ]
        goals = [own.as_json() for own in self.goals]
        return {"code": self.code, "findings": findings, "goals": goals, "sessions": sessions}


def client_progress(store: Store, code: str, pace: Pace = iter) -> ClientProgress:
    sessions = Sessions(store).of(code) if code.strip() else []
    kinds = progress_of(points_by_kind(store, pace(sessions), code))
    return ClientProgress(
        code, [goal_progress(own, code, sessions, kinds) for own in Clients(store).goals(code)], kinds
    )


def progress_page(store: Store, code: str, back: str = "") -> str:
    return progress_report(*client_progress(store, code), back)


def goal_lines(store: Store, code: str) -> dict[str, str]:
    """By the uid of each goal, where it stands now. Takes are analysed only if a goal is on a measure."""
    goals = Clients(store).goals(code)
    if any(goal.measure for goal in goals):
        return {own.goal.uid: own.sentences[0] for own in client_progress(store, code).goals}
    sessions = Sessions(store).of(code) if goals else []
    return {goal.uid: goal_progress(goal, code, sessions, []).sentences[0] for goal in goals}


def take_sentences(store: Store, entry: Entry, code: str = "") -> list[str]:
    """A paragraph on the take, and one on each player. With a code, that client's reference player counts."""
    if not entry.hits:
        return []
    return list(summary_for(store, entry, code).paragraphs(entry.labels))


def compared(store: Store, code: str, conditions: tuple[str, str], pace: Pace = iter) -> list[KindComparison]:
    """With no code, it is of the mean of each take's players."""
    if fold(conditions[0]) == fold(conditions[1]):
        raise EntrainError("the two conditions are the same: name two different ones")
    order = {session.uid: place for place, session in enumerate(Sessions(store).of(code))}
    sides = []
    for condition in conditions:
        side: dict[str, BySession] = defaultdict(dict)
        for session in pace(Sessions(store).of(code, condition) if condition.strip() else []):
            for kind, point in session_points(store, session, code).items():
                side[kind][order.setdefault(session.uid, len(order))] = point
        if not side:
            wanted = f"the code {quote(code)} and " * bool(code) + f"the condition {quote(condition)}"
            raise EntrainError(f"no take has {wanted}: check the spelling, or label the takes")
        sides.append(side)
    return comparison_of(*sides)


def comparison_page(store: Store, code: str, conditions: tuple[str, str], back: str = "") -> str:
    return comparison_report(conditions, compared(store, code, conditions), code, back)


def measures_page(store: Store, code: str, back: str = "") -> str:
    takes = defaultdict(list)
    for entry, player in _own_takes(store, code):
        summary = summary_for(store, entry, code)
        takes[summary.kind].append((f"Take {entry.number}\n{entry.origin.date}", summary.figures_of(player)))
    return measures_report(code, takes, back)


def measures_csv(store: Store, code: str) -> bytes:
    """The figures of each whole take and the client's own, but nobody else's figures or code."""
    lines: list[list[object]] = []
    for entry, player in _own_takes(store, code):
        labels = Labels(codes={player + 1: entry.labels.name_of(player)}, condition=entry.labels.condition)
        rows = [row for row in summary_for(store, entry, code).rows if row.player in (None, player)]
        lines += tidy_rows(str(entry.number), entry.origin, labels, rows)
    return tidy_csv(lines)


def _own_takes(store: Store, code: str) -> list[tuple[Entry, int]]:
    """The oldest first, each with the client's place in it."""
    sessions = Sessions(store).of(code) if code.strip() else []
    return [(entry, player) for session in sessions for entry, (player,) in played(session, code)]
