"""What the analysis and the charts both need of numpy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def nearest(grid: Array, values: Array) -> Array:
    """For each value, the index of the nearest point of a sorted grid."""
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, values)
