"""Whether one player repeats another's phrases in free time: when ready, and at about the same speed."""

from itertools import pairwise
from typing import NamedTuple

from entrain_core.events import MAX_PLAYERS, MS, SECOND, Hit
from entrain_core.fixed import clamp

_FEWEST_HITS, _MOST_HITS = 3, 16  # in a phrase
_PHRASE_GAP_US = 2500 * MS  # a longer pause ends one
_LONGEST_WAIT_US = 10 * SECOND  # from a call to its answer
_SPEED_PERCENT = 135  # an echo may be this much longer or shorter than its call
# How far a hit of the echo may be from its place: a share of the call's shortest step, within these limits.
_NEAR_PERCENT, _NEAR_RANGE_US = 35, (70 * MS, 200 * MS)
# An echo earns two points and any other answer loses one. So it takes three echoes, and survives a slip or two.
_ECHO_POINTS, _FOUND_POINTS, _LOST_POINTS, _MOST_POINTS = 2, 5, 3, 7
_LASTS_US = 25 * SECOND  # from the last echo
_SILENCE_US = 8 * SECOND
_MOST_SCRAPS = 6  # this many turns in a row that are no phrases show that the players have stopped taking turns


class _Turn(NamedTuple):
    player: int
    times_us: list[int]


class FreeEchoes:
    def __init__(self) -> None:
        self._call: _Turn | None = None
        self._turn: _Turn | None = None
        self._scraps = 0
        # By caller and answerer, since a new call after an echo is no failure to echo.
        self._points = [0] * MAX_PLAYERS**2
        self._echo_us: int | None = None  # the end of the last echo, once there have been enough

    def hear(self, hit: Hit) -> None:
        turn = self._turn
        if turn and hit.player == turn.player and hit.time_us - turn.times_us[-1] <= _PHRASE_GAP_US:
            turn.times_us[_MOST_HITS:] = [hit.time_us]  # a turn that is too long needs only its end
            return
        if turn:
            self._finish(turn)
            if hit.time_us - turn.times_us[-1] > _LASTS_US:
                self._forget()
        self._turn = _Turn(hit.player, [hit.time_us])

    def going_on(self, now_us: int) -> bool:
        if self._echo_us is None or self._turn is None:
            return False
        return now_us - self._echo_us < _LASTS_US and now_us - self._turn.times_us[-1] < _SILENCE_US

    def _finish(self, turn: _Turn) -> None:
        if not _FEWEST_HITS <= len(turn.times_us) <= _MOST_HITS:
            self._scraps += 1
            if self._scraps >= _MOST_SCRAPS:
                self._forget()
            return
        call, self._call, self._scraps = self._call, turn, 0
        if not call or call.player == turn.player or turn.times_us[0] - call.times_us[-1] > _LONGEST_WAIT_US:
            return
        pair, echoed = call.player * MAX_PLAYERS + turn.player, _is_echo(call.times_us, turn.times_us)
        self._points[pair] = clamp(self._points[pair] + (_ECHO_POINTS if echoed else -1), 0, _MOST_POINTS)
        if echoed and self._points[pair] >= _FOUND_POINTS:
            self._echo_us = turn.times_us[-1]
        elif max(self._points) <= _LOST_POINTS:
            self._echo_us = None

    def _forget(self) -> None:
        self._points = [0] * len(self._points)
        self._call = self._echo_us = None
        self._scraps = 0


def _is_echo(call_us: list[int], answer_us: list[int]) -> bool:
    """Whether the answer, brought to the call's length and laid over it, has a hit at each of the call's."""
    call_span_us, answer_span_us = call_us[-1] - call_us[0], answer_us[-1] - answer_us[0]
    shorter_us, longer_us = sorted((call_span_us, answer_span_us))
    if len(call_us) != len(answer_us) or longer_us * 100 >= shorter_us * _SPEED_PERCENT:
        return False
    errors_us = [
        (answered - answer_us[0]) * call_span_us // answer_span_us - called
        for called, answered in zip(call_us, answer_us, strict=True)
    ]
    step_us = min(after - before for before, after in pairwise(call_us))
    return max(errors_us) - min(errors_us) <= 2 * clamp(step_us * _NEAR_PERCENT // 100, *_NEAR_RANGE_US)
