"""Exchange with land and sea, and O'Brien's (1970) mixing above it, solved implicitly."""

from dataclasses import dataclass

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, GRAVITY
from hpccloud.atmosphere.thermodynamics import (
    pressure_from_exner,
    saturation_mixing_ratio,
)
from hpccloud.grid.geometry import Array
from hpccloud.grid.model import Stored
from hpccloud.grid.state import Spares, State
from hpccloud.grid.variables import Variable
from hpccloud.mesoscale.base_state import BaseState
from hpccloud.mesoscale.ground import Contact, Heating, StatedFlux
from hpccloud.mesoscale.processes import Process
from hpccloud.numerics.boundaries import LateralBoundaries
from hpccloud.physics.similarity import Transfer, surface_layer

SEA_ROUGHNESS = 2e-4  # m
_STIRRING = 100.0  # times u*², the shear that the ground's friction adds
_THERMALS = 10.0  # times the heat flux over w* and the depth
_STEEPEST = 0.65e-3  # K/m (Deardorff 1966); more would cap a shallow layer with its own heat
_TEMPERATURE = Variable(
    "surface_temperature", "K", "temperature of the ground", "surface_temperature", on_ground=True
)
_DEPTH = Variable(
    "boundary_layer_depth",
    "m",
    "depth of the boundary layer",
    "atmosphere_boundary_layer_thickness",
    on_ground=True,
)


@dataclass(frozen=True, eq=False)
class Surface:
    temperature: Array  # at the start, on this block
    roughness: float  # of the land
    resistance: float  # of the land to evaporation, in s/m
    heating: Heating | None  # of the land; the sea keeps its temperature
    depth: float | None  # of the boundary layer, where that is fixed


class BoundaryLayer(Process):
    name = "boundary layer"
    reads_halos = True

    def __init__(
        self, base: BaseState, boundaries: LateralBoundaries, spares: Spares, surface: Surface
    ) -> None:
        super().__init__()
        self._base, self._boundaries, self._spares = base, boundaries, spares
        self._surface, self._block = surface, base.block
        block, coordinates = base.block, base.coordinates
        self._land = coordinates.landscape.land
        self._roughness = block.profile(np.where(self._land, surface.roughness, SEA_ROUGHNESS))
        self._height = block.grid.z[0] * coordinates.jacobian
        self._pressure = pressure_from_exner(base.ground_exner)
        self._z, self._z_faces = block.profile(block.grid.z), block.profile(block.grid.z_faces)
        self._temperature = np.array(surface.temperature)
        self._depth, self._ground = block.new_plane(), block.new_plane()
        self._depth[:] = surface.depth or self._height
        self._evaporated = np.zeros((block.ny, block.nx))
        self._gusts = np.zeros((block.ny, block.nx))  # w*, which stirs calm air (Beljaars 1995)
        self.fields = {_TEMPERATURE: self._temperature, _DEPTH: self._depth}
        self._follow_temperature()

    def _follow_temperature(self) -> None:
        self._theta = self._temperature / self._base.ground_exner
        self._saturated = saturation_mixing_ratio(self._temperature, self._pressure)
        self._sea_vapour = np.where(self._land, -1.0, self._saturated)

    def restored(self) -> None:
        self._follow_temperature()

    def force(self, time: float, step: float, state: State) -> None:
        base, surface, temperature = self._base, self._surface, self._temperature
        frame = base.background.frame_velocity
        layer_mass = base.layer_mass(state["mass"], 0)
        density = layer_mass / (2.0 * self._height)
        momentum, air, heat = self._surface_layer(state, density)
        if surface.heating:
            np.copyto(temperature, surface.heating(time, step, temperature, air), where=self._land)
            self._follow_temperature()
        upward = np.maximum(heat.velocity * (temperature - air.temperature), 0.0)
        np.cbrt(GRAVITY * upward * self._depth / temperature, out=self._gusts)
        exchange = air.heat
        if isinstance(surface.heating, StatedFlux):
            joules = step * surface.heating.watts(time, step) * self._land
            state["theta"][0] += joules / (CP_DRY * base.ground_exner * layer_mass)
            exchange = exchange * ~self._land

        with self._spares.borrowed(1) as (layer,):

            def mix(name: str, axis: int, usual: Array | None, ground: Array | float) -> None:
                self._ground[:] = ground
                self._block.kernels.mix_columns(
                    *base.geometry,
                    step,
                    self._z_faces,
                    axis,
                    layer,
                    state["mass"],
                    usual,
                    layer[4] if name == "theta" else None,
                    self._ground,
                    state[name],
                )

            layer[:4] = (
                self._depth,
                momentum.diffusivity,
                momentum.gradient,
                density * momentum.velocity,
            )
            self._boundaries.fill_rim(layer)
            mix("u", 0, None, -frame[0])
            mix("v", 1, None, -frame[1])
            layer[1:4] = heat.diffusivity, heat.gradient, exchange
            # Thermals carry heat up a slightly stable gradient (Holtslag and Boville 1993).
            gradient = _THERMALS * self._gusts**2 * temperature / (GRAVITY * self._depth**2)
            layer[4] = np.minimum(gradient, _STEEPEST)
            mix("theta", 2, base.theta, self._theta - base.theta[0])
            if "qv" in state:
                layer[3] = air.moisture
                mix("qv", 2, None, self._saturated)
                self._evaporated += self._ground

    def _surface_layer(self, state: State, density: Array) -> tuple[Transfer, Contact, Transfer]:
        """Also finds the depth of the boundary layer."""
        base, block, surface = self._base, self._block, self._surface
        speed, richardson = np.empty((2, block.ny, block.nx), block.dtype)
        block.kernels.find_stability(
            *(block.mesh, base.fields, state.wind, state["theta"], state.get("qv")),
            *(tuple(base.background.frame_velocity), self._height, self._gusts),
            *(self._theta, self._sea_vapour, speed, richardson),
        )
        momentum, heat = surface_layer(self._height, self._roughness, speed, richardson)
        if surface.depth is None:
            self._ground[:] = _STIRRING * momentum.velocity * speed
            block.kernels.find_mixed_depth(
                *base.geometry,
                self._z,
                state.wind,
                state["theta"],
                state.get("qv"),
                self._ground,
                self._depth,
            )
        theta = np.add(base.theta[0], state["theta"][0], dtype=float)
        vapour = state["qv"][0].astype(float) if "qv" in state else np.zeros_like(theta)
        # Machin's (16). Dew meets no resistance.
        resisting = self._land & (self._saturated > vapour)
        moisture = heat.velocity / (1.0 + surface.resistance * resisting * heat.velocity)
        air = Contact(
            theta * base.ground_exner,
            vapour,
            self._pressure,
            density * heat.velocity,
            density * moisture * ("qv" in state),
        )
        return momentum, air, heat

    def water_supplied(self) -> Array:
        return self._evaporated

    def stored(self) -> Stored:
        return {
            "evaporated": self._block.piece(self._evaporated),
            "gusts": self._block.piece(self._gusts),
        }
