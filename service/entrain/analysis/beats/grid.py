"""The eighths of a run of beats, and the same beats as some of the players placed them."""

import numpy as np

from entrain.analysis.measures.asynchrony import on_grid
from entrain.base.arrays import Array

REACH_S = 0.15  # from a place in the beat, to count as meant for it
_LONGEST_REST = 12  # in eighths: a beat is carried across a bar's rest, and no further


def eighths_s(run: Array) -> Array:
    return np.asarray(np.interp(np.arange(2 * len(run) - 1) / 2, np.arange(len(run)), run))


def as_played(runs: list[Array], onsets_s: Array) -> list[Array]:
    """Runs that rest on these onsets alone, so that nobody is measured against beats made from their own notes."""
    played = []
    for run in runs:
        near_s = onsets_s[slice(*np.searchsorted(onsets_s, [run[0] - REACH_S, run[-1] + REACH_S]))]
        grid_s = eighths_s(run)
        struck_s = on_grid(near_s, grid_s, min(REACH_S, 0.35 * float(np.median(np.diff(grid_s)))))
        struck = np.flatnonzero(~np.isnan(struck_s))
        for some in np.split(struck, np.flatnonzero(np.diff(struck) > _LONGEST_REST) + 1):
            if len(some):
                beats = np.arange(some[0] + some[0] % 2, some[-1] + 1, 2)
                played.append(np.interp(beats, some, struck_s[some]))
    return [run for run in played if len(run) > 1]
