"""The ground: its temperature, and the fluxes that a case prescribes from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpccloud.atmosphere.constants import (
    CP_DRY,
    GRASS_ALBEDO,
    LATENT_VAPORISATION,
    R_VAPOUR,
    STEFAN_BOLTZMANN,
)
from hpccloud.atmosphere.sun import DAY, clear_sky_sunshine, sine_of_elevation
from hpccloud.atmosphere.thermodynamics import saturation_mixing_ratio
from hpccloud.grid.geometry import Array
from hpccloud.model.air import Air
from hpccloud.model.fields import Field
from hpccloud.model.process import Step
from hpccloud.model.state import State
from hpccloud.settings import Setting, Settings
from hpccloud.settings.kinds import Number, or_auto
from hpccloud.settings.tables import InTime, in_time

_SWINBANK = 5.31e-13  # W/m² from a clear sky, over the air's T⁶ (Swinbank 1963)
DAILY_FREQUENCY = 2.0 * np.pi / DAY
_ADMITTANCE = 1400.0  # sqrt(conductivity × heat capacity) of moist soil, in J/(m² K s^½)
GROUND_CAPACITY = _ADMITTANCE / np.sqrt(2.0 * DAILY_FREQUENCY)  # J/(m² K) that feel the daily cycle

_GUSTS = 1.0  # m/s, which keep up some exchange in a calm
CONTRASTS = (-10.0, 30.0)  # K by which the ground may differ from the air, under a given flux

FLUX = in_time(Number(-1000, 5000, "W/m²"))
TEMPERATURE, ROUGHNESS = Number(200, 350, "K"), Number(1e-5, 5, "m")
SURFACE_TEMPERATURE = Field(
    "surface_temperature",
    "K",
    "temperature of the ground",
    "state",
    standard_name="surface_temperature",
    on_ground=True,
)
HEAT_FLUXES = tuple(
    Field(
        f"{kind}_heat_flux",
        "W m-2",
        f"flux of {kind} heat from the ground",
        "state",
        standard_name=f"surface_upward_{kind}_heat_flux",
        on_ground=True,
    )
    for kind in ("sensible", "latent")
)
# Those that the boundary layer and the bulk fluxes share.
GROUND_SETTINGS = {
    "surface.heat_flux": Setting(
        FLUX, 0.0, "The upward flux of sensible heat, or pairs [s, W/m²] that straight lines join."
    ),
    "surface.temperature": Setting(
        or_auto(in_time(TEMPERATURE)),
        "auto",
        "The temperature of land at height 0. Uphill it falls as the air's. auto is the air's.",
    ),
}


@dataclass(frozen=True)
class SurfaceExchange:
    """The air above the ground, and how closely the two are tied."""

    temperature: Array  # brought down to the ground's pressure
    vapour: Array
    pressure: Array
    heat: Array  # kg/m²/s of air that take on the ground's temperature
    moisture: Array  # and its saturation


@dataclass(frozen=True, eq=False)
class HeatBalance:
    """Force-restore (Deardorff 1978) under a clear sky: as in Machin, cloud casts no shade."""

    start: float  # s since 1970
    latitude: Array | float
    longitude: Array | float
    deep: Array  # the temperature of the soil

    def __call__(self, time: float, step: float, ground: Array, air: SurfaceExchange) -> Array:
        sun = sine_of_elevation(self.start + time + 0.5 * step, self.latitude, self.longitude)
        emitted = STEFAN_BOLTZMANN * ground**4
        sky = _SWINBANK * air.temperature**6
        saturated = saturation_mixing_ratio(ground, air.pressure)
        gain = (
            (1.0 - GRASS_ALBEDO) * clear_sky_sunshine(sun)
            + (sky - emitted)
            - CP_DRY * air.heat * (ground - air.temperature)
            - LATENT_VAPORISATION * air.moisture * (saturated - air.vapour)
            - GROUND_CAPACITY * DAILY_FREQUENCY * (ground - self.deep)
        )
        # The losses are implicit, so any step is stable.
        stiffness = (
            4.0 * emitted / ground
            + CP_DRY * air.heat
            + LATENT_VAPORISATION**2 * air.moisture * saturated / (R_VAPOUR * ground**2)
        )
        return np.asarray(ground + gain / (GROUND_CAPACITY / step + stiffness))


class PrescribedFlux:
    """In W/m², upward: one number, or pairs of a time and a flux that straight lines join."""

    def __init__(self, setting: float | Sequence[Sequence[float]]) -> None:
        self._table = InTime(setting)

    def watts(self, step: Step) -> float:
        return self._table(step.middle)

    def gain(self, step: Step, capacity: Array) -> Array:
        """Of the lowest layer, whose heat in J/m² is `capacity` times the quantity."""
        return np.asarray(step.dt * self.watts(step) / capacity)


def initial_temperature(air: Air, at_zero: float | str) -> Array:
    """Of the ground, which falls uphill as the air's does. With "auto" it is the air's."""
    profile = air.base.profile
    temperature = profile.at(air.coordinates.ground).theta * air.base.ground_exner
    if isinstance(at_zero, str):
        return np.asarray(temperature)
    lowest = profile.at(np.zeros(1))
    return np.asarray(temperature + (at_zero - float(lowest.theta[0] * lowest.exner[0])))


def lowest_wind(air: Air, state: State) -> Array:
    """Its speed over the ground at the cell centres. Before it is mixed, it still has its halos."""
    u, v = (air.subdomain.with_halo(part[0]) for part in state.wind[:2])
    frame = air.base.frame_velocity.tolist()
    east = 0.5 * (u[1:-1, 1:-1] + u[1:-1, 2:]) + frame[0]
    north = 0.5 * (v[1:-1, 1:-1] + v[2:, 1:-1]) + frame[1]
    return np.asarray(np.sqrt(np.maximum(east * east + north * north, _GUSTS**2)))


def through_resistance(velocity: Array, resistance: Array | float) -> Array:
    """The velocity of exchange for vapour that must first leave the plants and the soil."""
    return np.asarray(velocity / (1.0 + resistance * velocity))


def needing_similarity(settings: Settings, *keys: str) -> dict[str, object]:
    """Faults for `refuse`, in a scheme that takes these keys only as plain numbers."""
    return {
        f"Without surface.similarity, {key} has to be one number. Give that, or set "
        "surface.similarity.": isinstance(settings[key], tuple) or settings[key] == "sea"
        for key in keys
    }
