"""Cuts a song into the short slices with which it follows the players, and gives each a tail."""

from bisect import bisect, insort
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.signal import correlate

from entrain.base.arrays import Array
from entrain.music.charting import RATE_HZ
from entrain.music.charting.font import FontSample
from entrain.music.charting.onsets import Onsets
from entrain.music.formats.audio import Sound
from entrain_core.song.slices import SLOWEST, address

SLICE_RELEASE_S = 0.11  # a slice then loses half its power in 3.5 ms and nine tenths in 11, as the next fades in
_FADE_IN = round(0.014 * RATE_HZ)
_RELEASED = round(0.05 * RATE_HZ)  # samples of a release that can be heard
_AHEAD_S = 0.022  # from a cut to its onset, so that the fade spares the attack
_SHORTEST_S, _LONGEST_S = 0.1, 0.9
_MATCH = round(0.03 * RATE_HZ)  # samples over which a slice blends into its tail
_SILENT = 10 ** (-50 / 20)


def choose_cuts(sound: Sound, onsets: Onsets, beats_s: Array) -> list[float]:
    """Cuts lie just ahead of onsets, which hide them. A long note is cut only as often as following needs."""
    end_s = len(sound) / RATE_HZ
    start_s = min(max(0.0, int(np.argmax(np.abs(sound[: 60 * RATE_HZ]) > _SILENT)) / RATE_HZ - _AHEAD_S), end_s - 1)
    cuts_s = [start_s, end_s]
    for time_s in (onsets.times_s[np.argsort(-onsets.strengths)] - _AHEAD_S).tolist():
        at = bisect(cuts_s, time_s)
        if 0 < at < len(cuts_s) and min(time_s - cuts_s[at - 1], cuts_s[at] - time_s) >= _SHORTEST_S:
            cuts_s.insert(at, time_s)
    for time_s in (beats_s - _AHEAD_S).tolist():
        at = bisect(cuts_s, time_s)
        parts_s = np.diff([*cuts_s[max(0, at - 1) : at], time_s, *cuts_s[at : at + 1]])
        if len(parts_s) == 2 and parts_s.sum() > _LONGEST_S and parts_s.min() >= 2 * _SHORTEST_S:
            cuts_s.insert(at, time_s)
    for before_s, after_s in pairwise(cuts_s.copy()):
        for time_s in np.linspace(before_s, after_s, int((after_s - before_s) / _LONGEST_S) + 2)[1:-1].tolist():
            insort(cuts_s, time_s)
    return [round(cut_s, 3) for cut_s in cuts_s]


def slices(sound: Sound, cuts_s: list[float]) -> Iterator[FontSample]:
    for index, (start, end) in enumerate(pairwise(round(cut_s * RATE_HZ) for cut_s in cuts_s)):
        piece = _with_tail(sound[start:end], round((end - start) / SLOWEST) + _RELEASED)
        fade = np.sin(np.linspace(0, np.pi / 2, _FADE_IN))
        piece[:_FADE_IN] *= fade
        piece[-_FADE_IN:] *= fade[::-1]
        yield FontSample(piece, *address(index))


def _with_tail(piece: Sound, length: int) -> Array:
    """Lengthen a slice by going round its later part, which is clear of the attack.

    The way back leads to where the waveform is most like the slice's end, so that held notes keep their pitch and
    phase. Each round is softer by as much as the slice itself died away over that stretch.
    """
    match = min(_MATCH, len(piece) // 5)
    shortest, longest = max(match, len(piece) // 6), len(piece) * 9 // 20
    ending, earlier = piece[-match:].astype(float), piece[-longest - match : -shortest].astype(float)
    sums = np.append(0, np.cumsum(earlier**2))
    sizes, size = np.sqrt(np.maximum(sums[match:] - sums[:-match], 1e-12)), np.sqrt(ending @ ending + 1e-12)
    # Dividing by the larger size as well keeps the tail from going back to a louder sound of the same shape.
    shared = correlate(earlier, ending, "valid", "fft")
    best = int(np.argmax(shared / (sizes**2 + size**2)))
    decay, likeness = min(1.0, size / sizes[best]), max(0.0, min(1.0, shared[best] / sizes[best] / size))

    new = np.sin(np.linspace(0, np.pi / 2, match)) ** 2
    old = 1 - new
    blend = (old * ending + new * decay * earlier[best : best + match]) / np.sqrt(1 - 2 * (1 - likeness) * old * new)
    piece = np.concatenate([piece[:-match], blend])
    loop = piece[best - longest :]
    rounds = decay ** np.arange(1, (length - len(piece)) // len(loop) + 2)
    return np.concatenate([piece, np.outer(rounds, loop).ravel()])[:length]
