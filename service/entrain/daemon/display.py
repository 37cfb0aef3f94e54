"""Decides who has the strips: a passing signal, a fault, or the mode."""

from collections.abc import Callable
from functools import partial

from entrain.base.settings.schema import LightSettings
from entrain.devices.strips.renderer import FrameRenderer, Painter
from entrain.devices.strips.sender import FrameSender
from entrain_core.events import MS
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.signals import Fault, paint_faults
from entrain_core.mode import Mode

LIVELY_FRAME_US = 33 * MS
_CALM_FRAME_US = 100 * MS


class Display:
    def __init__(self, settings: LightSettings, sender: FrameSender) -> None:
        self._renderer, self._sender = FrameRenderer(settings), sender
        self._signal: Painter | None = None
        self._signal_ends_us = 0
        self.due_us = 0

    def signal(self, paint: Callable[[Canvas, int], None], now_us: int, duration_us: int) -> None:
        """Take over the strips for a moment. `paint` is told how long it has had them."""
        self._signal = lambda canvas, time_us: paint(canvas, time_us - now_us)
        self._signal_ends_us = now_us + duration_us

    def refresh(self, mode: Mode, faults: list[Fault], lit: bool, now_us: int) -> None:
        if now_us < self.due_us:
            return
        lively = mode.status(now_us).playing
        paint: Painter = mode.paint if lit else lambda canvas, time_us: None
        if self._signal and now_us < self._signal_ends_us:
            paint, lively = self._signal, True
        elif shown := [fault for fault in faults if not lively or fault is Fault.NO_SPEAKER]:
            # A fault that leaves the music whole waits for a pause, so as not to trouble the players.
            paint = partial(paint_faults, shown)
        self._sender.offer(self._renderer.frame(paint, now_us))
        self.due_us = now_us + (LIVELY_FRAME_US if lively else _CALM_FRAME_US)
