"""Turns the keys, buttons and sticks of one device into triggers: one for each press, however long it is held."""

from entrain.base.clock import Clock
from entrain.devices.pads.trigger import SWITCH_VELOCITY, Pad, Receive, Source, Trigger
from entrain.devices.switches.inputs import AXIS, KEY, AxisRange
from entrain_core.events import MS

_BOUNCE_US = 30 * MS  # a contact that closes again this soon after it opened has only bounced
_REPEAT = 2  # the value with which the kernel repeats a held key
# A pad's number must be below 128. Keys keep their codes, and the rest go where a switch interface has no keys.
_MOUSE_BUTTONS, _MOUSE_NOTE, _AXIS_NOTE = range(0x110, 0x118), 120, 64
_AXES = (*range(6), *range(0x10, 0x14))  # sticks and triggers, then two direction pads
_PRESSED_PERCENT, _RELEASED_PERCENT = 30, 15  # of an axis's range, away from where it rests


class Contacts:
    def __init__(self, device: str, receive: Receive, clock: Clock) -> None:
        self._source, self._receive, self._clock = Source(device), receive, clock
        self._ranges: dict[int, AxisRange] = {}
        self._tilted: dict[int, int] = {}  # the note of each axis that is away from rest
        self._opened_us: dict[int, int] = {}

    def axes(self, ranges: dict[int, AxisRange]) -> None:
        self._ranges = {code: axis for code, axis in ranges.items() if code in _AXES}

    def event(self, kind: int, code: int, value: int) -> None:
        if kind == KEY and value != _REPEAT:
            self.set(_MOUSE_NOTE + _MOUSE_BUTTONS.index(code) if code in _MOUSE_BUTTONS else code % 128, bool(value))
        elif kind == AXIS and (axis := self._ranges.get(code)):
            percent = 100 * abs(value - axis.rest) // max(1, axis.highest - axis.lowest)
            note = _AXIS_NOTE + 2 * _AXES.index(code) + (value > axis.rest)
            if code in self._tilted and (percent < _RELEASED_PERCENT or note != self._tilted[code]):
                self.set(self._tilted.pop(code), False)
            if code not in self._tilted and percent >= _PRESSED_PERCENT:
                self._tilted[code] = note
                self.set(note, True)

    def set(self, note: int, closed: bool) -> None:
        now_us = self._clock()
        if not closed:
            self._opened_us[note] = now_us
        elif note in self._opened_us and now_us - self._opened_us[note] < _BOUNCE_US:
            return
        self._receive(Trigger(now_us, Pad(self._source, note), SWITCH_VELOCITY * closed))
