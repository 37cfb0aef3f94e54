"""A clock that moves only when it is told to."""

from dataclasses import dataclass

from entrain_core.events import SECOND


@dataclass
class FakeClock:
    now_us: int = 123_456 * SECOND  # far from 0, as a real one is

    def __call__(self) -> int:
        return self.now_us
