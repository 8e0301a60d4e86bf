"""Exchange between the ground and the lowest layer, by given fluxes and bulk coefficients."""

from typing import ClassVar

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, LATENT_VAPORISATION
from hpccloud.atmosphere.thermodynamics import pressure_from_exner, saturation_mixing_ratio
from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import Stored
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.physics.surface.ground import (
    FLUX,
    GROUND_SETTINGS,
    PrescribedFlux,
    initial_temperature,
    lowest_wind,
    needing_similarity,
)
from hpccloud.settings import Draft, Setting, Settings, choose, has_terrain, refuse
from hpccloud.settings.kinds import Number, or_auto
from hpccloud.settings.tables import in_time


class BulkDrag(BuiltInProcess):
    """The stress rho C |V| V on the lowest layer, V being the wind over the ground."""

    name = "drag"
    lagged = True
    budget_term = "turbulence"
    settings: ClassVar = {
        "surface.drag": Setting(
            Number(0, 0.1), 0.0, "The drag coefficient: about 0.001 at sea, and 0.005 over land."
        )
    }

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        return bool(options["surface.drag"])

    def set_up(self, state: State) -> None:
        self._lowest = [self.air.subdomain.new_plane() for _ in "uvw"]

    def begin_step(self, step: Step, state: State) -> None:
        """The wind before it is mixed still has its halos."""
        halo = self.air.subdomain.with_halo
        for plane, part in zip(self._lowest, state.wind[:2], strict=False):
            halo(plane)[:] = halo(part[0])

    def force(self, step: Step, state: State) -> None:
        air = self.air
        air.kernels.apply_drag(
            *(air.mesh, air.coordinates.metrics, step.dt, self.options["surface.drag"]),
            *(*air.base.frame_velocity, self._lowest, state.wind),
        )


class SurfaceFluxes(BuiltInProcess):
    """Heat and vapour into the lowest layer: given fluxes, plus C |V| times the difference from
    the ground's values, which is implicit."""

    name = "surface fluxes"
    lagged = True
    budget_term = "turbulence"
    settings: ClassVar = GROUND_SETTINGS | {
        "surface.latent_flux": Setting(
            FLUX, 0.0, "The upward flux of latent heat, given likewise."
        ),
        "surface.exchange": Setting(
            Number(0, 0.1), 0.0, "The bulk coefficient for heat and vapour."
        ),
        "surface.vapour_exchange": Setting(
            or_auto(Number(0, 0.1)), "auto", "That for vapour, where it differs."
        ),
        "surface.wetness": Setting(
            in_time(Number(0, 1)), 1.0, "The factor on the bulk evaporation. Open water has 1."
        ),
    }

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        keys = ("heat_flux", "latent_flux", "exchange", "vapour_exchange")
        given = (options[f"surface.{key}"] not in (0.0, "auto") for key in keys)
        return options["surface.heating"] == options["surface.similarity"] == "none" and any(given)

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        refuse(needing_similarity(draft.settings, "surface.temperature", "surface.wetness"))
        if draft.settings["surface.exchange"] and not has_terrain(draft.settings):
            first = round(float(draft.sounding.temperature[0]), 2)
            choose(draft.settings, "surface.temperature", first)

    def set_up(self, state: State) -> None:
        air, options = self.air, self.options
        self._heat = PrescribedFlux(options["surface.heat_flux"])
        self._latent = PrescribedFlux(options["surface.latent_flux"])
        self._exner, ground = air.base.in_double("exner", 0), air.base.ground_exner
        temperature = initial_temperature(air, options["surface.temperature"])
        self._theta = temperature / ground - air.base.in_double("theta", 0)
        self._saturated = saturation_mixing_ratio(temperature, pressure_from_exner(ground))
        self._per_depth = 1.0 / (air.grid.dz[0] * air.coordinates.jacobian)
        chosen = options["surface.vapour_exchange"]
        self._for_vapour = options["surface.exchange"] if chosen == "auto" else chosen
        self._speed, self._evaporated = np.zeros((2, *ground.shape))

    def begin_step(self, step: Step, state: State) -> None:
        if self.options["surface.exchange"] or self._for_vapour:
            self._speed = lowest_wind(self.air, state)

    def force(self, step: Step, state: State) -> None:
        mass, theta = self.air.layer_mass(0), state["theta"][0]
        pull = step.dt * self.options["surface.exchange"] * self._speed * self._per_depth
        exchanged = (self._theta - theta) * pull / (1.0 + pull)
        theta += self._heat.gain(step, CP_DRY * self._exner * mass) + exchanged
        if "qv" in state:
            pull = step.dt * self._for_vapour * self._speed * self._per_depth
            vapour, pull = state["qv"][0], self.options["surface.wetness"] * pull
            before = vapour.astype(float)
            exchanged = (self._saturated - before) * pull / (1.0 + pull)
            vapour += self._latent.gain(step, LATENT_VAPORISATION * mass) + exchanged
            self._evaporated += (step.last or step.dt) / step.dt * (vapour - before) * mass

    def water_supplied(self) -> Array:
        return self._evaporated

    def stored(self) -> Stored:
        return {"evaporated": self.air.subdomain.slab(self._evaporated)}
