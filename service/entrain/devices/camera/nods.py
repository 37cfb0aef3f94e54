"""A nod is a movement down and back up, or up and back down, with little of it sideways."""

from collections import deque
from typing import NamedTuple

_LEAST_TRAVEL = 0.018  # of the picture's height, each way
_SPAN_S = 1.4  # the longest that a nod takes
_MOST_SIDEWAYS = 0.6  # of the travel
_RETURN = 0.6  # of the way back, at which it counts
_REST_S = 1.0


class _Position(NamedTuple):
    time_s: float
    across: float
    down: float


class NodFinder:
    def __init__(self) -> None:
        self._path = deque([_Position(-_SPAN_S, 0, 0)])
        self._rests_until_s = 0.0

    def is_nod(self, time_s: float, across: float, down: float) -> bool:
        """Takes the movement since the last frame, in heights of the picture."""
        last = self._path[-1]
        self._path.append(now := _Position(time_s, last.across + across, last.down + down))
        while self._path[0].time_s < min(time_s, max(time_s - _SPAN_S, self._rests_until_s)):
            self._path.popleft()
        path = list(self._path)
        for sign in (1, -1):
            turn = max(range(len(path)), key=lambda index: sign * path[index].down)
            start = min(range(turn + 1), key=lambda index: sign * path[index].down)
            out, back = (sign * (path[turn].down - end.down) for end in (path[start], now))
            sideways = [position.across for position in path[start:]]
            upright = max(sideways) - min(sideways) < _MOST_SIDEWAYS * out
            if upright and min(out, back) > _LEAST_TRAVEL and back > _RETURN * out:
                self._rests_until_s = time_s + _REST_S
                return True
        return False
