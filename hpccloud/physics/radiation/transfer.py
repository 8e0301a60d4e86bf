"""Radiative transfer through each column, as a process."""

from collections.abc import Iterator
from datetime import datetime
from typing import ClassVar

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, GRASS_ALBEDO, GRAVITY
from hpccloud.atmosphere.sun import irradiance, sine_of_elevation
from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import Stored
from hpccloud.model.fields import Field
from hpccloud.model.panels import Panel
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.physics.radiation.broadband import broadband_fluxes
from hpccloud.physics.radiation.columns import Columns, Fluxes
from hpccloud.physics.radiation.stratocumulus import SCHEME
from hpccloud.physics.radiation.upper_air import ozone, upper_air
from hpccloud.physics.surface.ground import initial_temperature
from hpccloud.settings import Draft, Setting, refuse
from hpccloud.settings.kinds import Integer, Number, or_auto
from hpccloud.settings.tables import InTime, in_height, in_time

_SEA_ALBEDO = 0.07
_BLOCK = 2**15  # values of one field that are worked on at once
HEATING = Field("radiative_heating", "K s-1", "change of theta by radiation", "state")
MAPS = tuple(
    Field(name, "W m-2", text, "state", standard_name=standard_name, on_ground=True)
    for name, text, standard_name in (
        (
            "surface_shortwave",
            "sunshine at the ground",
            "surface_downwelling_shortwave_flux_in_air",
        ),
        ("surface_longwave", "longwave from the sky", "surface_downwelling_longwave_flux_in_air"),
        ("top_shortwave", "sunshine reflected to space", "toa_outgoing_shortwave_flux"),
        ("top_longwave", "longwave lost to space", "toa_outgoing_longwave_flux"),
    )
)

Window = tuple[slice, slice]  # rows and columns of this rank


def albedo_at(setting: object, time: float, land: Array) -> Array:
    return np.asarray(
        np.where(land, GRASS_ALBEDO if setting == "auto" else InTime(setting)(time), _SEA_ALBEDO)
    )


