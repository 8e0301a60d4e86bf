"""Means over each level of the whole domain, with the same bits on any number of ranks."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, LATENT_FUSION
from hpccloud.grid import mpi
from hpccloud.grid.geometry import Array
from hpccloud.model.air import Air
from hpccloud.model.fields import FROZEN

# Powers of two near the size of each kind of quantity. A mean may be 64 times its unit.
OF_WIND, OF_THETA, OF_WATER = 16.0, 16.0, 2.0**-6


class Factor(NamedTuple):
    """A field less a profile. With an offset, it is first averaged with the point there."""

    field: Array
    mean: Array
    unit: float
    offset: int = 0


class LevelSums:
    """Local sums are integers, so they may be added and subtracted before `means` joins them."""

    def __init__(self, air: Air) -> None:
        self._air, self._columns = air, air.grid.cells[0] * air.grid.cells[1]
        self._resolution = 2.0 ** -min(40, 56 - self._columns.bit_length())

    def unit_of(self, name: str) -> float:
        return OF_WATER if name in self._air.water else OF_THETA if name == "theta" else OF_WIND

    def of_field(self, field: Array, unit: float, first: int = 0) -> Array:
        air, sums = self._air, np.zeros(self._air.grid.nz, np.int64)
        air.kernels.level_sums(air.mesh, field, 1.0 / (unit * self._resolution), first, sums)
        return sums

    def of_product(self, factors: Sequence[Factor], first: int = 0) -> Array:
        air, sums = self._air, np.zeros(self._air.grid.nz, np.int64)
        scale = 1.0 / (math.prod(one.unit for one in factors) * self._resolution)
        compiled = [(one.field, one.offset, one.mean) for one in factors]
        air.kernels.level_products(air.mesh, compiled, scale, first, sums)
        return sums

    def means(self, sums: Sequence[Array], units: Sequence[float]) -> Array:
        """Every rank calls it."""
        total = np.array(sums)
        self._air.subdomain.comm.Allreduce(mpi.IN_PLACE, total, mpi.SUM)
        return np.asarray(total * (np.array(units)[:, None] * self._resolution / self._columns))

    def of_fields(
        self, level: Mapping[str, Array], names: Sequence[str], first: int = 0
    ) -> dict[str, Array]:
        """The means of the wind, θ or water, as the state holds them. They are 0 below `first`."""
        units = [self.unit_of(name) for name in names]
        sums = [self.of_field(level[n], unit, first) for n, unit in zip(names, units, strict=True)]
        return dict(zip(names, self.means(sums, units), strict=True))


def latent_warming(air: Air) -> dict[str, Array]:
    """By how much a unit of each condensate has raised θ as it formed, on each level."""
    column, latent = air.base.column, air.base.latent_heat
    return {
        name: (latent + LATENT_FUSION * (name in FROZEN)) / (CP_DRY * column.exner)
        for name in air.water[1:]
    }


def conserved(air: Air, means: Mapping[str, Array]) -> tuple[Array, Array]:
    """The liquid-water θ, less the base state's θ, and the total water; or changes of them."""
    nothing = np.zeros(air.grid.nz)
    released = sum((one * means[name] for name, one in latent_warming(air).items()), nothing)
    return means["theta"] - released, sum((means[name] for name in air.water), nothing)
