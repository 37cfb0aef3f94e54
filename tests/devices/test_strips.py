"""Both drivers, down to what they hand to the hardware."""

import io

import _rpi_ws281x as ws
import numpy as np
import pytest
import spidev

from entrain.base.errors import EntrainError
from entrain.base.fake_clock import FakeClock
from entrain.base.settings.schema import LightSettings
from entrain.devices.strips.choose import open_strip
from entrain.devices.strips.fake import FakeStrip
from entrain.devices.strips.sender import FrameSender
from entrain.devices.strips.terminal import TerminalStrip
from entrain_core.events import SECOND

FRAME = np.array([[0x80, 0x01, 0xFF]] + [[0, 0, 0]] * 9, np.uint8)
PI_4, PI_5 = "Raspberry Pi 4 Model B Rev 1.4\0", "Raspberry Pi 5 Model B Rev 1.0\0"


def board(root, model):
    for name, text in {
        "dev/spidev0.0": "",
        "sys/module/spidev/parameters/bufsiz": "4096\n",
        "proc/device-tree/model": model,
    }.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.fixture
def wire(monkeypatch):
    """The real libraries, but for the calls that need a Pi."""
    calls = []
    real = spidev.SpiDev

    class Spi:
        def __getattr__(self, name):
            assert hasattr(real, name)
            return lambda *arguments: calls.append((name, *arguments))

        def __setattr__(self, name, value):
            assert hasattr(real, name)
            calls.append((name, value))

    def init(leds):
        channel = ws.ws2811_channel_get(leds, 0)
        getters = (ws.ws2811_channel_t_gpionum_get, ws.ws2811_channel_t_count_get, ws.ws2811_channel_t_strip_type_get)
        calls.append(("init", ws.ws2811_t_freq_get(leds), *(get(channel) for get in getters)))
        return 0

    monkeypatch.setattr(spidev, "SpiDev", Spi)
    monkeypatch.setattr(ws, "ws2811_init", init)
    monkeypatch.setattr(ws, "ws2811_led_set", lambda channel, index, value: calls.append(("led", index, value)))
    monkeypatch.setattr(ws, "ws2811_render", lambda leds: calls.append(("render",)) or 0)
    monkeypatch.setattr(ws, "ws2811_fini", lambda leds: calls.append(("fini",)))
    return calls


@pytest.mark.parametrize(
    ("settings", "first_led"),
    [
        ({}, "c0" * 7 + "f8" + "f8" + "c0" * 7 + "f8" * 8),
        ({"order": "BRG", "one_byte": 0xFC}, "fc" * 9 + "c0" * 14 + "fc"),
    ],
)
def test_spidev_bytes(wire, home, settings, first_led):
    strip = open_strip(LightSettings(leds=10, **settings), board(home, PI_5))
    strip.show(FRAME)
    strip.close()
    sent = bytes(250) + bytes.fromhex(first_led) + b"\xc0" * 24 * 9 + bytes(250)
    assert wire == [("open", 0, 0), ("max_speed_hz", 6_400_000), ("mode", 0), ("writebytes2", sent), ("close",)]


def test_rpi_ws281x_calls(wire, home):
    strip = open_strip(LightSettings(leds=10), board(home, PI_4))
    strip.show(FRAME)
    strip.close()
    leds = [("led", 0, 0x8001FF), *(("led", index, 0) for index in range(1, 10))]
    assert wire == [("init", 800_000, 10, 10, ws.WS2811_STRIP_GRB), *leds, ("render",), ("fini",)]


@pytest.mark.parametrize(
    ("model", "leds", "driver"),
    [
        ("Raspberry Pi 3 Model B Plus Rev 1.3", 60, "rpi_ws281x"),
        ("Raspberry Pi Zero 2 W Rev 1.0", 60, "rpi_ws281x"),
        (PI_4, 120, "spidev"),
        (PI_5, 60, "spidev"),
        ("Raspberry Pi 500 Rev 1.0", 60, "spidev"),
    ],
)
def test_the_driver_suits_the_board(wire, home, model, leds, driver):
    strip = open_strip(LightSettings(leds=leds), board(home, model))
    strip.close()
    assert strip.name == driver


def test_spidev_takes_over_when_rpi_ws281x_does_not_know_the_board(wire, home, monkeypatch):
    monkeypatch.setattr(ws, "ws2811_init", lambda leds: -3)
    assert open_strip(LightSettings(), board(home, PI_4)).name == "spidev"


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"leds": 150}, "spidev.bufsiz=32768"), ({"driver": "rpi_ws281x"}, "cannot drive this board")],
)
def test_what_cannot_work_is_refused_before_the_wire_is_touched(wire, home, settings, words):
    with pytest.raises(EntrainError, match=words):
        open_strip(LightSettings(**settings), board(home, PI_5))
    assert wire == []


def test_the_sender_starts_and_ends_black_and_outlives_a_failing_strip():
    clock, strip = FakeClock(), FakeStrip(10)
    sender = FrameSender(lambda: strip, 10, clock)
    sender.offer(FRAME)
    sender.send()
    strip.broken = True
    sender.send()
    assert "Input/output error" in sender.trouble
    clock.now_us += 5 * SECOND
    sender.send()
    sender.close()
    assert [bool(frame.any()) for frame in strip.frames] == [False, True, False, True, False]
    assert sender.trouble == ""


def test_whatever_a_driver_raises_is_only_a_trouble_of_the_strip():
    sender = FrameSender(lambda: {}["a broken library"], 10, FakeClock())
    sender.send()
    assert "a broken library" in sender.trouble


def test_a_long_strip_fits_one_line_of_a_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    screen = io.StringIO()
    TerminalStrip(screen, lambda: "ready").show(np.tile(FRAME, (30, 1)))
    assert screen.getvalue().count("\x1b[48;2;") == 42
    assert "\x1b[48;2;186;20;255m" in screen.getvalue()
