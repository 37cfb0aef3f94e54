"""The limits on flashing and on current. Only this module turns light into the bytes that a strip takes.

A flash is two opposite changes of a tenth of full luminance or more, or as large a swing in saturated red (WCAG 2.3.1).
The limit holds for every single LED, and for all of them taken together.
"""

import numpy as np
from numpy.typing import NDArray

from entrain_core.events import MS, SECOND
from entrain_core.lights.canvas import Light

Frame = NDArray[np.uint8]  # red, green and blue for each LED

MOST_FLASHES = 3  # in any second
FULL_CHANNEL_MA = 20
_LUMINANCE_AND_RED = np.array([[0.2126, 1], [0.7152, -1], [0.0722, -1]])
_NOTICED = 0.1
_WINDOW_US = SECOND + 50 * MS  # frames reach the strip with a little jitter


class Limiter:
    def __init__(self, leds: int, brightness: float, most_ma: int) -> None:
        self._full = round(255 * brightness)
        self._most_total = most_ma * 255 // FULL_CHANNEL_MA
        self._shown: Frame = np.zeros((leds, 3), np.uint8)
        # One entry for luminance and one for red: of each LED, and in the last row of all together.
        self._rising = np.zeros((leds + 1, 2), np.bool_)
        self._extreme: Light = np.zeros((leds + 1, 2))
        self._turned_us = np.full((2 * MOST_FLASHES, leds + 1, 2), np.iinfo(np.int64).min)  # the oldest first

    def limit(self, pixels: Light, now_us: int) -> Frame:
        """The frame to show now. Whatever would flash too often keeps its last colour for a moment."""
        wanted = np.clip(np.nan_to_num(pixels), 0, 1) * self._full
        if (total := np.rint(wanted).sum()) > self._most_total:
            wanted = np.floor(np.rint(wanted) * self._most_total / total)
        frame = np.rint(wanted).astype(np.uint8)
        levels, turning = self._measure(frame)
        barred = turning & (self._turned_us[0] > now_us - _WINDOW_US)
        if barred.any():
            frame = np.where(barred[:-1].any(axis=1)[:, None], self._shown, frame)
            levels, turning = self._measure(frame)
            if (turning & (self._turned_us[0] > now_us - _WINDOW_US)).any() or frame.sum() > self._most_total:
                return self._shown
        if turning.any():
            self._rising ^= turning
            self._turned_us[:-1, turning] = self._turned_us[1:, turning]
            self._turned_us[-1, turning] = now_us
        self._extreme = np.where(turning | ((levels > self._extreme) == self._rising), levels, self._extreme)
        self._shown = frame
        return frame

    def _measure(self, frame: Frame) -> tuple[Light, NDArray[np.bool_]]:
        """The levels that this frame would show, and which of them would turn noticeably back from their extreme."""
        each = np.maximum(frame @ _LUMINANCE_AND_RED, 0) / max(self._full, 1)
        levels = np.concatenate([each, each.mean(axis=0, keepdims=True)])
        return levels, np.where(self._rising, self._extreme - levels, levels - self._extreme) >= _NOTICED - 1e-9
