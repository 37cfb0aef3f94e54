"""Every kind of take. Each exercise of the cue is a kind of its own, so that progress never mixes them."""

from entrain.analysis.cue import CueKind, LeaningCueKind, leans
from entrain.analysis.exercises.assessment import AssessmentKind
from entrain.analysis.exercises.echo import EchoKind
from entrain.analysis.exercises.hands import HandsKind
from entrain.analysis.exercises.stop_and_go import StopAndGoKind
from entrain.analysis.exercises.waiting import WaitingKind
from entrain.analysis.game import GameKind
from entrain.analysis.kind import ImportedKind, TakeKind, UnknownKind
from entrain.analysis.song import SongKind
from entrain.records.take import Origin

KINDS = {
    kind.name: kind
    for kind in (
        TakeKind(),
        CueKind(),
        LeaningCueKind(),
        AssessmentKind(),
        WaitingKind(),
        HandsKind(),
        StopAndGoKind(),
        EchoKind(),
        GameKind(),
        SongKind(),
        ImportedKind(),
    )
}


def kind_named(name: str) -> TakeKind:
    return KINDS.get(name) or UnknownKind(name)


def kind_of(origin: Origin) -> TakeKind:
    cue = origin.settings.get("cue")
    exercise = cue.get("exercise", "steady") if origin.mode == "cue" and isinstance(cue, dict) else "steady"
    if origin.mode == "cue" and exercise == "steady" and leans(origin):
        return KINDS[LeaningCueKind.name]
    return kind_named(origin.mode if exercise == "steady" else f"cue/{exercise}")


def goal_measures() -> dict[str, dict[str, tuple[str, str, bool]]]:
    """By kind and measure, what a goal can be set on: its title, its unit, and whether more is usually better."""
    return {
        name: {
            own.measure: (kind.measures[own.measure].title, kind.measures[own.measure].unit, own.higher_is_better)
            for own in kind.followed
        }
        for name, kind in KINDS.items()
        if kind.followed
    }
