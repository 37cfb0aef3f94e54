"""Finds the scale that fits a song, and where the song changes to another."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from entrain.base.arrays import Array
from entrain.music.charting import RATE_HZ
from entrain.music.formats.audio import Sound

_SIZE = 8192  # samples of a frame; the frames do not overlap
_FRAME_S = _SIZE / RATE_HZ
_BINS = slice(round(90 * _FRAME_S), round(2100 * _FRAME_S))
_CHUNK = 128  # frames
# Krumhansl and Kessler's ratings of each semitone above the tonic, in a major key and in a minor one.
_MAJOR = np.array([6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88])
_MINOR = np.array([6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17])
_OVERTONES = {0: 1.0, 7: 0.4, 4: 0.15}  # by semitones above the note, less whole octaves
_SMOOTHING = 32  # frames, over which a song is either major or minor
_CHANGE_S = 4.0  # what a change of key costs, in seconds of a perfect fit
_LEAST_IN_TUNE = 0.25  # how closely the partials gather about the semitones of some tuning, from 0 to 1
_MOST_MISTUNING = 0.3  # of a semitone: with more, no note of the box is in tune with the song
_LEAST_FOURTH = 0.2  # of the commonest note: a drum that rings has a pitch, but a key has four notes or more
_LEAST_FIT = 0.15


def find_keys(sound: Sound) -> list[tuple[float, int]]:
    """From each time on, the tonic of the major scale that fits. A minor key goes by its relative major.

    The list is empty for drums, speech or noise, and for a song that is tuned too far from concert pitch.
    """
    frames = sound[: len(sound) // _SIZE * _SIZE].reshape(-1, _SIZE)
    found = [_partials(frames[start : start + _CHUNK], start) for start in range(0, len(frames), _CHUNK)]
    numbers, pitches, weights = np.concatenate(found, axis=1)
    tuning = (weights @ np.exp(2j * np.pi * pitches)) / (weights.sum() + 1e-12)
    mistuning = np.angle(tuning) / (2 * np.pi)
    if abs(tuning) < _LEAST_IN_TUNE or abs(mistuning) > _MOST_MISTUNING:
        return []
    chroma = np.zeros((len(frames), 12))
    np.add.at(chroma, (numbers.astype(int), np.rint(pitches - mistuning).astype(int) % 12), weights)
    totals = np.sort(chroma.sum(axis=0))
    if totals[-4] < _LEAST_FOURTH * totals[-1]:
        return []
    fits = uniform_filter1d(_unit(chroma), _SMOOTHING, axis=0) @ _profiles()
    fits = fits.max(axis=0)
    tonics = _best_path(fits, _CHANGE_S / _FRAME_S)
    if fits[np.arange(len(fits)), tonics][chroma.any(axis=1)].mean() < _LEAST_FIT:
        return []
    return [(round(int(at) * _FRAME_S, 2), int(tonics[at])) for at in np.flatnonzero(np.diff(tonics, prepend=-1))]


def _profiles() -> Array:
    """For major and for minor, how strongly each semitone sounds in each key, with the notes' overtones."""
    modes = (_MAJOR, np.roll(_MINOR, 9))
    heard = [sum(weight * np.roll(mode, step) for step, weight in _OVERTONES.items()) for mode in modes]
    return np.array([_unit(np.array([np.roll(mode, tonic) for tonic in range(12)])).T for mode in heard])


def _partials(frames: Sound, first: int) -> Array:
    """The frame, the MIDI pitch and a weight for each peak that stands clear of the spectrum around it."""
    levels = np.log(np.abs(fft.rfft(frames * np.hanning(_SIZE).astype(np.float32))[:, _BINS]) + 1e-4)
    below, level, above = levels[:, :-2], levels[:, 1:-1], levels[:, 2:]
    clear = level > np.maximum(uniform_filter1d(level, 31) + 1.3, level.max(axis=1, keepdims=True) - 4)
    numbers, bins = peaks = np.nonzero(clear & (level > below) & (level >= above))
    shift = 0.5 * (below[peaks] - above[peaks]) / (below[peaks] - 2 * level[peaks] + above[peaks])
    hertz = (_BINS.start + 1 + bins + shift) / _FRAME_S
    return np.array([first + numbers, 69 + 12 * np.log2(hertz / 440), np.exp(level[peaks] / 2)])


def _unit(rows: Array) -> Array:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-12))


def _best_path(fits: Array, change_cost: float) -> Array:
    totals = np.zeros((len(fits) + 1, 12))
    for frame, fit in enumerate(fits):
        totals[frame + 1] = fit + np.maximum(totals[frame], totals[frame].max() - change_cost)
    path = [int(totals[-1].argmax())]
    for before in totals[-2:0:-1]:
        path.append(path[-1] if before[path[-1]] >= before.max() - change_cost else int(before.argmax()))
    return np.array(path[::-1])
