"""The strip as one line of a terminal."""

import shutil
from collections.abc import Callable
from typing import TextIO

import numpy as np

from entrain_core.lights.canvas import GAMMA
from entrain_core.lights.safety import Frame

_CAPTION_COLUMNS = 36


class TerminalStrip:
    name = "terminal"

    def __init__(self, stream: TextIO, caption: Callable[[], str]) -> None:
        self._stream, self._caption = stream, caption

    def show(self, frame: Frame) -> None:
        columns = min(len(frame), max(10, shutil.get_terminal_size().columns - _CAPTION_COLUMNS - 2))
        cells = np.maximum.reduceat(frame, np.arange(columns) * len(frame) // columns)
        shades = (255 * (cells / 255) ** (1 / GAMMA)).astype(int).tolist()
        lights = "".join(f"\x1b[48;2;{red};{green};{blue}m " for red, green, blue in shades)
        self._stream.write(f"\r{lights}\x1b[0m {self._caption()[:_CAPTION_COLUMNS]}\x1b[K\r")
        self._stream.flush()

    def close(self) -> None:
        self._stream.write("\r\x1b[K")
        self._stream.flush()
