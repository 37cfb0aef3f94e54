"""Four optional buttons, each wired from a pin to ground."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import ButtonSettings

HOLD_S = 3.0
_BOUNCE_S = 0.02
_HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
_OR_NONE = "or set the pins under [buttons] to 0"


def header_pins(root: Path = Path("/")) -> Any:
    """gpiozero's factory for the 40-pin header. Its chip's number moves between kernels, so it is found by label."""
    chips = sorted(int(path.name.removeprefix("gpiochip")) for path in (root / "dev").glob("gpiochip[0-9]*"))
    if not chips:
        raise EntrainError(f"there is no GPIO chip, so the buttons do nothing: run on a Pi, {_OR_NONE}")
    try:
        factory = _open_header(chips)
    except Exception as error:  # noqa: BLE001 - a broken lgpio raises almost anything, even as it is imported
        raise EntrainError(f"lgpio does not work: {error}: install entrain with its pi extra, {_OR_NONE}") from None
    if factory is None:
        raise EntrainError(f"the header's GPIO chip does not open: put this user in the group gpio, {_OR_NONE}")
    return factory


def _open_header(chips: list[int]) -> Any:
    import lgpio  # makes a pipe in the working directory
    from gpiozero.pins.lgpio import LGPIOFactory

    for chip in chips:
        with suppress(lgpio.error):
            handle = lgpio.gpiochip_open(chip)
            try:
                label = lgpio.gpio_get_chip_info(handle)[-1]
            finally:
                lgpio.gpiochip_close(handle)
            if label in _HEADER_LABELS and (factory := LGPIOFactory(chip=chip)).chip == chip:
                return factory
    return None


class Presses:
    """A button that does one thing when it is let go, and another instead when it is held."""

    def __init__(self, short: Callable[[], None], long: Callable[[], None]) -> None:
        self._short, self._long, self._held = short, long, False

    def hold(self) -> None:
        self._held = True
        self._long()

    def release(self) -> None:
        held, self._held = self._held, False
        if not held:
            self._short()


class Buttons:
    def __init__(
        self, settings: ButtonSettings, pins: Any, change_volume: Callable[[int], None], mode: Presses, go: Presses
    ) -> None:
        """The callbacks run in gpiozero's threads."""
        self._pins = pins
        self._buttons: list[Any] = []
        self._wire(settings.volume_down, when_pressed=lambda: change_volume(-1))
        self._wire(settings.volume_up, when_pressed=lambda: change_volume(1))
        for pin, presses in ((settings.mode, mode), (settings.go, go)):
            self._wire(pin, when_held=presses.hold, when_released=presses.release)

    def close(self) -> None:
        """It never raises, since the take that is under way is saved after this."""
        for part in (*self._buttons, self._pins):
            with suppress(Exception):
                part.close()
        self._buttons.clear()

    def _wire(self, pin: int, **handlers: Callable[[], None]) -> None:
        if not pin:
            return
        try:
            from gpiozero import Button

            self._buttons.append(Button(pin, bounce_time=_BOUNCE_S, hold_time=HOLD_S, pin_factory=self._pins))
            for event, handler in handlers.items():
                setattr(self._buttons[-1], event, handler)
        except Exception as error:  # noqa: BLE001 - gpiozero and lgpio raise errors that share no base
            self.close()
            raise EntrainError(f"GPIO{pin} cannot be used: {error}: choose another pin, {_OR_NONE}") from None
