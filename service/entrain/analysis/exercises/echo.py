"""Which rhythms a player played back."""

from collections import Counter
from collections.abc import Iterable

from entrain.analysis.catalogue import MEASURES, Figures, Followed, Measure, Row
from entrain.analysis.finding import Finding, Names
from entrain.analysis.kind import TakeKind
from entrain.analysis.parts import Plot, Table
from entrain.analysis.plain import plain_findings, plain_rows
from entrain.analysis.study import Study
from entrain.analysis.wording import WORDING
from entrain.records.wording import counted
from entrain_core.cue.echo import DIFFERED, ECHOED

_SPACED_FROM = 3  # notes; a shorter rhythm has no spacing to get right, so chance often matches it


def _sentence(found: Finding, names: Names) -> str:
    said = f"{names(found.player)} answered {counted(found.details['answers'], 'rhythm')}."
    if found.value is None:
        return f"{said} No length of {_SPACED_FROM} or more notes was played back twice."
    return (
        f"{said} The longest that they played back at least twice, in number and spacing, had {found.value:.0f} notes."
    )


_MEASURES = {
    **MEASURES,
    "echo_answers": Measure("Rhythms answered", ""),
    "echo_longest": Measure("Longest rhythm played back twice", "notes", absent=f"none of {_SPACED_FROM} or more"),
}
_WORDING = {**WORDING, "echoes": _sentence}


class EchoKind(TakeKind):
    name = "cue/echo"
    title = "Echo me"
    measures = _MEASURES
    wording = _WORDING
    followed = (Followed("echo_longest", True, "plain", 1),)

    def rows(self, study: Study) -> Iterable[Row]:
        yield from plain_rows(study)
        for part in study.parts:
            echoed, answers = _counts(study, part.player)
            lengths = (notes for notes, count in echoed.items() if count > 1 and notes >= _SPACED_FROM)
            yield Row("echo_answers", answers.total(), part.player)
            yield Row("echo_longest", max(lengths, default=None), part.player)

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        yield from plain_findings(study, figures)
        for part in study.parts:
            details = {"answers": figures["echo_answers", part.player]}
            yield Finding("echoes", figures["echo_longest", part.player], part.player, details=details)

    def sections(self, study: Study) -> Iterable[Plot | Table]:
        for part in study.parts:
            echoed, answers = _counts(study, part.player)
            lines = [(counted(notes, "note"), [str(answers[notes]), str(echoed[notes])]) for notes in sorted(answers)]
            meaning = "Rhythms of one or two notes are often matched by chance."
            yield Table(f"Answers of {part.name}", ["Answered", "Matched"], lines, meaning)


def _counts(study: Study, player: int) -> tuple[Counter[int], Counter[int]]:
    """How many rhythms of each length were echoed, and how many were answered at all."""
    own = [each for each in study.take.playing.milestones if each.player == player]
    echoed, differed = (Counter(each.value for each in own if each.name == name) for name in (ECHOED, DIFFERED))
    return echoed, echoed + differed
