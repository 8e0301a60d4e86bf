"""What a radiation scheme is given, and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpccloud.atmosphere.constants import GRAVITY
from hpccloud.grid.geometry import Array


@dataclass(frozen=True)
class Columns:
    """Arrays (layer, column), from the ground to the top of the atmosphere."""

    mass: Array  # kg/m² of air
    temperature: Array
    vapour: Array  # kg/kg
    liquid: Array  # kg/kg of cloud, which fills its layer
    ice: Array
    # By layer.
    ozone: Array  # mol/mol
    droplet_radius: Array  # m, the effective radius
    crystal_radius: Array
    # By column.
    ground_temperature: Array
    albedo: Array
    emissivity: Array
    sun: Array  # the cosine of its zenith angle
    irradiance: float  # W/m² across its beam

    @property
    def pressure(self) -> Array:
        """On the faces."""
        above = GRAVITY * np.cumsum(self.mass[::-1], axis=0, dtype=float)[::-1]
        return np.concatenate([above, np.zeros_like(above[:1])])


class Fluxes(NamedTuple):
    """W/m² as (face, column)."""

    longwave_up: Array
    longwave_down: Array
    shortwave_up: Array
    shortwave_down: Array

    @property
    def net_down(self) -> Array:
        return (self.longwave_down - self.longwave_up) + (self.shortwave_down - self.shortwave_up)
