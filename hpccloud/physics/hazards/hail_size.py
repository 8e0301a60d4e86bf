"""From the simulated stones on the ground to the size that an observer would report."""

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.physics.hazards.hailstones import BIN

_LARGEST_FEW = 20  # stones whose mean is taken, since the single largest is erratic
_SMALLEST = 5.0  # mm; smaller ice is no hail
SCALE = 1.66  # the mean report over the mean of those stones, from `tools/validate hail-fit`
ERROR = 22.6  # mm; the mean absolute error on other days, from `tools/validate observed-hail`


def largest_few(landed: Array) -> float:
    """Their mean diameter in mm, from the counts in each class of size. Missing ones count as 0."""
    taken = np.diff(np.minimum(np.cumsum(landed[::-1]), _LARGEST_FEW), prepend=0)[::-1]
    size = float(1e3 * BIN * (taken @ (np.arange(len(landed)) + 0.5)) / _LARGEST_FEW)
    return size if size >= _SMALLEST else 0.0