class Broadband(BuiltInProcess):
    """The heating is found every few steps, and held in between."""

    name = "radiation"
    choice = ("radiation.scheme", "broadband")
    budget_term = "radiation"
    settings: ClassVar = {
        "radiation.scheme": SCHEME,
        "radiation.steps": Setting(
            Integer(1, 10_000), 10, "The steps between calls of the broadband scheme."
        ),
        "radiation.zenith": Setting(
            or_auto(in_time(Number(0, 180, "degrees"))),
            "auto",
            "The sun's angle from the zenith. auto follows from time.start and terrain.centre.",
        ),
        "radiation.irradiance": Setting(
            or_auto(in_time(Number(0, 2000, "W/m²"))),
            "auto",
            "The sun's flux above the air. auto is 1361 W/m², corrected for the season.",
        ),
        "radiation.albedo": Setting(
            or_auto(in_time(Number(0, 1))),
            "auto",
            "The ground's albedo. auto is 0.23. Where surface.sea is, it is 0.07.",
        ),
        "radiation.emissivity": Setting(in_time(Number(0, 1)), 0.98, "The ground's emissivity."),
        "radiation.ozone": Setting(
            or_auto(in_height(Number(0, 1e-4, "mol/mol"))),
            "auto",
            "The ozone, also above the lid. auto is a tropical profile.",
        ),
        "radiation.droplet_radius": Setting(
            Number(3e-6, 5e-5, "m"), 1e-5, "The effective radius of cloud droplets."
        ),
        "radiation.crystal_radius": Setting(
            Number(1.5e-5, 1.2e-4, "m"), 4e-5, "The effective radius of ice crystals."
        ),
    }
    fields = (HEATING, *MAPS)
    panels = (Panel("series", "Radiation (W/m²)", {one.name: one.long_name for one in MAPS}),)

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings = draft.settings
        unplaced = "auto" in (settings["time.start"], settings["terrain.centre"])
        refuse(
            {
                "The radiation needs a time and a place for the sun. Set time.start and "
                "terrain.centre, or radiation.zenith.": unplaced
                and settings["radiation.zenith"] == "auto"
            }
        )
        if settings["forcing.radiative_heating"]:
            draft.notes.append(
                "forcing.radiative_heating acts beside the radiation scheme. Set it to 0 if the "
                "scheme is to replace it."
            )

    def set_up(self, state: State) -> None:
        air, options, column = self.air, self.options, self.air.base.column
        self._layer_mass = air.subdomain.profile(air.base.mesh_density * air.grid.dz)[:, None, None]
        half_layer = 0.5 * GRAVITY * column.density[-1] * air.grid.dz[-1]
        self._upper = upper = upper_air(air.sounding, column.pressure[-1] - half_layer)
        self._ozone = ozone(
            options["radiation.ozone"],
            np.append(column.pressure, upper.pressure),
            np.append(column.height, upper.height),
        )
        given, start = options["surface.temperature"], options["time.start"]
        self._ground = initial_temperature(air, given if isinstance(given, float) else "auto")
        if "surface_temperature" in state:
            self._ground = state["surface_temperature"]
        self._start = None if start == "auto" else datetime.fromisoformat(start).timestamp()
        self._steps = np.zeros(1, np.int64)  # since the last call

    def start(self, state: State) -> None:
        self._update(0.0, state)

    def force(self, step: Step, state: State) -> None:
        if self._is_due(step.time):
            self._update(step.time, state)
        self._steps += 1
        self.air.kernels.combine(self.air.mesh, step.dt, state[HEATING.name], 1.0, state["theta"])

    def _is_due(self, time: float) -> bool:
        return bool(self._steps[0] >= self.options["radiation.steps"])

    def _blocks(self, rows: range, columns: range) -> Iterator[Window]:
        most = max(_BLOCK // (self.air.grid.nz * max(len(columns), 1)), 1)
        for first in range(0, len(rows) if columns else 0, most):
            block = rows[first : first + most]
            yield (
                slice(block.start, block.stop, block.step),
                slice(columns.start, None, columns.step),
            )

    def _update(self, time: float, state: State) -> None:
        subdomain, surroundings = self.air.subdomain, self._surroundings(time)
        self._steps[0] = 0
        for window in self._blocks(range(subdomain.ny), range(subdomain.nx)):
            columns, capacity = self._columns(state, window, *surroundings)
            heating, maps = self._results(broadband_fluxes(columns), capacity)
            state[HEATING.name][(slice(None), *window)] = heating
            for field, values in zip(MAPS, maps, strict=True):
                state[field.name][window] = values

    def _surroundings(self, time: float) -> tuple[Array, float]:
        """Maps of the ground's temperature, albedo and emissivity and of the sun; and its flux."""
        options, topography = self.options, self.air.coordinates.topography
        if options["radiation.zenith"] == "auto":
            assert self._start is not None
            known = topography.latitude is not None and topography.longitude is not None
            place = (topography.latitude, topography.longitude)
            sun = sine_of_elevation(
                self._start + time, *place if known else options["terrain.centre"]
            )
        else:
            sun = np.cos(np.radians(InTime(options["radiation.zenith"])(time)))
        flux = options["radiation.irradiance"]
        flux = (
            irradiance(self._start and self._start + time) if flux == "auto" else InTime(flux)(time)
        )
        maps = (
            self._ground,
            albedo_at(options["radiation.albedo"], time, topography.land),
            InTime(options["radiation.emissivity"])(time),
        )
        return np.array(np.broadcast_arrays(*maps, sun)), flux

    def _columns(
        self, state: State, window: Window, maps: Array, flux: float
    ) -> tuple[Columns, Array]:
        """Also the J/m² that raise each cell's θ by 1 K."""
        base, upper, nz = self.air.base, self._upper, self.air.grid.nz
        cells = (slice(0, nz), *window)
        mass, exner = self._layer_mass * base.mass[cells], base.exner[cells]
        if "mass" in state:
            mass, exner = (
                mass + self._layer_mass * state["mass"][cells],
                exner + state["phi"][cells] / CP_DRY,
            )
        air = np.zeros((5, nz + len(upper.mass), *mass.shape[1:]), mass.dtype)
        air[:3, nz:] = np.array(upper[:3])[..., None, None]
        air[0, :nz], air[1, :nz] = mass, exner * (base.theta[cells] + state["theta"][cells])
        for values, name in zip(air[2:], ("qv", "qc", "qi"), strict=True):
            if name in state:
                values[:nz] = state[name][cells]
        droplets, crystals = (
            np.full(air.shape[1], self.options[f"radiation.{kind}_radius"])
            for kind in ("droplet", "crystal")
        )
        layers, temperature, vapour, liquid, ice = air.reshape(*air.shape[:2], -1)
        ground, albedo, emissivity, sun = maps[(slice(None), *window)].reshape(4, -1)
        columns = Columns(
            *(layers, temperature, vapour, liquid, ice, self._ozone, droplets, crystals),
            *(ground, albedo, emissivity, sun, flux),
        )
        return columns, CP_DRY * mass * exner

    @staticmethod
    def _results(fluxes: Fluxes, capacity: Array) -> tuple[Array, Array]:
        """The heating, and the values of the maps."""
        net = fluxes.net_down[: len(capacity) + 1]
        ends = (fluxes.shortwave_down[0], fluxes.longwave_down[0])
        maps = np.array([*ends, fluxes.shortwave_up[-1], fluxes.longwave_up[-1]])
        heating = (net[1:] - net[:-1]).reshape(capacity.shape) / capacity
        return heating, maps.reshape(len(MAPS), *capacity.shape[1:])

    def series(self, state: State) -> dict[str, float]:
        return self.air.area_means({one.name: state[one.name] for one in MAPS})

    def stored(self) -> Stored:
        return {"steps": self._steps}
