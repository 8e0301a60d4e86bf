"""All that a process sees of the model, whichever the core."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hpccloud.atmosphere.constants import CP_DRY
from hpccloud.atmosphere.thermodynamics import pressure_from_exner
from hpccloud.errors import InputError
from hpccloud.grid.decomposition import HALO
from hpccloud.grid.geometry import Array
from hpccloud.grid.reductions import exact_sums, largest
from hpccloud.grid.timers import Timers
from hpccloud.grid.work_arrays import WorkArrays
from hpccloud.model.coordinates import altitude

if TYPE_CHECKING:
    from hpccloud.atmosphere.sounding import Sounding
    from hpccloud.model.base_state import BaseState
    from hpccloud.model.coordinates import Coordinates
    from hpccloud.model.core import Core
    from hpccloud.model.process import Process, Step
    from hpccloud.model.state import TimeLevel
    from hpccloud.numerics.boundaries.lateral import LateralBoundaries

Levels = int | slice | None  # None for all of them


class Air:
    """Quantities are those at the centres of this rank's cells: on level k, or on all levels."""

    def __init__(
        self,
        core: Core,
        coordinates: Coordinates,
        base: BaseState,
        boundaries: LateralBoundaries,
        sounding: Sounding,
    ) -> None:
        self.core, self.coordinates, self.base = core, coordinates, base
        self.boundaries, self.sounding = boundaries, sounding
        self.subdomain = subdomain = coordinates.subdomain
        self.grid, self.kernels, self.mesh = subdomain.grid, subdomain.kernels, subdomain.mesh
        self.x, self.y = subdomain.x[None, :], subdomain.y[:, None]
        self.work_arrays, self.timers = WorkArrays(subdomain), Timers()
        self.water: list[str] = []  # vapour, cloud water, then any others
        self.scalars: list[str] = []  # the other fields that the wind carries, without θ
        self.notes: list[str] = []  # sentences on the set-up
        self.fallen: Mapping[str, Array] = {}  # kg/m² of precipitation since the start, by kind
        # For the budgets: it is told of each process that has acted, and with None of a new start.
        self.audit: Callable[[Process | None, Step, TimeLevel], None] | None = None

    @property
    def now(self) -> TimeLevel:
        return self.core.levels[0]

    def compiled(self) -> Any:
        """For a kernel. It holds the arrays of the moment, so ask for it in every call."""
        now, metrics = self.now, self.coordinates.metrics
        return self.kernels.Air(
            self.mesh, metrics, self.base.compiled, now.get("mass"), now.get("phi")
        )

    def _levels(self, k: Levels) -> int | slice:
        every = range(self.grid.nz)  # the arrays have one more, for w at the lid
        return slice(0, len(every)) if k is None else k if isinstance(k, slice) else every[k]

    def by_level(self, values: Array, k: Levels) -> Array:
        return np.asarray(values[self._levels(k), None, None])

    def on_levels(self, field: Array, k: Levels) -> Array:
        return np.asarray(field[:-1][self._levels(k)])

    def height(self, k: Levels = None) -> Array:
        """Above the ground."""
        return self.by_level(self.grid.z, k) * self.coordinates.jacobian

    def altitude(self, k: Levels = None) -> Array:
        return altitude(self.coordinates.ground, self.by_level(self.grid.z, k), self.grid.lid)

    def theta(self, k: Levels = None) -> Array:
        """The whole potential temperature. The state holds its departure from the base state."""
        return self.on_levels(self.base.theta, k) + self.on_levels(self.now["theta"], k)

    def exner(self, k: Levels = None) -> Array:
        if "phi" not in self.now:
            return self.by_level(self.base.column.exner, k) + np.zeros_like(self.coordinates.ground)
        phi = self.on_levels(self.now["phi"], k).astype(float)
        return self.on_levels(self.base.exner, k) + phi / CP_DRY

    def pressure(self, k: Levels = None) -> Array:
        """As the thermodynamics uses it. In the anelastic core that is the base state's."""
        return pressure_from_exner(self.exner(k))

    def temperature(self, k: Levels = None) -> Array:
        return self.theta(k) * self.exner(k)

    def layer_mass(self, k: Levels = None) -> Array:
        """The dry air in kg/m². A change dq of a mixing ratio adds dq times this, exactly."""
        mass = self.on_levels(self.base.mass, k).astype(float)
        if "mass" in self.now:
            mass += self.on_levels(self.now["mass"], k)
        return self.by_level(self.base.mesh_density * self.grid.dz, k) * mass

    def density(self, k: Levels = None) -> Array:
        """Of the dry air."""
        return self.layer_mass(k) / (self.by_level(self.grid.dz, k) * self.coordinates.jacobian)

    def column_mass(self, name: str) -> Array:
        """The kg/m² of a mixing ratio in each column."""
        total = np.zeros(self.coordinates.ground.shape)
        with self.work_arrays.lend(1) as (weighed,):
            self.kernels.weigh(self.compiled(), self.now[name], weighed)
            self.kernels.add_column_mass(self.mesh, weighed, total)
        return total

    def with_halo(self, field: Array, depth: int = 1) -> Array:
        """A transported field of the state, with `depth` more cells on each of its four sides."""
        strides = self.now["theta"].strides
        if not 0 <= depth <= HALO or field.base is None or field.strides != strides[-field.ndim :]:
            raise InputError(
                f"with_halo takes a transported field of the state, and up to {HALO} cells."
            )
        return self.subdomain.with_halo(field, depth)

    def exact_sum(self, values: ArrayLike) -> float:
        """Over all ranks, with bits that do not depend on how they share the grid."""
        return exact_sums(self.subdomain.comm, np.asarray(values))[0]

    def area_means(self, maps: Mapping[str, Array]) -> dict[str, float]:
        """Over all ranks, likewise."""
        sums = exact_sums(self.subdomain.comm, *maps.values())
        columns = self.grid.cells[0] * self.grid.cells[1]
        return {name: total / columns for name, total in zip(maps, sums, strict=True)}

    def maximum(self, values: ArrayLike) -> float:
        """Over all ranks."""
        return largest(self.subdomain.comm, [float(np.max(values))])[0]

    def accelerate_frame(self, change: Array) -> None:
        """A change of the frame's velocity is a Galilean shift of every wind that is kept."""
        self.base.set_frame(self.base.frame_velocity + change)
        self.boundaries.accelerate([level.wind for level in self.core.levels], change.tolist())
        self.core.fill_halos()
