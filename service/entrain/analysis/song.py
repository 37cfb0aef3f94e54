"""The analysis of a take in which the box followed a piece."""

from collections.abc import Iterable

from entrain.analysis.catalogue import FORCE, Figures, Followed, Row
from entrain.analysis.finding import Finding
from entrain.analysis.kind import TakeKind
from entrain.analysis.measures.route import route
from entrain.analysis.parts import Plot, Table
from entrain.analysis.plain import plain_findings
from entrain.analysis.study import Study


class SongKind(TakeKind):
    name = "song"
    title = "Song"
    followed: tuple[Followed, ...] = (
        Followed("piece_pace", True, "log", 5),
        Followed("piece_stop_rate", False, "log", 0.3),
        FORCE,
    )

    def rows(self, study: Study) -> Iterable[Row]:
        """A take does not say who moved the piece on, so its figures are a player's only if they played alone."""
        yield from super().rows(study)
        player = None if study.pairs else study.parts[0].player
        found = route(study.take.playing.places)
        for name, value in zip(("pace", "stops", "returns", "apart", "stop_rate"), found or [None] * 5, strict=True):
            yield Row(f"piece_{name}", value, player)

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        yield from plain_findings(study, figures)
        if found := route(study.take.playing.places):
            yield Finding("piece_pace", found.pace)
            yield Finding("piece_stops", found.stops, details={"returns": found.returns})

    def sections(self, study: Study) -> Iterable[Plot | Table]:
        from entrain.analysis.plots import take_plots

        return [*take_plots.route(study), *take_plots.energy(study)]
