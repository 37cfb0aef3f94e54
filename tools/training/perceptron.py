"""Fit a small network by Adam, and quantise it for `entrain_core.tracking.network`."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from entrain_core.tracking.network import UNIT, Layer
from tools.training.examples import Table

Slope = Callable[[Table, Table], Table]  # the loss's gradient, given the outputs for some moments and their indices

_BATCH = 192
_LARGEST_WEIGHT = 127 / 64
# With less of these it learns its own drummers by heart. With more it loses unsteady players.
_DECAY = 0.1
_NOISE = 0.12  # in standard deviations of each input, the same for all the rivals of a moment


def fit(rng: np.random.Generator, inputs: Table, sizes: list[int], slope: Slope, steps: int) -> list[Layer]:
    """`inputs` is indexed by moment, rival and feature; `sizes` gives the units in each layer."""
    sample = inputs[:: max(1, len(inputs) // 4000)].reshape(-1, inputs.shape[2])
    centre = sample.mean(axis=0).astype(np.float32)
    spread = _NOISE * sample.std(axis=0).astype(np.float32)
    shapes = list(pairwise([inputs.shape[2], *sizes]))
    weights = [(rng.standard_normal(shape) * np.sqrt(2 / shape[0])).astype(np.float32) for shape in shapes]
    biases = [np.zeros(size, np.float32) for size in sizes]
    means = [np.zeros_like(values) for values in weights + biases]
    squares = [np.zeros_like(values) for values in weights + biases]
    for step in range(steps):
        moments = rng.integers(len(inputs), size=_BATCH)
        noise = spread * rng.standard_normal((_BATCH, 1, len(spread)), np.float32)
        layers = [(inputs[moments] + noise - centre).reshape(-1, len(spread)) / UNIT]
        for matrix, bias in zip(weights, biases, strict=True):
            outputs = layers[-1] @ matrix + bias
            layers.append(np.maximum(outputs, 0))
        error = slope(outputs.reshape(_BATCH, inputs.shape[1], -1), moments).reshape(outputs.shape) / _BATCH
        by_weight: list[Table] = []
        by_bias: list[Table] = []
        for depth in reversed(range(len(weights))):
            by_weight.insert(0, layers[depth].T @ error)
            by_bias.insert(0, error.sum(axis=0))
            if depth:
                error = (error @ weights[depth].T) * (layers[depth] > 0)
        rate = 0.006 * min(1, (step + 1) / 200) * (1 - step / steps)
        for values, gradient, mean, square in zip(weights + biases, by_weight + by_bias, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            values -= rate * mean / (np.sqrt(square) + 1e-7)
        for matrix in weights:
            np.clip(matrix * (1 - _DECAY * rate), -_LARGEST_WEIGHT, _LARGEST_WEIGHT, out=matrix)
    centres = [centre / UNIT] + [np.zeros(size) for size in sizes[:-1]]
    return [_quantise(*layer) for layer in zip(weights, biases, centres, strict=True)]


def _quantise(matrix: Table, bias: Table, centre: Table) -> Layer:
    shift = int(np.log2(127 / np.abs(matrix).max()))
    whole = np.round(matrix * 2**shift)
    biases = np.round((bias - centre @ whole / 2**shift) * UNIT + 0.5)
    return shift, biases.astype(int).tolist(), whole.T.astype(np.int8).tobytes().hex()


def softmax_slope(scores: Table, weights: Table, targets: Table) -> Table:
    """For the loss -log(the expected target under a softmax over the rivals); 0 where no rival is right."""
    chances = weights * np.exp(scores - scores.max(axis=1, keepdims=True)) + 1e-20
    wanted = chances * targets + 1e-30
    slope = chances / chances.sum(axis=1, keepdims=True) - wanted / wanted.sum(axis=1, keepdims=True)
    return np.asarray(slope * (targets.max(axis=1, keepdims=True) > 0.05))
