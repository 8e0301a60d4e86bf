"""Grassland on loam, which the radiation heats and the rain wets.

Its temperatures follow the force-restore method (Deardorff 1978), and its water two buckets. The
surface scheme finds the fluxes, from the temperature and the resistance that are kept here.
"""

from typing import ClassVar

import numpy as np

from hpccloud.atmosphere.constants import LATENT_VAPORISATION, STEFAN_BOLTZMANN
from hpccloud.atmosphere.sun import DAY
from hpccloud.grid.slabs import Stored
from hpccloud.model.fields import Field
from hpccloud.model.panels import Panel
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.physics.radiation.transfer import albedo_at
from hpccloud.physics.surface.ground import (
    DAILY_FREQUENCY,
    GROUND_CAPACITY,
    TEMPERATURE,
    initial_temperature,
)
from hpccloud.settings import Draft, Setting, Settings, has_land, refuse
from hpccloud.settings.kinds import Number, or_auto
from hpccloud.settings.tables import InTime

# Shares of loam's volume that are water (Noilhan and Planton 1989).
WILTING, FIELD_CAPACITY, SATURATED = 0.15, 0.24, 0.451
_HOLDS = np.array([100.0, 900.0])[:, None, None]  # kg/m² of water that would fill each layer
_ROOTS = np.array([0.4, 0.6])[:, None, None]
_DRAINAGE = np.array([0.25 * DAY, 2.0 * DAY])  # s, for what exceeds the field capacity
_DEEP_CAPACITY = GROUND_CAPACITY * np.sqrt(365.0)  # of the soil that feels the yearly cycle
_HALF_OPEN, _SHUT = 100.0, 5000.0  # W/m² of sunshine at which stomata are so; s/m in the dark
_MOISTURES = ("soil_moisture", "deep_soil_moisture")


class Land(BuiltInProcess):
    name = "land"
    settings: ClassVar = {
        "land.moisture": Setting(
            Number(0, SATURATED, "m³/m³"),
            0.22,
            f"The soil's water. Plants wilt at {WILTING}, and above {FIELD_CAPACITY} it drains.",
        ),
        "land.temperature": Setting(
            or_auto(TEMPERATURE), "auto", "The deep soil's temperature. auto is the surface's."
        ),
    }
    fields = tuple(
        Field(name, units, text, "state", on_ground=True)
        for name, units, text in (
            ("soil_temperature", "K", "temperature of the soil below the daily cycle"),
            ("soil_moisture", "m3 m-3", "water in the top 0.1 m of soil"),
            ("deep_soil_moisture", "m3 m-3", "water in the soil from 0.1 to 1 m"),
            ("runoff", "mm", "water that has run off or drained since the start"),
            ("surface_resistance", "s m-1", "resistance of the land to evaporation"),
        )
    )
    panels = (Panel("field", "Water in the top soil (m³/m³)", {"soil_moisture": ""}),)

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        return has_land(options)

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings = draft.settings
        refuse(
            {
                'Land needs sunshine. Set radiation.scheme = "broadband" or "rrtmg".': (
                    settings["radiation.scheme"] not in ("broadband", "rrtmg")
                ),
                "Land finds its own temperature. Give surface.temperature as one number, for the "
                "start.": isinstance(settings["surface.temperature"], tuple),
            }
        )

    def start(self, state: State) -> None:
        deep = self.options["land.temperature"]
        given = (
            state["surface_temperature"] if deep == "auto" else initial_temperature(self.air, deep)
        )
        state["soil_temperature"] = given
        for name in _MOISTURES:
            state[name] = self.options["land.moisture"]
        self._emissivity = InTime(self.options["radiation.emissivity"])
        self._fallen = np.zeros(given.shape)  # as of the last step
        self._find_resistance(state)

    def finish(self, step: Step, state: State) -> None:
        self._heat(step, state)
        self._wet(step, state)
        self._find_resistance(state)

    def _heat(self, step: Step, state: State) -> None:
        """Forward in time, which its heat capacity allows up to steps of several minutes."""
        land = self.air.coordinates.topography.land
        surface, deep = state["surface_temperature"], state["soil_temperature"]
        albedo = albedo_at(self.options["radiation.albedo"], step.middle, land)
        longwave = state["surface_longwave"] - STEFAN_BOLTZMANN * np.square(np.square(surface))
        net = (1.0 - albedo) * state["surface_shortwave"] + self._emissivity(step.middle) * longwave
        conducted = GROUND_CAPACITY * DAILY_FREQUENCY * (surface - deep)
        gain = net - state["sensible_heat_flux"] - state["latent_heat_flux"] - conducted
        surface += land * step.dt * gain / GROUND_CAPACITY
        deep += land * step.dt * conducted / _DEEP_CAPACITY

    @staticmethod
    def _uptake(state: State) -> np.ndarray:
        """From each layer. Together they reach 1 where the plants lack no water."""
        moisture = np.array([state[name] for name in _MOISTURES])
        return _ROOTS * np.clip((moisture - WILTING) / (FIELD_CAPACITY - WILTING), 1e-6, 1.0)

    def _wet(self, step: Step, state: State) -> None:
        land, uptake = self.air.coordinates.topography.land, self._uptake(state)
        fallen = sum(self.air.fallen.values(), np.zeros(land.shape))
        passing, self._fallen[:] = fallen - self._fallen, fallen
        evaporated = step.dt * state["latent_heat_flux"] / LATENT_VAPORISATION
        drawn = evaporated * uptake / uptake.sum(axis=0)
        for name, holds, lost, drainage in zip(_MOISTURES, _HOLDS, drawn, _DRAINAGE, strict=True):
            water = holds * state[name] + passing - lost
            draining = np.maximum(water - holds * FIELD_CAPACITY, 0.0) * min(
                step.dt / drainage, 1.0
            )
            passing = np.maximum(draining, water - holds * SATURATED)
            np.copyto(state[name], (water - passing) / holds, where=land)
        state["runoff"] += land * passing

    def _find_resistance(self, state: State) -> None:
        """After Jarvis (1976): surface.resistance is that of well-watered plants in full sun."""
        least, light = self.options["surface.resistance"], state["surface_shortwave"] / _HALF_OPEN
        in_this_light = max(least, 1.0) * (1.0 + light) / (light + max(least, 1.0) / _SHUT)
        state["surface_resistance"] = in_this_light / self._uptake(state).sum(axis=0)

    def series(self, state: State) -> dict[str, float]:
        return self.air.area_means(
            {name: state[name] for name in (*_MOISTURES, "soil_temperature")}
        )

    def stored(self) -> Stored:
        return {"fallen": self.air.subdomain.slab(self._fallen)}
