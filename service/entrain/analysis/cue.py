"""The analysis of a take in which the box gave the beat."""

from collections.abc import Iterable, Iterator

import numpy as np

from entrain.analysis.catalogue import CLOSER, CONSISTENCY, FORCE, Figures, Followed, Row
from entrain.analysis.finding import Finding
from entrain.analysis.kind import TakeKind
from entrain.analysis.measures.aim import aim
from entrain.analysis.measures.tempo import tempo_range
from entrain.analysis.parts import Plot, Table
from entrain.analysis.plain import plain_findings
from entrain.analysis.rhythm_findings import timing_findings
from entrain.analysis.study import PlayerStudy, Study
from entrain.analysis.targets import Trial, setting, trial_findings, trial_rows, window_us
from entrain.base.arrays import Array
from entrain.base.settings.schema import JamSettings
from entrain.records.take import Origin
from entrain_core.cue.judge import CueJudge
from entrain_core.events import MS, SECOND, Attempt, Hit

_LEAN = "lean_percent"  # the setting, and the order that changes it during a take


class CueKind(TakeKind):
    name = "cue"
    title = "Cue"
    followed: tuple[Followed, ...] = (
        Followed("target_share", True, "share", 5, CLOSER),
        CONSISTENCY,
        Followed("uncued_distance", False, "log", 3, (("uncued_distance_share", +1),)),
        FORCE,
    )

    def rows(self, study: Study) -> Iterable[Row]:
        yield from super().rows(study)
        for trial in _trials(study):
            yield from trial_rows(trial)
            if (
                trial.task == "uncued"
                and study.cue
                and (found := aim(trial.attempts))
                and found.distance_ms is not None
            ):
                by_chance_ms = float(_periods_us(study, trial.attempts).mean()) / MS / 4
                yield Row("uncued_distance_share", 100 * found.distance_ms / by_chance_ms, trial.player)

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        yield from plain_findings(study, figures)
        if study.cue and (tempo := tempo_range(study.cue.runs, np.array([]))):
            bounds = [tempo.slowest_bpm, tempo.fastest_bpm]
            yield Finding("cue_tempo", tempo.usual_bpm, details={"range": bounds if np.ptp(bounds) > 2 else None})
        if leans(study.take.origin) or any(own.name == _LEAN and own.value for own in study.take.playing.orders):
            yield Finding("cue_leaned")
        yield from trial_findings(list(_trials(study)))
        yield from timing_findings(study, shares=False)

    def sections(self, study: Study) -> Iterable[Plot | Table]:
        from entrain.analysis.plots import take_plots

        return [*take_plots.attempts(study), *take_plots.energy(study)]


class LeaningCueKind(CueKind):
    """Its figures flatter the player, so turning the lean on must not pass for progress in the plain cue."""

    name = "cue/leaning"
    title = "A cue that leans"


def leans(origin: Origin) -> bool:
    return bool(setting(origin, "cue", _LEAN))


def _trials(study: Study) -> Iterator[Trial]:
    for part in study.parts:
        judged = [attempt for attempt in study.take.playing.attempts if attempt.player == part.player]
        chances = _chances(study, part, judged) if study.cue and judged else None
        # Older takes judged every note of a chord, and every stroke of a tremor.
        is_tap = np.isin([attempt.time_us for attempt in judged], np.round(part.onsets_s * SECOND))
        for task, cued in (("cue", True), ("uncued", False)):
            if chosen := [index for index, attempt in enumerate(judged) if is_tap[index] and attempt.cued == cued]:
                chance = None if chances is None else float(chances[chosen].mean())
                yield Trial(part.player, task, [judged[index] for index in chosen], chance)


def _chances(study: Study, part: PlayerStudy, attempts: list[Attempt]) -> Array:
    """The share of the beat that the window covered at each attempt. One that adapts is found by judging them again."""
    origin, periods_us = study.take.origin, _periods_us(study, attempts)
    first_us = window_us(origin, part.player, "jam", JamSettings().window_ms)
    judge, windows_us = CueJudge(first_us, bool(setting(origin, "cue", "adapt"))), []
    for attempt, period_us in zip(attempts, periods_us.tolist(), strict=True):
        windows_us.append(judge.window_us)
        if attempt.cued:
            judge.judge(Hit(attempt.error_us or 0, part.player, 1), 0, round(period_us), cued=True)
    return np.asarray(np.minimum(1, 2 * np.array(windows_us) / periods_us))


def _periods_us(study: Study, attempts: list[Attempt]) -> Array:
    """The length of the cue's beat at each attempt, or of its last beat once it has faded."""
    assert study.cue
    starts_s = np.concatenate([run[:-1] for run in study.cue.runs])
    periods_s = np.concatenate([np.diff(run) for run in study.cue.runs])
    return np.asarray(SECOND * np.interp([attempt.time_us / SECOND for attempt in attempts], starts_s, periods_s))
