"""How long a player took to stop when the band stopped, and to start when it started."""

from collections.abc import Iterable
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from entrain.analysis.catalogue import MEASURES, Figures, Followed, Measure, Row
from entrain.analysis.finding import Finding, Names
from entrain.analysis.kind import TakeKind
from entrain.analysis.parts import Plot, Table
from entrain.analysis.plain import plain_findings, plain_rows
from entrain.analysis.study import Study
from entrain.analysis.wording import WORDING
from entrain.base.arrays import Array
from entrain_core.cue.stop_and_go import PLAY, STOP
from entrain_core.events import SECOND

_FEWEST = 3  # stops or starts, for a median
_CHANCE = 0.005
_STILL_S = 2.5  # before a start, for the player to count as having stopped; the band waits at least 3 s for that
_NOT_SHOWN = "none shown"


class _Responses(NamedTuple):
    stops: int  # at which the player had been playing
    to_stop_s: list[float]  # at those where they did stop
    to_start_s: list[float]
    heeds: bool  # whether they played less in the silences, beyond chance


def _sentence(found: Finding, names: Names) -> str:
    details, who = found.details, names(found.player)
    said = f"{who} stopped in {details['stopped']:.0f} of the band's {details['stops']:.0f} stops during their playing"
    if details["to_stop"] is not None:
        said += f"; the median time to stop was {details['to_stop']:.1f} s"
    if details["to_start"] is not None:
        said += f"; the median time to start again was {details['to_start']:.1f} s"
    return f"{said}."


_MEASURES = {
    **MEASURES,
    "stops": Measure("Stops of the band while they were playing", ""),
    "stopped": Measure("Those in which they stopped", "", absent=_NOT_SHOWN),
    "to_stop": Measure(
        "Time to stop", "s", 1, "The median, from the band's stop to their last hit.", absent=_NOT_SHOWN
    ),
    "to_start": Measure("Time to start", "s", 1, "The median, from its start to their first hit.", absent=_NOT_SHOWN),
}
_WORDING = {
    **WORDING,
    "stops_and_starts": _sentence,
    "stops_not_shown": lambda found, names: (
        f"This take does not show that {names(found.player)} played less while the band was silent, beyond chance."
    ),
}


class StopAndGoKind(TakeKind):
    name = "cue/stop and go"
    title = "Stop and go"
    measures = _MEASURES
    wording = _WORDING
    followed = (Followed("to_stop", False, "plain", 0.2), Followed("to_start", False, "log", 0.2))

    def rows(self, study: Study) -> Iterable[Row]:
        yield from plain_rows(study)
        for part in study.parts:
            own = _responses(study, part.onsets_s)
            yield Row("stops", own.stops, part.player)
            yield Row("stopped", len(own.to_stop_s) if own.heeds else None, part.player)
            for name, times_s in (("to_stop", own.to_stop_s), ("to_start", own.to_start_s)):
                yield Row(name, median(times_s) if own.heeds and len(times_s) >= _FEWEST else None, part.player)

    def findings(self, study: Study, figures: Figures) -> Iterable[Finding]:
        yield from (found for found in plain_findings(study, figures) if found.finding != "pause")
        for part in study.parts:
            details = {name: figures[name, part.player] for name in ("stops", "stopped", "to_stop", "to_start")}
            if details["stopped"] is None:
                yield Finding("stops_not_shown", None, part.player)
            else:
                yield Finding("stops_and_starts", details["to_stop"], part.player, details=details)

    def sections(self, study: Study) -> Iterable[Plot | Table]:
        return ()


def _responses(study: Study, taps_s: Array) -> _Responses:
    """Only whole rounds count: a start, its stop, and the silence up to the next start."""
    starts_s, stops_s = (
        [each.time_us / SECOND for each in study.take.playing.milestones if each.name == name] for name in (PLAY, STOP)
    )
    to_stop_s, to_start_s, stops = [], [], 0
    taps = silent_taps = 0
    total_s = silent_s = 0.0
    for (start_s, next_s), stop_s in zip(pairwise(starts_s), stops_s, strict=False):
        own_s = taps_s[(taps_s >= start_s) & (taps_s < next_s)]
        taps, silent_taps = taps + len(own_s), silent_taps + int(np.sum(own_s > stop_s))
        total_s, silent_s = total_s + next_s - start_s, silent_s + next_s - stop_s
        if not np.any(own_s < stop_s):
            continue
        stops += 1
        if next_s - own_s[-1] >= _STILL_S:
            to_stop_s.append(max(0.0, float(own_s[-1]) - stop_s))
        if start_s != starts_s[0] and not np.any((taps_s < start_s) & (taps_s > start_s - _STILL_S)):
            to_start_s.append(float(own_s[0]) - start_s)
    heeds = bool(taps and bdtr(silent_taps, taps, silent_s / total_s) < _CHANCE)
    return _Responses(stops, to_stop_s, to_start_s, heeds)
