"""Simulated players of a piece."""

import numpy as np

from entrain.music.library.library import Library
from entrain_core.events import SECOND, Hit
from entrain_core.song.piece import SOLO

PIECES = Library().pieces


def tune(piece, first=None, last=None):
    """The solo's notes, of these bars."""
    start_us, end_us = piece.span_us(first, last) if first is not None else (0, piece.end_us)
    return [note for note in piece.notes if note.part == SOLO and start_us <= note.time_us < end_us]


def played(notes, pace=1.0, start_s=1.0, scatter_s=0.0, seed=0):
    """`pace` is the seconds taken for a written one, and may depend on the written time."""
    written_s = np.array([note.time_us for note in notes]) / SECOND
    paces = np.array([pace(time_s) if callable(pace) else pace for time_s in written_s[:-1]])
    times_s = start_s + np.append(0, np.cumsum(np.diff(written_s) * paces))
    times_s += np.random.default_rng(seed).normal(0, scatter_s, len(notes))
    return [Hit(round(t * SECOND), 0, 80, n.pitch, n.duration_us) for t, n in zip(times_s, notes, strict=True)]


def apart_ms(performance, notes, hits):
    """How long after each of these notes the accompaniment reached it, or infinity."""
    reached = [place for place in performance.places if not place.heard]
    return np.array(
        [
            min((p.time_us - hit.time_us for p in reached if p.score_us == note.time_us), key=abs, default=np.inf)
            / 1000
            for note, hit in zip(notes, hits, strict=True)
        ]
    )
