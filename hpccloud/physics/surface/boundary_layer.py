"""Exchange with land and sea, and O'Brien's (1970) mixing above it, solved implicitly."""

from collections.abc import Sequence
from datetime import datetime
from typing import ClassVar

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, GRAVITY, LATENT_VAPORISATION
from hpccloud.atmosphere.thermodynamics import pressure_from_exner, saturation_mixing_ratio
from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import Stored
from hpccloud.model.fields import Field
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.physics.surface.ground import (
    CONTRASTS,
    GROUND_SETTINGS,
    HEAT_FLUXES,
    ROUGHNESS,
    SURFACE_TEMPERATURE,
    TEMPERATURE,
    HeatBalance,
    PrescribedFlux,
    SurfaceExchange,
    initial_temperature,
    needing_similarity,
    through_resistance,
)
from hpccloud.physics.surface.similarity import Transfer, surface_layer
from hpccloud.settings import POSITION, Draft, Setting, Settings, refuse
from hpccloud.settings.kinds import Choice, Either, List, Number, or_auto
from hpccloud.settings.tables import in_time

_SEA_ROUGHNESS = 2e-4  # m
_SHEAR_COEFFICIENT = 100.0  # times u*², the shear of friction (Vogelezang and Holtslag 1996)
_COUNTER_GRADIENT = 10.0  # times the heat flux over w* and the depth
_STEEPEST = 0.65e-3  # K/m (Deardorff 1966); more would cap a shallow layer with its own heat


