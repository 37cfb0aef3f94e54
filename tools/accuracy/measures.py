"""How well the beats that a band played meet those that the players meant. Times are in seconds."""

import numpy as np

from entrain.playing.simulation.players import Floats

NEAR_S = 0.07
_LURCH = np.log(1.15)
_TEMPO_TOLERANCE = 0.02


def beat_f(played_s: Floats, true_s: Floats, start_s: float, end_s: float) -> float:
    """The F-measure between these times: 1 if every played beat is near a true one, and none is left out."""
    played_s, true_s = (beats_s[(beats_s > start_s) & (beats_s < end_s)] for beats_s in (played_s, true_s))
    if not len(played_s) or not len(true_s):
        return 0.0
    near = np.abs(played_s[:, None] - true_s) < NEAR_S
    matched = min(int(near.any(axis=0).sum()), int(near.any(axis=1).sum()))
    return 2 * matched / (len(played_s) + len(true_s))


def in_time(played_s: Floats, true_s: Floats, start_s: float, end_s: float) -> float:
    """The same, forgiving double and half time but not the off-beat."""
    doubled_s = np.sort(np.append(true_s, (true_s[:-1] + true_s[1:]) / 2))
    return max(beat_f(played_s, pulse_s, start_s, end_s) for pulse_s in (true_s, doubled_s, true_s[::2], true_s[1::2]))


def lurches(played_s: Floats) -> int:
    """How many beats are over 15% longer or shorter than the one before."""
    return int(np.sum(_changes(played_s) > _LURCH))


def wobble_percent(played_s: Floats) -> float:
    """The root mean square of the other changes in length from beat to beat. It is NaN if there are none."""
    changes = _changes(played_s)
    changes = changes[changes <= _LURCH]
    return float(100 * np.sqrt(np.mean(changes**2))) if len(changes) else np.nan


def odd_bars(counts: list[int]) -> float:
    """The share of bars that have another number of beats than most do, given each beat's count in its bar."""
    lengths = np.diff(np.flatnonzero(np.equal(counts, 1)))
    return float(1 - np.bincount(lengths).max() / len(lengths)) if len(lengths) else np.nan


def tempo_right(period_s: float | None, true_period_s: float) -> bool:
    return period_s is not None and abs(true_period_s / period_s - 1) < _TEMPO_TOLERANCE


def _changes(played_s: Floats) -> Floats:
    return np.asarray(np.abs(np.diff(np.log(np.diff(played_s)))))
