"""How one player takes a piece: their tempo and their slowings, learnt from earlier takes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from entrain_core.events import SECOND, Place
from entrain_core.song.piece import SOLO, Piece

Floats = NDArray[np.floating[Any]]

_LONGEST_STEP_S = 6.0  # of the score: over a longer one, the player has skipped
_MOST_STRETCH = 3.0  # against the take's usual pace: any slower is a stop, not a slowing
_FEWEST_STEPS = 4


class Expectation:
    """Turns times of the score into the seconds that this player is expected to take."""

    def __init__(self, piece: Piece, takes: Sequence[Sequence[Place]] = ()) -> None:
        self._score_s = np.unique([0, *(note.time_us for note in piece.notes), piece.end_us + SECOND]) / SECOND
        middles_s = (self._score_s[1:] + self._score_s[:-1]) / 2
        struck_us = {note.time_us for note in piece.notes if note.part == SOLO}
        heard = ([place for place in places if place.heard and place.score_us in struck_us] for places in takes)
        paces = [found for places in heard if (found := _log_paces(places, middles_s)) is not None]
        self.takes = len(paces)
        log_pace = np.zeros(len(middles_s))
        if paces:
            usual = np.nanmedian(paces, axis=1)
            shapes = np.array(paces) - usual[:, None]
            # What one take does may be chance, so a shape counts for more the more takes have shown it.
            log_pace += np.median(usual) + np.nansum(shapes, axis=0) / (np.isfinite(shapes).sum(axis=0) + 0.25)
        self._expected_s = np.concatenate([[0], np.cumsum(np.diff(self._score_s) * np.exp(log_pace))])

    def __call__(self, times_us: Sequence[int]) -> list[float]:
        return list(np.interp(np.array(times_us) / SECOND, self._score_s, self._expected_s).tolist())


def _log_paces(places: Sequence[Place], at_s: Floats) -> Floats | None:
    """Seconds taken for a second of the score, at each of its times; NaN where the take did not go straight through."""
    heard = np.array([(place.time_us, place.score_us) for place in places]).reshape(-1, 2) / SECOND
    taken_s, written_s = np.diff(heard, axis=0).T
    steps = np.flatnonzero((written_s > 0) & (written_s < _LONGEST_STEP_S) & (taken_s > 0))
    if len(steps) < _FEWEST_STEPS:
        return None
    paces = np.log(taken_s[steps] / written_s[steps])
    result = np.full(len(at_s), np.nan)
    for step, pace, stretch in zip(steps, paces, np.abs(paces - np.median(paces)), strict=True):
        if stretch < np.log(_MOST_STRETCH):
            result[slice(*np.searchsorted(at_s, heard[step : step + 2, 1]))] = pace
    return result if np.isfinite(result).any() else None
