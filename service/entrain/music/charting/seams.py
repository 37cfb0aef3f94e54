"""A song in the long slices that the game plays, one to a key. Each fades into the next across a seam."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from entrain.music.charting import RATE_HZ
from entrain.music.charting.font import FontSample
from entrain.music.charting.onsets import Onsets
from entrain.music.formats.audio import Sound
from entrain_core.events import SECOND
from entrain_core.game.song import SEAM_US

GAME_RELEASE_S = 0.315
_SLICE_S = (5.7, 8.0)  # the shortest keeps the longest song within 128 keys
_SEAM = SEAM_US * RATE_HZ // SECOND


def choose_seams(onsets: Onsets, length_s: float) -> list[float]:
    """Just ahead of strong onsets, which hide the join."""
    seams_s = [0.0]
    while length_s - seams_s[-1] > _SLICE_S[1] + 1:
        low, high = np.searchsorted(onsets.times_s, np.add(seams_s[-1], _SLICE_S))
        best_s = onsets.times_s[low + onsets.strengths[low:high].argmax()] if high > low else seams_s[-1] + _SLICE_S[1]
        seams_s.append(round(float(best_s) - 0.025, 3))
    return [*seams_s, round(length_s, 3)]


def split_at_seams(sound: Sound, seams_s: list[float]) -> Iterator[FontSample]:
    for key, (start, end) in enumerate(pairwise(round(seam_s * RATE_HZ) for seam_s in seams_s)):
        piece = sound[start : end + _SEAM]
        fade = np.minimum(1, np.arange(len(piece)) / _SEAM)
        yield FontSample(piece * fade[::-1] * (fade if key else 1), key, 127)


def join_at_seams(pieces: list[Sound], seams_s: list[float]) -> Sound:
    """The sound that `split_at_seams` was given."""
    sound = np.zeros(round(seams_s[-1] * RATE_HZ), np.float32)
    for piece, seam_s in zip(pieces, seams_s, strict=False):
        span = sound[round(seam_s * RATE_HZ) :][: len(piece)]
        span += piece[: len(span)]
    return sound
