"""What can be said of any take, whatever the players were asked to do: how long, how many hits, and how hard."""

from collections.abc import Iterator

import numpy as np

from entrain.analysis.catalogue import Figures, Row
from entrain.analysis.finding import Finding
from entrain.analysis.measures import toolbox
from entrain.analysis.study import Study
from entrain.base.arrays import Array

_LONG_PAUSE_S = 15


def plain_rows(study: Study) -> Iterator[Row]:
    length_s = study.end_s - study.start_s
    is_long_enough = length_s >= toolbox.WINDOW_S
    yield Row("duration", length_s)
    for part in study.parts:
        pauses_s = np.diff(part.onsets_s, prepend=study.start_s, append=study.end_s)
        yield Row("hits", len(part.notes), part.player)
        yield Row("taps", len(part.onsets_s), part.player)
        yield Row("tap_rate", 60 * len(part.onsets_s) / length_s if is_long_enough else None, part.player)
        yield Row("velocity", typical(part.velocity), part.player)
        yield Row("longest_pause", float(pauses_s.max()) if is_long_enough else None, part.player)


def plain_findings(study: Study, figures: Figures) -> Iterator[Finding]:
    yield Finding("length", figures["duration", None])
    for part in study.parts:
        yield Finding("played", figures["taps", part.player], part.player)
        if (pause_s := figures["longest_pause", part.player] or 0) >= _LONG_PAUSE_S:
            yield Finding("pause", pause_s, part.player)


def typical(series: Array) -> float | None:
    """The median of the windows in which there was playing."""
    return None if np.isnan(series).all() else float(np.nanmedian(series))
