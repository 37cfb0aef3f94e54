"""A small network of rectified layers, whose outputs are chances from 0 to 1."""

import numpy as np
from numpy.typing import NDArray

StoredLayer = tuple[int, str]  # its width, and its matrix as little-endian 16-bit floats; the last row is the biases


class Classifier:
    def __init__(self, layers: list[StoredLayer]) -> None:
        self._layers = [
            np.frombuffer(bytes.fromhex(text), "<f2").reshape(-1, width).astype(np.float32) for width, text in layers
        ]

    def __call__(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        """The last axis holds the features, and in the result the chances."""
        *hidden, last = self._layers
        for layer in hidden:
            values = np.maximum(values @ layer[:-1] + layer[-1], 0)
        return np.asarray(0.5 + 0.5 * np.tanh(0.5 * (values @ last[:-1] + last[-1])))
