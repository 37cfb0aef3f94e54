"""Find where notes start in a recording."""

import numpy as np

from entrain.devices.sound.synth import RATE_HZ

_HOP, _WINDOW = 96, 1024


def onsets_s(samples, least_gap_s=0.1):
    """The peaks of the spectral flux, which rises when a new note starts even over ringing ones."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(samples, _WINDOW), _WINDOW)[::_HOP]
    taper = np.hanning(_WINDOW)
    spectra = np.concatenate([np.abs(np.fft.rfft(part * taper))[:, :160] for part in np.array_split(windows, 50)])
    levels = np.log1p(spectra * 10 / np.abs(samples).max())
    # A rise must last: a voice that FluidSynth takes over from the other side clicks there for a millisecond.
    flux = np.maximum(np.minimum(levels[4:-12], levels[16:]) - levels[:-16], 0).sum(axis=1)
    reach = int(least_gap_s * RATE_HZ / _HOP)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(flux, reach), 2 * reach + 1).max(axis=1)
    peaks = np.flatnonzero((flux == around) & (flux > 0.1 * flux.max()))
    return (peaks * _HOP + _WINDOW // 8) / RATE_HZ


def decibels(samples):
    return 10 * np.log10(np.mean(np.square(samples)) + 1e-20)
