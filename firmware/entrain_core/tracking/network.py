"""A small quantised perceptron."""

import numpy as np
from numpy.typing import NDArray

from entrain_core.fixed import Ints

Narrow = NDArray[np.int32]
Layer = tuple[int, list[int], str]  # right shift, biases, and the 8-bit weights of one unit after another, in hex

UNIT = 64  # the value that stands for 1, in inputs, hidden units and outputs alike
LIMIT = 1023  # no input goes past this, so that 32 bits hold every sum


class Network:
    def __init__(self, layers: list[Layer]) -> None:
        self._layers: list[tuple[int, Narrow, Narrow]] = []
        for shift, biases, weights in layers:
            matrix = np.frombuffer(bytes.fromhex(weights), np.int8).reshape(len(biases), -1)
            self._layers.append((shift, np.array(biases, np.int32), matrix.astype(np.int32)))

    def __call__(self, inputs: Narrow) -> Ints:
        """One row of outputs for each row of inputs."""
        values = inputs
        for depth, (shift, biases, weights) in enumerate(self._layers):
            values = (np.einsum("ri,ui->ru", np.maximum(values, 0) if depth else values, weights) >> shift) + biases
        return values.astype(np.int64)


def as_inputs(columns: list[Ints]) -> Narrow:
    """Blocks of features, each with one column for each case, as one row of inputs for each case."""
    joined = np.concatenate(columns)
    return np.minimum(np.maximum(joined, -LIMIT), LIMIT).T.astype(np.int32, order="C")
