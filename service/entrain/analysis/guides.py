"""Whose beat each player is measured against. It never rests on that player's own hits, or any player would fit it."""

from typing import NamedTuple

import numpy as np

from entrain.analysis.beats.grid import as_played
from entrain.analysis.beats.hindsight import Beats
from entrain.analysis.measures.timing import even_subdivision
from entrain.base.arrays import Array
from entrain_core.events import SECOND, Beat

_BREAK = 1.8  # times the neighbouring beats: the box was silent through a longer gap


class Guide(NamedTuple):
    player: int | None  # None is the box's cue
    runs: list[Array]
    subdivision: int = 1  # where it is even, any part of the beat may be taken for the beat


def player_guide(player: int, beats: Beats, onsets_s: Array) -> Guide | None:
    """Their beats as they struck them. A player who keeps no pulse gives no beat to be early or late for."""
    runs = as_played(beats.runs, onsets_s) if beats.clear else []
    return Guide(player, runs, even_subdivision(onsets_s, runs)) if runs else None


def cue_guide(beats: list[Beat]) -> Guide | None:
    """The beats as the box sounded them, through every change of tempo."""
    times_s = np.unique([beat.time_us for beat in beats]) / SECOND
    if len(gaps_s := np.diff(times_s)) < 2:
        return None
    neighbours_s = np.minimum(np.append(np.inf, gaps_s[:-1]), np.append(gaps_s[1:], np.inf))
    runs = np.split(times_s, np.flatnonzero(gaps_s > _BREAK * neighbours_s) + 1)
    return Guide(None, [run for run in runs if len(run) > 1])
