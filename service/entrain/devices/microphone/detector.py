"""One channel of a microphone, block by block. Live listening and `entrain taps` both run this."""

from math import inf, log10
from typing import NamedTuple

from entrain.devices.microphone import RATE_HZ
from entrain.devices.microphone.canceller import Canceller, Signal
from entrain.devices.microphone.objects import Objects
from entrain.devices.microphone.strikes import Strike, StrikeFinder

_USUAL_PEAK, _USUAL_VELOCITY = 0.15, 80
_VELOCITY_PER_DB = 2.6


class Tap(NamedTuple):
    strike: Strike
    which: int  # of the objects, from 0
    velocity: int


class TapDetector:
    def __init__(self, softest_db: int, objects: Objects | None = None) -> None:
        self.canceller, self.objects = Canceller(), objects
        self._finder = StrikeFinder(10 ** (softest_db / 20))
        self._strokes_end = [-inf, -inf]  # by object: the sample until which a strike is part of its last stroke

    def hear(self, block: Signal, in_a_lesson: bool = False) -> tuple[Signal, Tap | None]:
        """The block less the box's own sound, and a tap if one has just been made out. A lesson gets every strike."""
        cleaned = self.canceller.clean(block)
        if not (strike := self._finder.hear(cleaned)):
            return cleaned.samples, None
        which, usual = 0, _USUAL_PEAK
        if self.objects and not in_a_lesson:
            thing = self.objects.objects[which := self.objects.identify(strike)]
            if strike.sample < self._strokes_end[which]:
                return cleaned.samples, None
            usual, self._strokes_end[which] = thing.peak, strike.sample + thing.stroke_s * RATE_HZ
        velocity = _USUAL_VELOCITY + _VELOCITY_PER_DB * 20 * log10(strike.peak / usual)
        return cleaned.samples, Tap(strike, which, max(1, min(127, round(velocity))))
