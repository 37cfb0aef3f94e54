"""A take's figures and findings, which are kept in the store so that pages across takes open at once."""

import json
from collections.abc import Iterator
from importlib.metadata import version
from itertools import groupby
from typing import NamedTuple

from entrain.analysis import table
from entrain.analysis.catalogue import Row
from entrain.analysis.finding import Finding
from entrain.analysis.kinds import kind_named, kind_of
from entrain.analysis.study import Study
from entrain.records.store import Entry, Store
from entrain.records.take import Labels

METHOD = 2  # raise it with any change to a figure or a finding, so that those already kept are computed again
_RELEASE = version("entrain")  # the live tracker has a say in the beats, so a new release computes them again too


class TakeSummary(NamedTuple):
    """It holds no code, so it stays true when a take is labelled again."""

    kind: str
    rows: list[Row]
    findings: list[Finding]  # those of the whole take first, and then each player's

    def figures_of(self, player: int) -> dict[str, float]:
        own = (row for row in self.rows if row.player == player and row.partner is None)
        return {row.measure: row.value for row in own if row.value is not None}

    def sentences(self, labels: Labels) -> list[str]:
        """One for each finding."""

        def names(player: int | None) -> str:
            return "the players" if player is None else labels.name_of(player)

        wording = kind_named(self.kind).wording
        return [wording[finding.finding](finding, names) for finding in self.findings]

    def paragraphs(self, labels: Labels) -> Iterator[str]:
        """The sentences about the whole take, and then those about each player."""
        said = zip(self.findings, self.sentences(labels), strict=True)
        for _, own in groupby(said, lambda pair: pair[0].player):
            yield " ".join(sentence for _, sentence in own)


def summarise(study: Study) -> TakeSummary:
    kind, rows = kind_of(study.take.origin), table.rows(study)
    figures = {(row.measure, row.player): row.value for row in rows if row.partner is None}
    findings = sorted(kind.findings(study, figures), key=lambda own: -1 if own.player is None else own.player)
    return TakeSummary(kind.name, rows, findings)


def kept_summary(store: Store, entry: Entry, reference: int | None = None) -> TakeSummary:
    """The kept one if its method is today's and the take is unchanged. Otherwise it is computed and kept."""
    method, variant = f"{_RELEASE} {METHOD}", "" if reference is None else str(reference)
    if kept := store.figures(entry, method, variant):
        kind, rows, findings = json.loads(kept)
        return TakeSummary(kind, [Row(*row) for row in rows], [Finding(*finding) for finding in findings])
    summary = summarise(Study(store.take(entry.number), reference))
    store.keep_figures(entry, method, json.dumps(summary, default=dict, separators=(",", ":")), variant)
    return summary
