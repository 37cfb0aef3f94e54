"""Teaching two objects, live: five seconds of the one, a pause, and five of the other."""

from entrain.base.errors import EntrainError
from entrain.devices.microphone.objects import LESSON_S, TOO_ALIKE, Objects, learn_objects
from entrain.devices.microphone.strikes import Strike
from entrain_core.events import SECOND

_PAUSE_US, _PATIENCE_US = 2 * SECOND, 30 * SECOND


class ObjectTeaching:
    def __init__(self, now_us: int) -> None:
        self._strikes: list[list[Strike]] = [[]]
        self._opens_us = now_us
        self._ends_us: int | None = None

    def step(self, now_us: int) -> str:
        """`wait 1`, `tap 1`, `pause`, `wait 2` or `tap 2`."""
        return "pause" if now_us < self._opens_us else f"{'tap' if self._ends_us else 'wait'} {len(self._strikes)}"

    def hear(self, strike: Strike | None, now_us: int) -> Objects | None:
        """The objects, once both are learnt."""
        if strike and now_us >= self._opens_us:
            self._strikes[-1].append(strike)
            self._ends_us = self._ends_us or now_us + LESSON_S * SECOND
        if not self._ends_us and now_us - self._opens_us > _PATIENCE_US:
            raise EntrainError("no tap was heard: move nearer to the microphone, and try again")
        if not self._ends_us or now_us < self._ends_us:
            return None
        if len(self._strikes) == 1:
            self._strikes, self._opens_us, self._ends_us = [*self._strikes, []], now_us + _PAUSE_US, None
            return None
        if (objects := learn_objects(self._strikes)).are_alike:
            raise EntrainError(TOO_ALIKE)
        return objects
