"""Counts flashes as WCAG 2.3.1 defines them, without any of the limiter's code."""

import numpy as np


def most_flashes(times_us, frames, full):
    """The most in any one second, of any single LED or of all together, in luminance or in saturated red."""
    red, green, blue = np.moveaxis(np.array(frames, float) / full, 2, 0)
    worst = 0
    for each in (0.2126 * red + 0.7152 * green + 0.0722 * blue, np.maximum(red - green - blue, 0)):
        for series in (*each.T, each.mean(axis=1)):
            changes_us = np.array(list(_changes(times_us, series.tolist())))
            within = np.searchsorted(changes_us, changes_us + 1_000_000, "right") - np.arange(len(changes_us))
            worst = max(worst, within.max(initial=0) / 2)
    return worst


def _changes(times_us, series):
    direction, low, high = 0, 0, 0
    for time_us, value in zip(times_us, series, strict=True):
        low, high = min(low, value), max(high, value)
        if (direction <= 0 and value - low >= 0.1) or (direction >= 0 and high - value >= 0.1):
            direction = 1 if direction <= 0 and value - low >= 0.1 else -1
            low = high = value
            yield time_us
