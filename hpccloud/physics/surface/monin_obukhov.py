"""The ground under resolved eddies: each column exchanges with it by Monin-Obukhov similarity,
and the closure carries that upward."""

from typing import ClassVar

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, GRAVITY, LATENT_VAPORISATION, VAPOUR_BUOYANCY
from hpccloud.atmosphere.thermodynamics import pressure_from_exner, saturation_mixing_ratio
from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import Stored
from hpccloud.model.fields import Field
from hpccloud.model.panels import Panel
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.physics.surface.ground import (
    CONTRASTS,
    HEAT_FLUXES,
    ROUGHNESS,
    SURFACE_TEMPERATURE,
    initial_temperature,
    lowest_wind,
    through_resistance,
)
from hpccloud.settings import Draft, Setting, refuse
from hpccloud.settings.kinds import Choice, Number, or_auto
from hpccloud.settings.tables import InTime, extremes, in_time

_FRICTION = Field("friction_velocity", "m s-1", "friction velocity", "state", on_ground=True)
_SEA = -1.0  # as a roughness, which the kernel then finds from the waves


class MoninObukhov(BuiltInProcess):
    name = "surface layer"
    lagged = True
    budget_term = "turbulence"
    settings: ClassVar = {
        "surface.similarity": Setting(
            Choice("none", "flux", "temperature", "land"),
            "none",
            "The ground of a large-eddy run. It gives off surface.heat_flux and "
            "surface.latent_flux, has surface.temperature, or is land that the radiation heats.",
        ),
        "surface.heat_roughness": Setting(
            or_auto(in_time(ROUGHNESS)),
            "auto",
            "Its roughness length for heat and vapour. auto is surface.roughness.",
        ),
        "surface.friction_velocity": Setting(
            or_auto(in_time(Number(0, 5, "m/s"))),
            "auto",
            "Where given, this sets its stress, and the roughness only the exchange of heat.",
        ),
    }
    fields = (SURFACE_TEMPERATURE, *HEAT_FLUXES, _FRICTION)
    panels = (
        Panel(
            "series",
            "Heat from the ground (W/m²)",
            {"sensible_heat_flux": "sensible", "latent_heat_flux": "latent"},
        ),
    )

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings, lowest = draft.settings, draft.grid.z[0]
        kind = settings["surface.similarity"]
        faults: dict[str, object] = {
            "surface.friction_velocity and surface.heat_roughness have no effect without "
            "surface.similarity. Set that too.": kind == "none",
            'surface.heat_flux has no effect unless surface.similarity = "flux". Set that, or '
            "leave it out.": settings["surface.heat_flux"] and kind != "flux",
            'With surface.similarity = "land" the soil decides the evaporation. Set '
            "surface.latent_flux = 0.": settings["surface.latent_flux"] and kind == "land",
        }
        for key, off in (("drag", 0), ("exchange", 0), ("heating", "none")):
            twice = f"surface.{key} and surface.similarity would both exchange with the ground."
            faults[f"{twice} Set surface.{key} = {off}."] = settings[f"surface.{key}"] != off
        for key in ("surface.roughness", "surface.heat_roughness"):
            cure = "Give under a fifth of that, or thicker layers."
            faults[f"{key} is too large for the lowest level, at {lowest:.3g} m. {cure}"] = (
                not isinstance(settings[key], str) and extremes(settings[key])[1] > 0.2 * lowest
            )
        refuse(faults)

    def set_up(self, state: State) -> None:
        air, options = self.air, self.options
        keys = ("heat_flux", "latent_flux", "temperature", "wetness", "friction_velocity")
        given = {key: options[f"surface.{key}"] for key in (*keys, "roughness", "heat_roughness")}
        self._given = {key: InTime(one) for key, one in given.items() if not isinstance(one, str)}
        self._kind, self._land = options["surface.similarity"], air.coordinates.topography.land
        # Where the fluxes are given, nothing is exchanged. The sea has its own temperature.
        self._exchanges_heat = ~self._land | (self._kind != "flux")
        self._exchanges_vapour = ~self._land | (self._kind != "flux" and not given["latent_flux"])
        self._finds_temperature = self._kind == "flux" and "temperature" not in self._given
        self._all_given = "friction_velocity" in self._given and not (
            self._finds_temperature or self._exchanges_heat.any()
        )

        self._pressure = pressure_from_exner(air.base.ground_exner)
        self._exner, self._theta = air.base.ground_exner, air.base.in_double("theta", 0)
        self._depth = 2.0 * air.height(0)
        self._planes = air.subdomain.new_field(8)
        self._planes[0] = air.height(0)
        self._uphill = initial_temperature(air, 0.0)
        first = self._given["temperature"](0.0) if "temperature" in self._given else "auto"
        ends = (initial_temperature(air, at) for at in (first, options["surface.sea_temperature"]))
        state["surface_temperature"] = np.where(self._land, *ends)
        self._evaporated = np.zeros(self._land.shape)

    def begin_step(self, step: Step, state: State) -> None:
        self._speed = lowest_wind(self.air, state)

    def force(self, step: Step, state: State) -> None:
        air, land, moist = self.air, self._land, "qv" in state
        given = {key: table(step.middle) for key, table in self._given.items()}
        ground, mass = state["surface_temperature"], air.layer_mass(0)
        if "temperature" in given and self._kind != "land":
            np.copyto(ground, given["temperature"] + self._uphill, where=land)

        # Kinematic fluxes: what is given, plus a velocity times the ground's excess over the air.
        density = mass / self._depth
        per_watt = 1.0 / (CP_DRY * self._exner * density)
        heat = given["heat_flux"] * land * per_watt
        vapour = given["latent_flux"] * moist / LATENT_VAPORISATION * land / density
        if self._all_given:
            drag = given["friction_velocity"] ** 2 / self._speed
        else:
            drag, heat, vapour = self._exchange(step, state, given, heat, vapour)

        state["theta"][0] += step.dt * heat / self._depth
        state["sensible_heat_flux"] = heat / per_watt
        if moist:
            lowest = state["qv"][0]
            before = lowest.astype(float)
            np.maximum(before + step.dt * vapour / self._depth, 0.0, out=lowest, casting="unsafe")
            evaporation = (lowest - before) * mass / step.dt
            self._evaporated += (step.last or step.dt) * evaporation
            state["latent_heat_flux"] = LATENT_VAPORISATION * evaporation
        state["friction_velocity"] = np.sqrt(drag * self._speed)
        with air.work_arrays.lend(1) as (velocity,):
            velocity[0] = drag
            air.boundaries.fill_halo(velocity)
            air.kernels.apply_stress(
                *(air.mesh, air.coordinates.metrics, step.dt, velocity),
                *(*air.base.frame_velocity, state.wind),
            )

    def _exchange(
        self, step: Step, state: State, given: dict[str, float], heat: Array, vapour: Array
    ) -> tuple[Array, Array, Array]:
        """The stress over the wind's speed, and the given fluxes with the exchange added."""
        land, ground = self._land, state["surface_temperature"]
        theta = self._theta + state["theta"][0]
        warmer, moister = (ground / self._exner - theta) * self._exchanges_heat, np.zeros_like(heat)
        if "qv" in state and self._exchanges_vapour.any():
            moister = saturation_mixing_ratio(ground, self._pressure) - state["qv"][0]
            moister *= self._exchanges_vapour * np.where(land, given["wetness"], 1.0)
        resistance = state["surface_resistance"] * land if self._kind == "land" else 0.0
        # Evaporation through a resistance is left out of the stability, to which it adds little.
        buoyant = moister * np.equal(resistance, 0.0)

        planes, roughness = self._planes, given.get("roughness", _SEA)
        planes[1] = np.where(land, roughness, _SEA)
        planes[2], planes[3] = given.get("heat_roughness", roughness), self._speed
        planes[4] = GRAVITY * (warmer / theta + VAPOUR_BUOYANCY * buoyant)
        planes[5] = GRAVITY * (heat / theta + VAPOUR_BUOYANCY * vapour)
        self.air.kernels.monin_obukhov(self.air.mesh, planes)
        drag, velocity = planes[6], planes[7]
        if "friction_velocity" in given:
            drag = given["friction_velocity"] ** 2 / self._speed
        if self._finds_temperature:
            found = self._exner * (theta + np.clip(heat / velocity, *CONTRASTS))
            np.copyto(ground, found, where=land)

        def implicit(velocity: Array) -> Array:
            return np.asarray(velocity / (1.0 + step.dt * velocity / self._depth))

        for_vapour = through_resistance(velocity, resistance * (moister > 0.0))
        return drag, heat + implicit(velocity) * warmer, vapour + implicit(for_vapour) * moister

    def series(self, state: State) -> dict[str, float]:
        return self.air.area_means({one.name: state[one.name] for one in self.fields})

    def water_supplied(self) -> Array:
        return self._evaporated

    def stored(self) -> Stored:
        return {"evaporated": self.air.subdomain.slab(self._evaporated)}
