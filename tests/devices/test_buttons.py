import sys
import threading
from types import SimpleNamespace

import pytest
from gpiozero.pins.mock import MockFactory

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import ButtonSettings
from entrain.devices import buttons


@pytest.fixture
def panel(monkeypatch):
    monkeypatch.setattr(buttons, "HOLD_S", 0.5)  # gpiozero times a hold by its own clock
    pins, pressed, off = MockFactory(), [], threading.Event()
    wired = buttons.Buttons(
        ButtonSettings(),
        pins,
        pressed.append,
        buttons.Presses(lambda: pressed.append("mode"), off.set),
        buttons.Presses(lambda: pressed.append("go"), off.set),
    )
    yield pins, pressed, off
    wired.close()


def test_presses(panel):
    pins, pressed, off = panel
    for pin in (5, 6, 13, 26):
        pins.pin(pin).drive_low()
        pins.pin(pin).drive_high()
    assert pressed == [-1, 1, "mode", "go"]
    assert not off.is_set()


def test_a_long_press_shuts_down_and_keeps_the_mode(panel):
    pins, pressed, off = panel
    pins.pin(13).drive_low()
    assert off.wait(20)
    pins.pin(13).drive_high()
    assert pressed == []


def test_every_button_is_optional():
    pins = MockFactory()
    buttons.Buttons(ButtonSettings(volume_down=0, mode=0, go=0), pins, print, *[buttons.Presses(print, print)] * 2)
    assert [pin.name for pin in pins.pins] == ["GPIO6"]


def test_no_chip_is_a_clear_error(home):
    with pytest.raises(EntrainError, match="no GPIO chip"):
        buttons.header_pins(home)


def test_the_header_is_found_by_its_label_and_no_handle_is_left_open(home, monkeypatch):
    labels, handles = {0: "gpio-brcmstb@107d508500", 15: "pinctrl-rp1"}, []
    (home / "dev").mkdir()
    for chip in labels:
        (home / f"dev/gpiochip{chip}").touch()
    lgpio = SimpleNamespace(
        error=OSError,
        gpiochip_open=lambda chip: handles.append(chip) or chip,
        gpiochip_close=handles.remove,
        gpio_get_chip_info=lambda handle: [0, 54, "gpiochip", labels[handle]],
    )
    monkeypatch.setitem(sys.modules, "lgpio", lgpio)
    monkeypatch.setitem(sys.modules, "gpiozero.pins.lgpio", SimpleNamespace(LGPIOFactory=SimpleNamespace))
    assert buttons.header_pins(home).chip == 15
    assert handles == []


@pytest.mark.parametrize("broken", ["raise AttributeError('_lgpio')", "error = OSError\ngpiochip_open = None"])
def test_whatever_a_broken_lgpio_raises_is_only_a_trouble_of_the_buttons(home, monkeypatch, broken):
    (home / "dev").mkdir()
    (home / "dev/gpiochip0").touch()
    (home / "lgpio.py").write_text(broken)
    monkeypatch.syspath_prepend(home)
    monkeypatch.setitem(sys.modules, "gpiozero.pins.lgpio", SimpleNamespace(LGPIOFactory=SimpleNamespace))
    with pytest.raises(EntrainError, match="lgpio does not work"):
        buttons.header_pins(home)
    sys.modules.pop("lgpio", None)
