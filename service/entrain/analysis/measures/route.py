"""How a player went through a piece, from where the follower heard them."""

from typing import NamedTuple

import numpy as np

from entrain.analysis.measures import FEWEST
from entrain_core.events import MS, SECOND, Place

_STOP_S = 2.0  # longer than the score and the player's own pace allow
_RETURN_S = 1.0
_SAME_NOTE_US = 400 * MS


class PieceProgress(NamedTuple):
    pace: float  # in percent of the written tempo
    stops: int
    returns: int
    apart_ms: float | None  # the median distance between player and accompaniment, at the player's notes
    stops_a_minute: float


def route(places: list[Place]) -> PieceProgress | None:
    heard = [place for place in places if place.heard]
    taken_s, written_s = np.diff(np.array([place[:2] for place in heard]).reshape(-1, 2), axis=0).T / SECOND
    if (onward := (written_s > 0) & (taken_s > 0)).sum() < FEWEST:
        return None
    pace = float(np.median(written_s[onward] / taken_s[onward]))
    played_us: dict[int, list[int]] = {}
    for place in places:
        played_us.setdefault(place.score_us, []).extend([] if place.heard else [place.time_us])
    apart_us = [
        abs(at - p.time_us) for p in heard for at in played_us[p.score_us] if abs(at - p.time_us) < _SAME_NOTE_US
    ]
    stops = int(np.sum(taken_s - written_s.clip(0) / pace > _STOP_S))
    return PieceProgress(
        100 * pace,
        stops,
        int(np.sum(written_s < -_RETURN_S)),
        float(np.median(apart_us)) / MS if apart_us else None,
        60 * stops / float(np.abs(taken_s).sum()),
    )
