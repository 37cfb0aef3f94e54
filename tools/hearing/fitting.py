"""Fits a `Classifier`, and writes its weights as a Python module."""

import textwrap
from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPClassifier

from entrain.base.arrays import Array

_HIDDEN = (64, 32)
_RATES = (3e-3, 3e-3, 1e-3, 1e-3, 2e-4)  # of learning, for each fifth of the passes over the examples
_HEAD = '''"""The weights of the {name} detector. `make hearing` writes this file.

They are learnt from random music, played on Tim Brechbill's TimGM6mb sound font and by a simulated voice.
"""

from entrain_core.song.classifier import StoredLayer

# fmt: off
LAYERS: list[StoredLayer] = [
'''


def fit(inputs: Array, truth: Array, passes: int) -> list[Array]:
    """Neighbouring features are much alike, so they are whitened for learning, and that is folded into the result."""
    some = inputs[::10].astype(float)
    mean, (sizes, axes) = some.mean(axis=0), np.linalg.eigh(np.cov(some.T))
    whitening = axes / (sizes + 0.01) ** 0.4
    white = np.concatenate([((part - mean) @ whitening).astype(np.float32) for part in np.array_split(inputs, 100)])
    network = MLPClassifier(_HIDDEN, batch_size=1024, learning_rate_init=_RATES[0], alpha=0.02, random_state=0)
    for rate in np.repeat(_RATES, passes // len(_RATES)):
        if hasattr(network, "_optimizer"):  # scikit-learn has no public way to change Adam's rate between passes
            network._optimizer.learning_rate_init = rate
        network.partial_fit(white, truth, classes=range(max(2, truth[0].size)))
        print(f"loss {network.loss_:.4f}", flush=True)
    weights, biases = list(network.coefs_), list(network.intercepts_)
    weights[0] = whitening @ weights[0]
    biases[0] = biases[0] - mean @ weights[0]
    return [np.vstack(layer) for layer in zip(weights, biases, strict=True)]


def write(path: Path, name: str, layers: list[Array]) -> None:
    text = _HEAD.format(name=name)
    for layer in layers:
        lines = textwrap.wrap(layer.astype("<f2").tobytes().hex(), 112)
        text += f"    ({layer.shape[1]},\n" + "\n".join(f'     "{line}"' for line in lines) + "),\n"
    path.write_text(text + "]\n")
