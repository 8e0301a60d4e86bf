"""The hydrostatic atmosphere from which the model measures its departures.

It is a function of true height, so it varies along the sloping levels.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hpccloud.atmosphere.constants import CP_LIQUID, CP_VAPOUR, EPSILON, LATENT_VAPORISATION
from hpccloud.atmosphere.hydrostatic import HydrostaticProfile
from hpccloud.atmosphere.thermodynamics import exner, latent_heat
from hpccloud.grid.decomposition import HALO
from hpccloud.grid.geometry import Array
from hpccloud.model.coordinates import Coordinates, altitude


class BaseState:
    """Fields with their halos, which take no memory over flat ground. Winds are those in the
    grid's frame, and masses are J ρ over the mesh's density, as in metrics.hpp."""

    def __init__(
        self,
        coordinates: Coordinates,
        profile: HydrostaticProfile,
        column: HydrostaticProfile,
        frame: Sequence[float],
        varying_latent_heat: bool,
    ) -> None:
        """`profile` stands on ground at zero. `column` lies along the sides, and flows in."""
        self._coordinates, self.profile, self.column = coordinates, profile, column
        self._subdomain = subdomain = coordinates.subdomain
        grid, ground = subdomain.grid, coordinates.topography.padded_height
        self.mesh_density = (1.0 - coordinates.topography.edge / grid.lid) * column.density
        self.frame_velocity = np.array(frame, float)
        self.frame_offset = np.zeros(2)  # how far the grid has moved over the ground
        self.ground_exner = exner(profile.ground_pressure(coordinates.ground))

        if coordinates.flat:
            profiles = self._values(column, np.ones(grid.nz), column.u, column.v)
            fields = [subdomain.uniform_field(one) for one in profiles]
        else:
            fields = [subdomain.new_field() for _ in range(7)]
            for k in range(grid.nz):
                air = profile.at(altitude(ground, grid.z[k], grid.lid))
                mass = (1.0 - ground / grid.lid) * air.density / self.mesh_density[k]
                u, v = 0.5 * (air.u + np.roll(air.u, 1, 1)), 0.5 * (air.v + np.roll(air.v, 1, 0))
                for field, values in zip(fields, self._values(air, mass, u, v), strict=True):
                    subdomain.with_halo(field[k], HALO)[:] = values
        self.mass, self.heat, self.theta, self.vapour, self.exner, self.u, self.v = fields

        # What enters through open sides, by level. θ is stored as a departure, so that is zero.
        self.inflow = defaultdict[str, Array](lambda: subdomain.profile(np.zeros(grid.nz)))
        self.inflow["qv"][:] = column.vapour
        self.set_frame(frame)

        latent = np.full(grid.nz, LATENT_VAPORISATION)
        if varying_latent_heat:
            latent = latent_heat(column.theta * column.exner)
        self.latent_heat = latent
        by_level = (column.theta, column.vapour, column.exner, column.pressure, latent)
        self._by_level = [subdomain.profile(one) for one in by_level]
        self.column_theta = self._by_level[0]
        slope = (CP_VAPOUR - CP_LIQUID) * varying_latent_heat
        self.compiled = subdomain.kernels.BaseState(fields, self._by_level, slope)

    def _values(self, air: HydrostaticProfile, mass: Array, u: Array, v: Array) -> list[Array]:
        heat, frame = mass * air.theta * (1.0 + air.vapour / EPSILON), self.frame_velocity
        return [mass, heat, air.theta, air.vapour, air.exner, u - frame[0], v - frame[1]]

    def of(self, name: str) -> Array | None:
        """What a prognostic field holds where nothing has happened; None for zero."""
        return {"u": self.u, "v": self.v, "qv": self.vapour}.get(name)

    def in_double(self, name: str, k: int) -> Array:
        """One of the profile's quantities on level k, without the rounding of the fields."""
        coordinates, grid = self._coordinates, self._subdomain.grid
        if coordinates.flat:
            return np.asarray(getattr(self.column, name)[k])
        air = self.profile.at(altitude(coordinates.ground, grid.z[k], grid.lid))
        return np.asarray(getattr(air, name))

    def move_frame(self, step: float) -> tuple[float, float]:
        """Returns its new offset."""
        (x, y), (u, v) = self.frame_offset.tolist(), self.frame_velocity.tolist()
        self.frame_offset[0], self.frame_offset[1] = offset = x + step * u, y + step * v
        return offset

    def set_frame(self, velocity: Sequence[float] | Array) -> None:
        """Only over flat ground can it move."""
        self.frame_velocity[:] = velocity
        for name, speed in zip("uv", self.frame_velocity, strict=True):
            self.inflow[name][:] = wind = getattr(self.column, name) - speed
            if self._coordinates.flat:
                self._subdomain.set_uniform(getattr(self, name), wind)
