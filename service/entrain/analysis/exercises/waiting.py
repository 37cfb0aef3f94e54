"""How far the cue that waits got with the client."""

from collections.abc import Iterable

from entrain.analysis.catalogue import CONSISTENCY, MEASURES, Figures, Followed, Measure, Row
from entrain.analysis.cue import CueKind
from entrain.analysis.finding import Finding, Names
from entrain.analysis.study import Study
from entrain.analysis.wording import WORDING
from entrain.records.wording import counted
from entrain_core.cue.waiting import LOST, STAYED
from entrain_core.tracking.timeline import MINUTE_US


def _sentence(found: Finding, names: Names) -> str:
    slowest, fastest = (f"{bpm:.0f}" for bpm in found.details["range"])
    tempos = f"at {slowest}" if slowest == fastest else f"at tempos from {slowest} to {fastest}"
    back = f" The cue stepped back {counted(found.details['lost'], 'time')}." if found.details["lost"] else ""
    return f"{names(found.player)} stayed with the cue for twelve hits in a row {tempos} beats a minute.{back}"


_MEASURES = {
    **MEASURES,
    "stayed_slowest": Measure("Slowest tempo at which they stayed with the cue", "bpm", absent="none"),
    "stayed_fastest": Measure("Fastest tempo at which they stayed with the cue", "bpm", absent="none"),
}
_WORDING = {**WORDING, "stayed": _sentence}


class WaitingKind(CueKind):
    name = "cue/waiting"
    title = "A cue that waits"
    measures = _MEASURES
    wording = _WORDING
    followed = (Followed("stayed_fastest", True, "log", 3), CONSISTENCY)

    def rows(self, study: Study) -> Iterable[Row]:
        yield from super().rows(study)
        for part in study.parts:
            tempos_bpm = _stayed_bpm(study, part.player)
            yield Row("stayed_slowest", min(tempos_bpm, default=None), part.player)
            yield Row("stayed_fastest", max(tempos_bpm, default=None), part.player)

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        yield from super().findings(study, figures)
        lost = sum(milestone.name == LOST for milestone in study.take.playing.milestones)
        for part in study.parts:
            if tempos_bpm := _stayed_bpm(study, part.player):
                details = {"range": [min(tempos_bpm), max(tempos_bpm)], "lost": lost}
                yield Finding("stayed", max(tempos_bpm), part.player, details=details)


def _stayed_bpm(study: Study, player: int) -> list[float]:
    rounds = (each for each in study.take.playing.milestones if each.name == STAYED and each.player == player)
    return [MINUTE_US / each.value for each in rounds if each.value]