class BoundaryLayer(BuiltInProcess):
    name = "boundary layer"
    halo = 1
    budget_term = "turbulence"
    settings: ClassVar = {
        "surface.heating": Setting(
            Choice("none", "fixed", "sun", "flux", "land"),
            "none",
            'With "none" there is no boundary-layer scheme. Under it, the land keeps its '
            "temperature, follows a clear sky's sun, gives off surface.heat_flux, or has a soil "
            "that the radiation heats.",
            mesoscale="fixed",
        ),
        **GROUND_SETTINGS,
        "surface.sea_temperature": Setting(
            or_auto(TEMPERATURE),
            "auto",
            "The temperature of the sea, which never changes. auto is the air's.",
        ),
        "surface.sea": Setting(
            or_auto(List(POSITION, "from, to")),
            "auto",
            "The range of x that is sea. auto takes the sea from the terrain file, if any.",
        ),
        "surface.roughness": Setting(
            Either(in_time(ROUGHNESS), Choice("sea")),
            0.1,
            "The land's roughness length z₀. With surface.similarity it may be that of the sea's "
            "waves.",
        ),
        "surface.resistance": Setting(
            Number(0, 1e9, "s/m"), 80.0, "The resistance of the land to evaporation."
        ),
        "surface.layer_depth": Setting(
            or_auto(Number(1, 1e4, "m")),
            "auto",
            "The depth of the boundary layer. auto finds it from the Richardson number.",
        ),
    }
    fields: Sequence[Field] = (
        SURFACE_TEMPERATURE,
        Field(
            "boundary_layer_depth",
            "m",
            "depth of the boundary layer",
            "diagnosed",
            standard_name="atmosphere_boundary_layer_thickness",
            on_ground=True,
        ),
    )

    def __init__(self, options: Settings) -> None:
        super().__init__(options)
        self._has_soil = options["surface.heating"] == "land"
        self.fields = (*self.fields, *(HEAT_FLUXES if self._has_soil else ()))

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        return bool(options["surface.heating"] != "none")

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings, lowest = draft.settings, draft.grid.z[0]
        if settings["surface.similarity"] != "none":
            return  # that scheme refuses the pair
        refuse(needing_similarity(settings, "surface.temperature", "surface.roughness"))
        heating, unplaced = settings["surface.heating"], ("time.start", "terrain.centre")
        faults: dict[str, object] = {
            'surface.heating = "sun" needs a time and a place. Set time.start and '
            "terrain.centre.": (heating == "sun" and "auto" in map(settings.get, unplaced)),
            'surface.heat_flux has no effect unless surface.heating = "flux". Set that too.': (
                settings["surface.heat_flux"] and heating != "flux"
            ),
            f"surface.roughness is too large for the lowest level, at {lowest:.3g} m. Give under a "
            'tenth of that, or set surface.heating = "none".': (
                settings["surface.roughness"] > 0.1 * lowest
            ),
        }
        for key in ("surface.drag", "surface.exchange", "surface.latent_flux"):
            twice = f'{key} and surface.heating = "{heating}" would both exchange with the ground.'
            faults[f'{twice} Set {key} = 0, or surface.heating = "none".'] = settings[key]
        refuse(faults)

    def set_up(self, state: State) -> None:
        air, options, subdomain, grid = self.air, self.options, self.air.subdomain, self.air.grid
        self._land = land = air.coordinates.topography.land
        roughness = np.where(land, options["surface.roughness"], _SEA_ROUGHNESS)
        self._roughness, self._height = subdomain.profile(roughness), air.height(0)
        self._pressure = pressure_from_exner(air.base.ground_exner)
        self._z, self._z_faces = subdomain.profile(grid.z), subdomain.profile(grid.z_faces)
        self._temperature = state["surface_temperature"]
        keys = ("surface.temperature", "surface.sea_temperature")
        self._temperature[:] = np.where(land, *(initial_temperature(air, options[k]) for k in keys))
        self._depth, self._ground = subdomain.new_plane(), subdomain.new_plane()
        self._free = options["surface.layer_depth"] == "auto"
        self._depth[:] = self._height if self._free else options["surface.layer_depth"]
        self._evaporated = np.zeros(land.shape)
        self._gusts = np.zeros(land.shape)  # w*, which stirs calm air (Beljaars 1995)
        self._follow_temperature()

        heating = options["surface.heating"]
        self._flux = PrescribedFlux(options["surface.heat_flux"]) if heating == "flux" else None
        self._balance = self._heat_balance() if heating == "sun" else None

    def _heat_balance(self) -> HeatBalance:
        topography = self.air.coordinates.topography
        latitude, longitude = self.options["terrain.centre"]
        if topography.latitude is not None and topography.longitude is not None:
            latitude, longitude = topography.latitude, topography.longitude
        start = datetime.fromisoformat(self.options["time.start"]).timestamp()
        return HeatBalance(start, latitude, longitude, self._temperature.copy())

    def _follow_temperature(self) -> None:
        self._theta = self._temperature / self.air.base.ground_exner
        self._saturated = saturation_mixing_ratio(self._temperature, self._pressure)
        self._sea_vapour = np.where(self._land, -1.0, self._saturated)

    def force(self, step: Step, state: State) -> None:
        temperature, layer_mass = self._temperature, self.air.layer_mass(0)
        density = layer_mass / (2.0 * self._height)
        if self._has_soil:
            self._follow_temperature()
        momentum, exchange, heat = self._surface_layer(state, density)
        self._heat_land(step, exchange)
        upward = np.maximum(heat.velocity * (temperature - exchange.temperature), 0.0)
        np.cbrt(GRAVITY * upward * self._depth / temperature, out=self._gusts)
        of_heat = exchange.heat
        if self._flux:
            capacity = CP_DRY * self.air.base.ground_exner * layer_mass
            state["theta"][0] += self._land * self._flux.gain(step, capacity)
            of_heat = of_heat * ~self._land

        air, base, frame = self.air, self.air.base, self.air.base.frame_velocity
        with air.work_arrays.lend(1) as (layer,):

            def mix(name: str, axis: int, left_out: Array | None, ground: Array | float) -> None:
                self._ground[:] = ground
                air.kernels.mix_columns(
                    *(air.compiled(), step.dt, self._z_faces, axis, layer, left_out),
                    *(layer[4] if name == "theta" else None, self._ground, state[name]),
                )

            layer[0], layer[3] = self._depth, density * momentum.velocity
            layer[1:3] = momentum.diffusivity, momentum.gradient
            air.boundaries.fill_halo(layer)
            mix("u", 0, None, -frame[0])
            mix("v", 1, None, -frame[1])
            layer[1:4] = heat.diffusivity, heat.gradient, of_heat
            # Thermals carry heat up a slightly stable gradient (Holtslag and Boville 1993).
            gradient = _COUNTER_GRADIENT * self._gusts**2 * temperature / (GRAVITY * self._depth**2)
            layer[4] = np.minimum(gradient, _STEEPEST)
            mix("theta", 2, base.theta, self._theta - base.theta[0])
            if self._has_soil:
                state["sensible_heat_flux"] = CP_DRY * base.ground_exner * self._ground / step.dt
            if "qv" in state:
                layer[3] = exchange.moisture
                mix("qv", 2, None, self._saturated)
                self._evaporated += self._ground
                if self._has_soil:
                    state["latent_heat_flux"] = LATENT_VAPORISATION * self._ground / step.dt
            layer[3] = 0.0  # the ground neither gives nor takes the other scalars
            for name in air.scalars:
                mix(name, 2, None, 0.0)

    def _heat_land(self, step: Step, exchange: SurfaceExchange) -> None:
        ground = self._temperature
        if self._balance:
            after = self._balance(step.time, step.dt, ground, exchange)
        elif self._flux:
            # The temperature then only sets the stability, which in turn sets the exchange. Going
            # half of the way, within bounds, keeps the two from chasing each other.
            contrast = np.clip(self._flux.watts(step) / (CP_DRY * exchange.heat), *CONTRASTS)
            after = 0.5 * (ground + exchange.temperature + contrast)
        else:
            return
        np.copyto(ground, after, where=self._land)
        self._follow_temperature()

    def _surface_layer(
        self, state: State, density: Array
    ) -> tuple[Transfer, SurfaceExchange, Transfer]:
        """Also finds the depth of the boundary layer."""
        air, base = self.air, self.air.base
        speed, richardson = np.empty((2, *self._land.shape), air.subdomain.dtype)
        fields = (state.wind, state["theta"], state.level.get("qv"))
        air.kernels.find_stability(
            *(air.mesh, base.compiled, *fields),
            *(tuple(base.frame_velocity), self._height, self._gusts),
            *(self._theta, self._sea_vapour, speed, richardson),
        )
        momentum, heat = surface_layer(self._height, self._roughness, speed, richardson)
        if self._free:
            self._ground[:] = _SHEAR_COEFFICIENT * momentum.velocity * speed
            air.kernels.find_mixed_depth(
                *(air.mesh, air.coordinates.metrics, base.compiled, self._z),
                *(*fields, self._ground, self._depth),
            )
        theta = np.add(base.theta[0], state["theta"][0], dtype=float)
        vapour = state["qv"][0].astype(float) if "qv" in state else np.zeros_like(theta)
        # Machin's (16). Dew meets no resistance.
        fixed = self.options["surface.resistance"]
        resistance = state["surface_resistance"] if self._has_soil else fixed
        evaporating = self._land & (self._saturated > vapour)
        moisture = through_resistance(heat.velocity, resistance * evaporating)
        exchange = SurfaceExchange(
            theta * base.ground_exner,
            vapour,
            self._pressure,
            density * heat.velocity,
            density * moisture * ("qv" in state),
        )
        return momentum, exchange, heat

    def diagnose(self, name: str, state: State, k: int) -> Array:
        return self._depth

    def water_supplied(self) -> Array:
        return self._evaporated

    def stored(self) -> Stored:
        maps = {"evaporated": self._evaporated, "gusts": self._gusts, "depth": self._depth}
        return {name: self.air.subdomain.slab(values) for name, values in maps.items()}

    def restored(self, state: State) -> None:
        self._follow_temperature()
