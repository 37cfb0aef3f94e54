"""Run the listener on sound that is already whole, as if it came block by block."""

from collections.abc import Iterator

import numpy as np

from entrain.devices.microphone import BLOCK
from entrain.devices.microphone.canceller import NEEDED, Signal
from entrain.devices.microphone.detector import Tap, TapDetector
from entrain.devices.microphone.objects import Objects, learn_objects


def listen(listener: TapDetector, heard: Signal, played: Signal | None = None) -> Iterator[tuple[Signal, Tap | None]]:
    end = len(heard) - BLOCK // 2  # the cut itself is no strike
    heard = np.pad(heard, (0, 3 * BLOCK - len(heard) % BLOCK))  # so that a strike at the very end is finished
    given = 0
    for start in range(0, len(heard), BLOCK):
        if played is not None and listener.canceller.backlog < NEEDED:
            listener.canceller.play(played[given : (given := given + 2 * BLOCK)])
        cleaned, tap = listener.hear(heard[start : start + BLOCK])
        yield cleaned, tap if tap and tap.strike.sample < end else None


def taps_in(heard: Signal, softest_db: int, objects: Objects | None = None, played: Signal | None = None) -> list[Tap]:
    return [tap for _, tap in listen(TapDetector(softest_db, objects), heard, played) if tap]


def objects_in(lessons: list[Signal], softest_db: int) -> Objects:
    return learn_objects([[tap.strike for tap in taps_in(lesson, softest_db)] for lesson in lessons])
