"""WS2812 strips through rpi_ws281x in its SPI mode, on the same wire as `spi.py`."""

from entrain.base.settings.schema import LightSettings
from entrain_core.lights.safety import Frame

_SPI_GPIO = 10


class Ws281xStrip:
    name = "rpi_ws281x"

    def __init__(self, settings: LightSettings) -> None:
        import rpi_ws281x

        order = getattr(rpi_ws281x, f"WS2811_STRIP_{settings.order}")
        self._pixels = rpi_ws281x.PixelStrip(settings.leds, _SPI_GPIO, strip_type=order)
        try:
            self._pixels.begin()
        except RuntimeError:
            self._pixels._leds = None  # or its handler at exit would free what was never set up, and crash
            raise

    def show(self, frame: Frame) -> None:
        for index, (red, green, blue) in enumerate(frame.tolist()):
            self._pixels[index] = (red << 16) | (green << 8) | blue
        self._pixels.show()

    def close(self) -> None:
        self._pixels._cleanup()  # it has no public way to let go
