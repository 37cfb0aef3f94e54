"""WS2812 strips on the SPI data line, GPIO10. One SPI byte draws the pulse of one bit."""

from pathlib import Path

import numpy as np

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import LightSettings
from entrain_core.lights.safety import Frame

_SPEED_HZ = 6_400_000
_ZERO_BYTE = 0xC0
_LATCH = bytes(250)  # 312 µs of a low line; newer LEDs need 280


class SpiStrip:
    name = "spidev"

    def __init__(self, settings: LightSettings, root: Path) -> None:
        import spidev

        # The driver would split a longer frame in silence, and the strip would latch half of it.
        size = 24 * settings.leds + 2 * len(_LATCH)
        if size > int((root / "sys/module/spidev/parameters/bufsiz").read_text()):
            raise EntrainError(f"{settings.leds} LEDs overflow the SPI buffer: add spidev.bufsiz=32768 to cmdline.txt")
        self._order = ["RGB".index(letter) for letter in settings.order]
        self._pulses = np.array([_ZERO_BYTE, settings.one_byte], np.uint8)
        self._spi = spidev.SpiDev()
        self._spi.open(0, 0)
        self._spi.max_speed_hz = _SPEED_HZ
        self._spi.mode = 0

    def show(self, frame: Frame) -> None:
        bits = np.unpackbits(frame[:, self._order].ravel())
        self._spi.writebytes2(_LATCH + self._pulses[bits].tobytes() + _LATCH)  # this call releases the GIL

    def close(self) -> None:
        self._spi.close()
