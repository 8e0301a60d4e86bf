"""The length of a step, and the check for a run that has become unstable."""

import math
from collections.abc import Mapping, Sequence
from typing import NoReturn

import numpy as np

from hpccloud.atmosphere.constants import GRAVITY
from hpccloud.errors import RunError
from hpccloud.grid.geometry import Array
from hpccloud.grid.reductions import largest, locate_maximum
from hpccloud.grid.subdomain import Subdomain
from hpccloud.model.air import Air
from hpccloud.model.processes import Processes

_GROWTH = 1.1  # of the step's limit, from one step to the next
_FASTEST_WIND = 1000.0  # m/s; far past what the equations can describe


class StepLimit:
    def __init__(self, air: Air) -> None:
        self._air = air
        self._scalars = ["theta", *(name for name in air.now if name not in (*"uvw", "theta"))]
        self._lowest_theta = float(air.base.column.theta.min())
        # Buoyancy is set against the finest spacing, or with substeps against its own layer's.
        grid = air.grid
        spacing = np.minimum(grid.dz, grid.narrowest if air.core.has_substeps else grid.finest)
        self._weights = air.subdomain.profile(grid.finest / spacing)
        self._time: float | None = None
        self._found: list[float] = []  # the scalars' magnitudes here, at that time
        self._advection: Sequence[float] = ()
        self.last = np.array([math.inf])

    def __call__(self, time: float, processes: Processes) -> float:
        core = self._air.core
        rates = processes.prepare(core.levels[-1]), processes.fastest_rate(time)
        diffusion, of_processes, *advection, anomaly = self.check(time, False, *rates)[:5]
        # What buoyancy will have made of the wind by the end of the step counts too.
        buoyancy = GRAVITY * anomaly / self._lowest_theta
        rate = max(core.step_rate(advection, diffusion, buoyancy), of_processes)
        self.last[0] = longest = min(1.0 / rate, _GROWTH * self.last.item())
        return longest

    def check(self, time: float, thorough: bool, *rates: float) -> list[float]:
        """The domain's largest `rates`, two rates of advection and |θ′|. Raises after a blow-up.

        That shows first in the wind, so the other fields are searched only if `thorough`.
        """
        air, subdomain, now = self._air, self._air.subdomain, self._air.now
        names = self._scalars if thorough or self._time is None else self._scalars[:1]
        if time != self._time:
            self._time, self._advection, self._found = time, air.core.advection_rates(), []
        for name in names[len(self._found) :]:
            self._found.append(
                air.kernels.largest_magnitude(subdomain.mesh, now[name], self._weights)
            )
        found = largest(subdomain.comm, [*rates, *self._advection, *self._found])
        if math.isinf(sum(found)) or found[len(rates)] * air.grid.finest > _FASTEST_WIND:
            _blow_up(subdomain, {name: now[name] for name in (*"uvw", *self._scalars)}, time)
        air.timers.lap("stability check")
        return found

    def forget(self) -> None:
        """The state has changed without a step."""
        self._time = None


def _blow_up(subdomain: Subdomain, state: Mapping[str, Array], time: float) -> NoReturn:
    """Names the worst cell. Every rank must call it."""
    worst = {
        name: locate_maximum(subdomain.comm, subdomain.slab(np.abs(values[:-1])))
        for name, values in state.items()
    }
    broken = [name for name, (size, _) in worst.items() if not math.isfinite(size)]
    name = broken[0] if broken else max("uvw", key=lambda name: worst[name][0])
    size, (k, j, i) = worst[name]
    x, y, z = (subdomain.grid.centres(axis)[index] for axis, index in enumerate((i, j, k)))
    raise RunError(
        f"The run blew up at t = {time:g} s: {name} is "
        f"{'NaN or infinite' if broken else f'{size:.3g} m/s'} at x = {x:g} m, y = {y:g} m, "
        f'z = {z:g} m (cell {i}, {j}, {k}). Use time.step = "auto", or a lower time.courant.'
    )
