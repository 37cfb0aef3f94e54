"""Whether one player repeats what another played a bar before. `echoes.py` does the same with no bars to go by."""

from collections import deque
from itertools import permutations

import numpy as np

from entrain_core.events import MS, Hit
from entrain_core.fixed import Ints
from entrain_core.tracking.timeline import Timeline

_TOGETHER_US = 85 * MS
_REMEMBERED = 64
_PHRASES = 6  # looked back on
_LEAST_ECHOES = 5


class Imitation:
    def __init__(self) -> None:
        self._hits: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED)

    def hear(self, hit: Hit) -> None:
        self._hits.append((hit.time_us, hit.player))

    def likeness_q8(self, now_us: int, timeline: Timeline) -> int:
        """How well the best answers match their calls, from 0 to 256."""
        if len(self._hits) < 2 * _LEAST_ECHOES:
            return 0
        times_us, players = np.array(self._hits).T
        handed_over = players[1:] != players[:-1]
        together = handed_over & (times_us[1:] - times_us[:-1] < _TOGETHER_US)
        # Unison is no imitation, and nor is passing a plain beat to and fro: an echo answers a whole phrase.
        recent = slice(-_REMEMBERED // 2, None)
        if 5 * together[recent].sum() > len(together[recent]) or 2 * handed_over[recent].sum() > len(together[recent]):
            return 0
        # The players' bar may be half or twice the band's.
        lags_us = {timeline.bar_us, timeline.bar_us * 2, timeline.period_us * 2}
        busiest = np.bincount(players, minlength=2).argsort(kind="stable")[-2:]
        pairs = permutations(times_us[players == player] for player in busiest)
        return max((_echo_q8(call, answer, lag_us, now_us) for call, answer in pairs for lag_us in lags_us), default=0)


def _echo_q8(call_us: Ints, answer_us: Ints, lag_us: int, now_us: int) -> int:
    """The share of hits that the delayed call and the answer have in common, leaving out an answer's own ostinato."""
    if min(len(call_us), len(answer_us)) < _LEAST_ECHOES:
        return 0
    start_us = max(now_us - _PHRASES * lag_us, min(call_us[0], answer_us[0]) + lag_us)
    due_us = call_us + lag_us
    due_us = due_us[(due_us > start_us) & (due_us < now_us)]
    given_us = answer_us[answer_us > start_us]
    if min(len(due_us), len(given_us)) < _LEAST_ECHOES:
        return 0
    # The tempo wanders between a call and its answer, the more so the longer the call.
    near_us = _TOGETHER_US + (lag_us >> 7)
    echoed = (np.abs(given_us[:, None] - due_us) < near_us).any(axis=1)
    repeated = (np.abs(given_us[:, None] - (answer_us + lag_us)) < near_us).any(axis=1)
    return min(256, int((echoed & ~repeated).sum()) * 512 // (len(due_us) + len(given_us)))
