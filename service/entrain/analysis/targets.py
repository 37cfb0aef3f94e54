"""What the cue and the game share: a share of attempts on target, which is claimed only where it beats chance."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from entrain.analysis.catalogue import Row
from entrain.analysis.finding import Finding
from entrain.analysis.measures import FALSE_CLAIMS
from entrain.analysis.measures.aim import aim
from entrain.analysis.measures.chance import share_p
from entrain.records.take import Origin
from entrain_core.events import MS, Attempt

_WIDEST_MS = 300


class Trial(NamedTuple):
    """One player's attempts at one task, in the order of time."""

    player: int
    task: str  # "cue", "uncued" or "game"
    attempts: list[Attempt]
    chance: float | None  # the share on target that hits at random would give

    @property
    def prefix(self) -> str:
        return "uncued" if self.task == "uncued" else "target"


def trial_rows(trial: Trial) -> Iterator[Row]:
    found = aim(trial.attempts)
    for name, value in zip(("error", "distance", "share", "run"), found or [None] * 4, strict=True):
        yield Row(f"{trial.prefix}_{name}", value, trial.player)
    yield Row(f"{trial.prefix}_chance", found and trial.chance and 100 * trial.chance, trial.player)


def trial_findings(trials: list[Trial]) -> Iterator[Finding]:
    for trial in trials:
        if trial.chance is None or not (found := aim(trial.attempts)):
            continue
        successes = np.array([attempt.on_target for attempt in trial.attempts])
        if share_p(successes, trial.chance) < FALSE_CLAIMS / len(trials):
            details = {
                "task": trial.task,
                "attempts": len(successes),
                "chance": 100 * trial.chance,
                "run": found.longest_run,
            }
            yield Finding(f"{trial.prefix}_share", found.on_target, trial.player, details=details)
        else:
            yield Finding("within_chance", player=trial.player, details={"task": trial.task})


def window_us(origin: Origin, player: int, section: str, usual_ms: int) -> int:
    """How near its target a hit had to be: the player's own window, or else that of this section of the settings."""
    for path in (("players", player, "window_ms"), (section, "window_ms")):
        if isinstance(width_ms := setting(origin, *path), int) and 0 < width_ms <= _WIDEST_MS:
            return width_ms * MS
    return usual_ms * MS


def setting(origin: Origin, *path: str | int) -> object:
    """A take's settings may be those of any release, or missing, so they are not read through today's schema."""
    value: Any = origin.settings
    try:
        for step in path:
            value = value[step]
    except (LookupError, TypeError):
        return None
    return value
