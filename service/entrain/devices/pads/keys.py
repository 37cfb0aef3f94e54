"""A terminal's keys as the pads of one device."""

import os
import re
import sys
import termios
import threading
import tty
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from entrain.base.clock import monotonic_us
from entrain.base.errors import EntrainError
from entrain.devices.pads.port import Strike

DEVICE = "keyboard"
HELP = """Each letter is a pad, and each new one a new player: try f and j.
+ and - set the volume, Tab is the Mode button and Enter is Go. Ctrl-C ends."""
_VELOCITY, _SHIFTED_VELOCITY = 80, 120
_ESCAPE_SEQUENCE = re.compile(r"\x1b[\[O][0-9;]*.")


@contextmanager
def listening_to_keys(
    strike: Strike, change_volume: Callable[[int], None], buttons: Mapping[str, Callable[[], None]]
) -> Iterator[None]:
    if not sys.stdin.isatty():
        raise EntrainError("--keys needs a terminal: run it in one, or leave the flag out")
    terminal = sys.stdin.fileno()

    def listen() -> None:
        while typed := os.read(terminal, 64):
            for key in _ESCAPE_SEQUENCE.sub("", typed.decode(errors="ignore")):
                if key in "+=-":
                    change_volume(-1 if key == "-" else 1)
                elif key in buttons:
                    buttons[key]()
                elif key.isalnum() or key == " ":
                    velocity = _SHIFTED_VELOCITY if key.isupper() else _VELOCITY
                    strike(DEVICE, ord(key.lower()[0]) % 128, velocity, monotonic_us())

    before = termios.tcgetattr(terminal)
    tty.setcbreak(terminal)
    threading.Thread(target=listen, name="keys", daemon=True).start()
    try:
        yield
    finally:
        termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
