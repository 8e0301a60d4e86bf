"""Smoothing along the levels, as coarse grids need it. It acts on departures alone."""

from typing import ClassVar

import numpy as np

from hpccloud.grid.decomposition import HALO
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.settings import Setting, Settings
from hpccloud.settings.kinds import Number


class HorizontalDiffusion(BuiltInProcess):
    """Explicit, with a constant coefficient. No heat or water crosses the sides."""

    name = "horizontal mixing"
    halo = 1
    lagged = True
    budget_term = "turbulence"
    settings: ClassVar = {
        "mixing.horizontal": Setting(
            Number(0, 1e7, "m²/s"),
            0.0,
            "A constant diffusivity along the levels, beside the closure's.",
        )
    }

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        return bool(options["mixing.horizontal"])

    def set_up(self, state: State) -> None:
        subdomain, coordinates = self.air.subdomain, self.air.coordinates
        everywhere = np.ones((subdomain.ny + 2 * HALO, subdomain.nx + 2 * HALO))
        self._open = [coordinates.plane(everywhere)] * 2
        self._closed = [coordinates.plane(everywhere) for _ in "xy"]
        for side in self.air.boundaries.sides:
            faces = np.moveaxis(subdomain.with_halo(self._closed[side.axis]), 1 - side.axis, 0)
            faces[-1 if side.high else 1] = 0.0

    def prepare(self, state: State) -> float:
        grid = self.air.grid
        curvature = sum(grid.spacing[axis] ** -2.0 for axis in grid.axes)
        return float(2.0 * self.options["mixing.horizontal"] * curvature)

    def force(self, step: Step, state: State) -> None:
        air, diffusivity = self.air, self.options["mixing.horizontal"]
        with air.work_arrays.lend(1) as (before,):
            for name in (*"uvw", "theta", *air.water, *air.scalars):
                air.kernels.copy_field(air.mesh, state[name], before)
                air.kernels.diffuse_along_levels(
                    *(air.compiled(), step.span(name), diffusivity, int(name == "w")),
                    *(self._open if name in ("u", "v", "w") else self._closed),
                    *(air.base.of(name), before, state[name]),
                )
