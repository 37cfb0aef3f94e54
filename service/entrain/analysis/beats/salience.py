"""How much each event sounds like a beat, by itself."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from entrain.analysis.notes import Notes, event_starts
from entrain.base.arrays import Array

_CHORD_S = 0.035
_NEIGHBOURS = 25
_HARMONY_BEFORE_S, _HARMONY_AFTER_S = 0.8, 0.6


def salience(notes: Notes, keys: bool) -> tuple[Array, Array]:
    """The events' times, and weights around 1.

    The loud and those before a gap weigh more; on keys, so do the long, the low and those that change the harmony.
    """
    starts = event_starts(notes.times_s, _CHORD_S)
    times_s = notes.times_s[starts]
    usual = np.bincount(notes.players, notes.velocities) / np.maximum(np.bincount(notes.players), 1)
    force = _stand_out(np.add.reduceat(notes.velocities / usual[notes.players], starts), 0.15)
    gap = _stand_out(np.log(np.clip(np.diff(times_s, append=np.inf), 0.05, 1.5)), 0.3)
    if not keys:
        return times_s, 1 + 0.3 * force + 0.2 * gap
    length = _stand_out(np.log(np.add.reduceat(np.clip(notes.held_s, 0.05, 2), starts)), 0.2)
    depth = _stand_out(-np.minimum.reduceat(notes.pitches, starts).astype(float), 3)
    change = _stand_out(_harmonic_change(notes, starts), 0.05)
    return times_s, 1 + 0.14 * force + 0.06 * gap + 0.28 * length + 0.12 * depth + 0.14 * change


def _stand_out(values: Array, floor: float) -> Array:
    """In deviations from the neighbours. Differences under `floor` count for little."""
    away = values - uniform_filter1d(values, _NEIGHBOURS)
    return np.asarray(np.clip(away / np.sqrt(uniform_filter1d(away**2, _NEIGHBOURS) + floor**2), -1.5, 2))


def _harmonic_change(notes: Notes, starts: Array) -> Array:
    """How unlike the pitch classes just after each event are those just before it."""
    struck = np.zeros((len(notes) + 1, 12))
    struck[np.arange(len(notes)) + 1, notes.pitches % 12] = np.clip(notes.held_s, 0.1, 0.6)
    so_far, times_s = struck.cumsum(axis=0), notes.times_s[starts]
    before = so_far[starts] - so_far[np.searchsorted(notes.times_s, times_s - _HARMONY_BEFORE_S)]
    after = so_far[np.searchsorted(notes.times_s, times_s + _HARMONY_AFTER_S)] - so_far[starts]
    sizes = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
    return np.asarray(1 - (before * after).sum(axis=1) / (sizes + 1e-9))
