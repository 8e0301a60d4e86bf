"""Substeps of vertical advection in the fastest columns. See numerics/advection/substeps.cpp.

The Runge-Kutta stages take as much of the vertical wind as the fastest horizontal one leaves room
for. All Courant numbers here are parts of time.courant.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

_LEAST_EXPLICIT = 0.15  # so that gravity waves stay in the stages, with their buoyancy
_MOST_IN_ALL = 2.0
_MOST_IN_A_SUBSTEP = 0.6  # 0.84 of a cell at the default, where the scheme is stable up to 1
_MOST_SUBSTEPS = 4  # only a fixed step can ask for more


class Split(NamedTuple):
    substeps: int = 0
    explicit_rate: float = math.inf  # the largest vertical Courant number of the stages, over dt


def limiting_rate(rates: Sequence[float]) -> float:
    """What takes the place of the largest Courant number in choosing the step."""
    whole, horizontal = rates
    return min(whole, max(horizontal / (1.0 - _LEAST_EXPLICIT), whole / _MOST_IN_ALL))


def split(rates: Sequence[float], dt: float, courant: float) -> Split:
    whole, horizontal = (rate * dt / courant for rate in rates)
    if whole <= 1.0:
        return Split()
    explicit = max(1.0 - horizontal, _LEAST_EXPLICIT)
    substeps = math.ceil((whole - explicit) / _MOST_IN_A_SUBSTEP)
    return Split(min(substeps, _MOST_SUBSTEPS), explicit * courant / dt)
