"""Holds the meter and the downbeat steady while the evidence for them comes and goes."""

from collections.abc import Callable

import numpy as np

from entrain_core.fixed import Ints
from entrain_core.tracking import weights
from entrain_core.tracking.meter import BARRINGS
from entrain_core.tracking.network import UNIT, Narrow, Network

_NETWORK = Network(weights.BARRING)
_USUAL_METER = 4
# Another barring takes over once its lead beyond `_FREE_LEAD`, summed over the beats, reaches `_CASE`. All in log-odds.
# So unaccented playing, which favours now one barring and now another by a little, changes nothing.
_FREE_LEAD = UNIT * 3 // 2
_CASE = UNIT * 3
_FIRST_CASE = UNIT // 2  # while the band has yet to come in, and a change is heard by nobody


class Bars:
    def __init__(self) -> None:
        self._choice = BARRINGS.index((_USUAL_METER, 0))
        self._cases: Ints = np.zeros(len(BARRINGS), np.int64)

    @property
    def barring(self) -> tuple[int, int]:
        return BARRINGS[self._choice]

    def renumber(self, first: int) -> None:
        """Keep the meter when the beats are counted anew. `first` is the new number of any downbeat."""
        meter, _ = self.barring
        self._choice = BARRINGS.index((meter, first % meter))
        self._cases[:] = 0

    def vote(self, evidence: Narrow, relied_on: bool, is_marked: Callable[[int], bool]) -> None:
        """`is_marked` says whether the playing really has a meter. The network alone finds one in chance accents."""
        odds = _NETWORK(evidence)[:, 0]
        self._cases = np.maximum(self._cases + odds - odds[self._choice] - _FREE_LEAD * relied_on, 0)
        best = int(self._cases.argmax())
        if self._cases[best] <= (needed := _CASE if relied_on else _FIRST_CASE):
            return
        meter, _ = BARRINGS[best]
        if meter in (_USUAL_METER, self.barring[0]) or is_marked(meter):
            self._choice = best
            self._cases[:] = 0
        else:
            self._cases[best] = needed // 2
