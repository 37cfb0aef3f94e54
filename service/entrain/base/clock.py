"""The time that the music runs on. It never jumps, unlike the date on a Pi."""

import time
from collections.abc import Callable

Clock = Callable[[], int]


def monotonic_us() -> int:
    return time.monotonic_ns() // 1000
