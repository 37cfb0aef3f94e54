"""The only way to a frame: paint on the canvas, then pass the limits."""

from collections.abc import Callable

from entrain.base.settings.schema import LightSettings
from entrain_core.lights.canvas import Canvas, LedRun
from entrain_core.lights.safety import Frame, Limiter

Painter = Callable[[Canvas, int], None]


class FrameRenderer:
    def __init__(self, settings: LightSettings) -> None:
        layout = [LedRun(span.player and span.player - 1, span.leds, span.reverse) for span in settings.layout]
        self._canvas = Canvas(settings.leds, layout)
        self._limiter = Limiter(settings.leds, settings.brightness, settings.most_ma)

    def frame(self, paint: Painter, now_us: int) -> Frame:
        self._canvas.clear()
        paint(self._canvas, now_us)
        return self._limiter.limit(self._canvas.pixels, now_us)
