"""The orders with which a therapist steers the jam, and how one button gives them."""

from entrain_core.events import MS

HOLD = "hold"  # with the value 0, it lets go
SLOWER, FASTER, FINISH = "slower", "faster", "finish"
NUDGE_PERCENT = {SLOWER: -5, FASTER: 5}

_QUICK_US = 700 * MS


class GoPresses:
    """One press holds or lets go, a quick second one slows the band, and a third finishes.

    Each press acts at once. They are in this order so that one press too few never ends the piece.
    """

    def __init__(self) -> None:
        self._count = self._pressed_us = 0

    def order(self, now_us: int, held: bool) -> tuple[str, int | None]:
        self._count = self._count + 1 if now_us - self._pressed_us < _QUICK_US else 1
        self._pressed_us = now_us
        if self._count == 1:
            return HOLD, int(not held)
        return SLOWER if self._count == 2 else FINISH, None
