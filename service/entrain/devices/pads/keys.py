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
from entrain.devices.pads.trigger import SWITCH_VELOCITY, Pad, Receive, Source, Trigger
from entrain_core.events import MS

DEVICE = "keyboard"
HELP = """Each letter or arrow is a pad, and each new one a new player: try f and j.
+ and - set the volume, Tab is the Mode button and Enter is Go. Ctrl-C ends."""
REPEAT_US = 100 * MS  # a held key repeats at least this often, and no finger does

_SHIFTED_VELOCITY = 120
_FIRST_REPEAT_US = 1100 * MS  # at the latest
_KEY = re.compile(r"\x1b[\[O][0-9;]*.|.", re.DOTALL)
_ARROWS = "ABCD"  # the last letters of their escape sequences; they are pads 1 to 4


class TypedKeys:
    """A terminal does not say that a key is held: it types it again after a pause, and from then on quickly.

    So the first repeat cannot be told from a second press, and it sounds. The next one shows what it was.
    """

    def __init__(self, receive: Receive, retract: Receive) -> None:
        self._receive, self._retract = receive, retract
        self._pad: Pad | None = None
        self._typed_us = 0
        self._maybe_repeat: Trigger | None = None

    def type(self, key: str, now_us: int) -> None:
        if len(key) > 1 and key[-1] in _ARROWS:
            note, velocity = 1 + _ARROWS.index(key[-1]), SWITCH_VELOCITY
        elif key.isalnum() or key == " ":
            note, velocity = ord(key.lower()[0]) % 128, _SHIFTED_VELOCITY if key.isupper() else SWITCH_VELOCITY
        else:
            return
        trigger = Trigger(now_us, Pad(Source(DEVICE), note), velocity)
        since_us = now_us - self._typed_us if trigger.pad == self._pad else _FIRST_REPEAT_US
        self._pad, self._typed_us = trigger.pad, now_us
        if since_us >= REPEAT_US:
            self._maybe_repeat = trigger if since_us < _FIRST_REPEAT_US else None
            self._receive(trigger)
        elif self._maybe_repeat:
            self._retract(self._maybe_repeat)
            self._maybe_repeat = None


@contextmanager
def listening_to_keys(
    pads: TypedKeys, change_volume: Callable[[int], None], buttons: Mapping[str, Callable[[], None]]
) -> Iterator[None]:
    if not sys.stdin.isatty():
        raise EntrainError("--keys needs a terminal: run it in one, or leave the flag out")
    terminal = sys.stdin.fileno()

    def listen() -> None:
        while typed := os.read(terminal, 1024):
            for key in _KEY.findall(typed.decode(errors="ignore")):
                if key in ("+", "=", "-"):
                    change_volume(-1 if key == "-" else 1)
                elif key in buttons:
                    buttons[key]()
                else:
                    pads.type(key, monotonic_us())

    before = termios.tcgetattr(terminal)
    tty.setcbreak(terminal)
    threading.Thread(target=listen, name="keys", daemon=True).start()
    try:
        yield
    finally:
        termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
