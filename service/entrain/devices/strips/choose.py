"""Which driver suits this board."""

import re
from contextlib import suppress
from pathlib import Path

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import LightSettings
from entrain.devices.strips.spi import SpiStrip
from entrain.devices.strips.strip import Strip
from entrain.devices.strips.ws281x import Ws281xStrip

# On any other board, the Pi 5 among them, rpi_ws281x fails and may crash the process.
WS281X_BOARDS = re.compile(r"Raspberry Pi (?:[234] Model|Zero|400)")
# It holds the GIL while it sends, 30 µs an LED, and a hit would have to wait for that.
_WS281X_MOST_LEDS = 64


def open_strip(settings: LightSettings, root: Path = Path("/")) -> Strip:
    if not (root / "dev/spidev0.0").exists():
        raise EntrainError(
            "SPI is off, so the strip is dark: on a Pi, deploy again or add dtparam=spi=on to config.txt"
        )
    model = root / "proc/device-tree/model"
    supported = model.exists() and WS281X_BOARDS.match(model.read_text(errors="replace"))
    try:
        if settings.driver == "rpi_ws281x":
            if not supported:
                raise EntrainError('rpi_ws281x cannot drive this board: set lights.driver to "auto"')
            return Ws281xStrip(settings)
        if settings.driver == "auto" and supported and settings.leds <= _WS281X_MOST_LEDS:
            with suppress(Exception):  # whatever ails it, spidev can do the job
                return Ws281xStrip(settings)
        return SpiStrip(settings, root)
    except ImportError as error:
        fix = "deploy with entrain_rpi_ws281x" if error.name == "rpi_ws281x" else "install entrain with its pi extra"
        raise EntrainError(f"{error.name} is not installed: {fix}") from None
    except (OSError, RuntimeError) as error:
        raise EntrainError(f"the strip does not open: {error}: check that this user is in the group spi") from None
