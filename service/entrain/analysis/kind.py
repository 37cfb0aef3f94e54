"""A kind of take brings its own figures, findings, sentences and plots. What is true of one is false of another."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from entrain.analysis.catalogue import (
    CLOSER,
    CONSISTENCY,
    FORCE,
    MEASURES,
    TAP_RATE,
    UNEVENNESS,
    Figures,
    Followed,
    Measure,
    Row,
)
from entrain.analysis.finding import Finding, Wording
from entrain.analysis.parts import Plot, Table
from entrain.analysis.plain import plain_findings, plain_rows
from entrain.analysis.rhythm_findings import partner_findings, tempo_findings, timing_findings
from entrain.analysis.rhythm_rows import rhythm_rows
from entrain.analysis.study import Study
from entrain.analysis.wording import WORDING


class SessionPoint(NamedTuple):
    """One client's figures from the takes of one kind in one therapy session."""

    day: str
    figures: dict[str, float]  # the means of the takes, each weighted by the client's hits in it
    takes: list[dict[str, float]]
    found: frozenset[str] = frozenset()  # the kinds of finding that any of the takes gave about the client
    dated: bool = True


class TakeKind:
    """Free playing, in a jam or from a file. Other kinds replace whatever does not hold for them.

    Plots are imported only when they are drawn, since the pages across takes open much sooner without matplotlib.
    """

    name = "jam"
    title = "Jam"
    measures: Mapping[str, Measure] = MEASURES
    wording: Wording = WORDING
    # They are few, and fixed beforehand, since each one that is tested makes a change in the others harder to show.
    followed: tuple[Followed, ...] = (
        CONSISTENCY,
        Followed("near_beat", True, "share", 5, CLOSER),
        UNEVENNESS,
        TAP_RATE,
        FORCE,
    )

    def rows(self, study: Study) -> Iterable[Row]:
        return [*plain_rows(study), *rhythm_rows(study)]

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        return [
            *plain_findings(study, figures),
            *tempo_findings(study),
            *timing_findings(study),
            *partner_findings(study),
        ]

    def sections(self, study: Study) -> Iterable[Plot | Table]:
        """What a take's report shows between its overview and its tables of figures."""
        from entrain.analysis.plots import take_plots

        return take_plots.of_rhythm(study)

    def across(self, points: list[SessionPoint]) -> Iterable[Plot | Table]:
        """What the page of a client's progress shows besides the followed figures."""
        return ()

    def changes(self, points: list[SessionPoint]) -> Iterable[Finding]:
        """What that page claims besides their trends."""
        return ()


class ImportedKind(TakeKind):
    name = "imported"
    title = "Imported playing"


class UnknownKind(TakeKind):
    """A mode or an exercise of another release. Nothing is known of what the players were asked to do."""

    followed = ()

    def __init__(self, name: str) -> None:
        self.name = self.title = name

    def rows(self, study: Study) -> Iterable[Row]:
        return plain_rows(study)

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        return plain_findings(study, figures)

    def sections(self, study: Study) -> Iterable[Plot | Table]:
        return ()
