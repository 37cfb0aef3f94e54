"""Holds the meter and the downbeat steady while the evidence for them comes and goes."""

import numpy as np

from entrain_core.fixed import Ints
from entrain_core.tracking import weights
from entrain_core.tracking.meter import BARRINGS
from entrain_core.tracking.network import UNIT, Narrow, Network

_NETWORK = Network(weights.BARRING)
_MARGIN = UNIT * 3 // 2


class Bars:
    def __init__(self, meter: int = 4, first: int = 0) -> None:
        """`first` is the number of any downbeat."""
        self._choice = BARRINGS.index((meter, first % meter))
        self._votes: Ints = np.zeros(len(BARRINGS), np.int64)

    @property
    def barring(self) -> tuple[int, int]:
        return BARRINGS[self._choice]

    def vote(self, evidence: Narrow) -> None:
        self._votes += _NETWORK(evidence)[:, 0] - (self._votes >> 2)
        best = int(self._votes.argmax())
        if self._votes[best] > self._votes[self._choice] + _MARGIN:
            self._choice = best
