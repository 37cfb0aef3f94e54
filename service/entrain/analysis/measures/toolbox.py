"""The measures of the Music Therapy Toolbox (Erkkilä et al., 2004), each over the 6 s before each of `ends_s`."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from entrain.base.arrays import Array

WINDOW_S = 6
_GRID_S = 0.01
_BLUR_S = 0.02
_FEWEST_FOR_A_PULSE = 4
_CELLS = round(WINDOW_S / _GRID_S)
LAGS_S = np.arange(1, 151) * _GRID_S
_RESONANCE = np.maximum(0, 1 - np.log2(LAGS_S / 0.5) ** 2 / 4)


def _windows(times_s: Array, ends_s: Array) -> tuple[Array, Array]:
    return np.searchsorted(times_s, ends_s - WINDOW_S, "right"), np.searchsorted(times_s, ends_s, "right")


def density(times_s: Array, ends_s: Array) -> Array:
    """Hits a second (Erkkilä et al., 2004)."""
    first, last = _windows(times_s, ends_s)
    return np.where(last > first, (last - first) / WINDOW_S, np.nan)


def mean_velocity(times_s: Array, velocities: Array, ends_s: Array) -> Array:
    """The mean MIDI velocity (Erkkilä et al., 2004)."""
    first, last = _windows(times_s, ends_s)
    sums = np.concatenate([[0], np.cumsum(velocities)])
    return np.where(last > first, (sums[last] - sums[first]) / np.maximum(last - first, 1), np.nan)


def pulse_curves(times_s: Array, weights: Array, ends_s: Array) -> Array:
    """The autocorrelation of the blurred hits at `LAGS_S`, weighted toward 120 bpm (Erkkilä et al., 2004).

    Unlike the toolbox, it applies that weight to every player alike.
    """
    grid = np.bincount(
        np.round(times_s / _GRID_S).astype(int) + _CELLS, weights, round(ends_s.max(initial=0) / _GRID_S) + _CELLS + 1
    )
    blurred = gaussian_filter1d(grid, _BLUR_S / _GRID_S, mode="constant")
    windows = np.lib.stride_tricks.sliding_window_view(blurred, _CELLS)
    curves = np.full((len(ends_s), len(LAGS_S)), np.nan)
    first, last = _windows(times_s, ends_s)
    played = np.flatnonzero(last - first >= _FEWEST_FOR_A_PULSE)
    for rows in np.array_split(played, len(played) // 500 + 1):
        spectra = np.fft.rfft(windows[np.round(ends_s[rows] / _GRID_S).astype(int) + 1], 768)
        alike = np.fft.irfft(np.abs(spectra) ** 2)[:, : len(LAGS_S) + 1]
        curves[rows] = alike[:, 1:] / alike[:, :1] / (1 - LAGS_S / WINDOW_S) * _RESONANCE
    return curves


def note_weights(held_s: Array) -> Array:
    """A longer note weighs more in the pulse (Erkkilä et al., 2004). This is for keys; pad hits weigh the same."""
    return np.asarray((1 - np.exp(-np.maximum(held_s, _GRID_S) / 0.5)) ** 2)


def pulse_clarity(curves: Array) -> Array:
    """The peak of the pulse curve: near 1 for a metronome at 120 bpm (Erkkilä et al., 2004)."""
    return np.asarray(curves.max(axis=1))


def tempo_bpm(curves: Array) -> Array:
    """The tempo at that peak (Erkkilä et al., 2004). Given the product of two players' curves, their common tempo."""
    return np.where(curves.max(axis=1) > 1e-6, 60 / LAGS_S[curves.argmax(axis=1)], np.nan)


def synchronicity(curves_a: Array, curves_b: Array) -> Array:
    """The peak of the product of two pulse curves (Erkkilä et al., 2004). It sees a shared tempo, but not phase."""
    return pulse_clarity(curves_a * curves_b)


def silences_s(times_s: Array, held_s: Array, start_s: float, end_s: float) -> Array:
    """The spans in which a player is silent: before their first note, and from 2 s after a note ends to their next."""
    starts_s = np.concatenate([[start_s], np.maximum.accumulate(times_s + np.minimum(held_s, 5)) + 2])
    spans_s = np.column_stack([starts_s, np.append(times_s, end_s)])
    return np.asarray(spans_s[spans_s[:, 1] > spans_s[:, 0]])


def silence(times_s: Array, held_s: Array, start_s: float, end_s: float) -> float | None:
    """The share of the piece that lies in `silences_s` (Erkkilä et al., 2004)."""
    if end_s - start_s < WINDOW_S:
        return None
    return float(np.diff(silences_s(times_s, held_s, start_s, end_s)).sum() / (end_s - start_s))
