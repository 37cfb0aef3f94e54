"""The analysis of a take in the game. Hitting all the time meets many notes, so the score alone shows nothing."""

from collections.abc import Iterable, Iterator

import numpy as np

from entrain.analysis.catalogue import FORCE, Figures, Followed, Row
from entrain.analysis.finding import Finding
from entrain.analysis.kind import TakeKind
from entrain.analysis.measures import FEWEST
from entrain.analysis.parts import Plot, Table
from entrain.analysis.plain import plain_findings
from entrain.analysis.study import Study
from entrain.analysis.targets import Trial, trial_findings, trial_rows, window_us
from entrain.base.arrays import Array, nearest
from entrain.base.settings.schema import GameSettings
from entrain_core.events import SECOND, Attempt

_SHIFTS_S = np.linspace(-2, 2, 201)  # short enough to keep a player's busy and quiet stretches where they were
_FIXED_WINDOW_S = 0.1


class GameKind(TakeKind):
    name = "game"
    title = "Game"
    followed: tuple[Followed, ...] = (Followed("target_share", True, "share", 5, (("target_excess", +1),)), FORCE)

    def rows(self, study: Study) -> Iterable[Row]:
        yield from super().rows(study)
        for trial in _trials(study):
            yield from trial_rows(trial)
            if len(trial.attempts) >= FEWEST:
                met, chance = _met(_hits_s(study, trial.player), trial.attempts, _FIXED_WINDOW_S)
                yield Row("target_excess", 100 * (met - chance), trial.player)

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        return [*plain_findings(study, figures), *trial_findings(list(_trials(study)))]

    def sections(self, study: Study) -> Iterable[Plot | Table]:
        from entrain.analysis.plots import take_plots

        return [*take_plots.attempts(study), *take_plots.energy(study)]


def _trials(study: Study) -> Iterator[Trial]:
    for part in study.parts:
        if own := sorted((a for a in study.take.playing.attempts if a.player == part.player), key=lambda a: a.time_us):
            window_s = window_us(study.take.origin, part.player, "game", GameSettings().window_ms) / SECOND
            yield Trial(part.player, "game", own, _met(_hits_s(study, part.player), own, window_s)[1])


def _hits_s(study: Study, player: int) -> Array:
    """Any stroke can meet a note. In a game for one, the strokes of both pads are that player's."""
    is_shared = len({attempt.player for attempt in study.take.playing.attempts}) > 1
    return study.notes.times_s[study.notes.players == player] if is_shared else study.notes.times_s


def _met(hits_s: Array, attempts: list[Attempt], window_s: float) -> tuple[float, float]:
    """The share of the notes that have a hit near them, and its mean when the hits are moved in time."""
    notes_s = np.array([attempt.time_us for attempt in attempts]) / SECOND
    moved_s = notes_s + _SHIFTS_S[:, None]
    shares = np.mean(np.abs(hits_s[nearest(hits_s, moved_s)] - moved_s) <= window_s, axis=1)
    return float(shares[len(shares) // 2]), float(shares.mean())
