"""What a case will need, roughly, before it has run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hpccloud.cases.case import Case
from hpccloud.cases.settings import grid_of
from hpccloud.dynamics import core_for
from hpccloud.model import declarations
from hpccloud.model.process import Process
from hpccloud.physics import processes_for
from hpccloud.settings import Settings, is_large_eddy
from hpccloud.simulation.memory import bytes_per_rank

# On a core of a full node. One with the memory bus to itself is faster.
_SECONDS_PER_VALUE = 2e-9  # for each step, and each cell of each array
_LATENCY = 2e-3  # s for each step: the interpreter, and waiting for messages
_WIND = 40.0  # m/s, both across the grid and upward
_EDDY_WIND = 4.0  # the same in a boundary layer, whose grid moves with the mean wind
_LONGEST_STEP = 20.0


@dataclass(frozen=True)
class Cost:
    bytes_per_rank: float
    steps: int
    seconds: float


def arrays_for(settings: Settings, more: Sequence[Process] = ()) -> int:
    """The fields that the model keeps, with the user's own processes."""
    core, processes = core_for(settings)(settings), [*more, *processes_for(settings)]
    return int(declarations.arrays_needed(core, processes))


def estimate(case: Case, ranks: int) -> Cost:
    """Raises InputError where the grid is too small for the ranks."""
    settings = dict(case.settings)
    grid, arrays = grid_of(settings), arrays_for(settings)
    step = settings["time.step"]
    if step == "auto":
        wind = _EDDY_WIND if is_large_eddy(settings) and grid.lid < 6e3 else _WIND
        rate = wind / grid.spacing[0] + wind / grid.spacing[2]
        courant = settings["time.courant"]
        step = min((1.0 if courant == "auto" else courant) / rate, _LONGEST_STEP)
    steps = math.ceil(settings["time.duration"] / step)
    work = grid.size / ranks * arrays * (2 if grid.precision == "float64" else 1)
    seconds = steps * (work * _SECONDS_PER_VALUE + _LATENCY)
    return Cost(bytes_per_rank(grid, ranks, arrays), steps, seconds)
