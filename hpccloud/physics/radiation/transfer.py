"""Radiative transfer through each column, as a process."""

import math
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
from hpccloud.physics.radiation import rrtmg
from hpccloud.physics.radiation.broadband import broadband_fluxes
from hpccloud.physics.radiation.columns import Columns, Fluxes
from hpccloud.physics.radiation.stratocumulus import SCHEME
from hpccloud.physics.radiation.upper_air import ozone, upper_air
from hpccloud.physics.surface.ground import initial_temperature
from hpccloud.settings import Draft, Setting, refuse
from hpccloud.settings.kinds import Integer, Number, Time, or_auto
from hpccloud.settings.tables import InTime, in_height, in_time

_SEA_ALBEDO = 0.07
_BLOCK = 2**15  # values of one field that are worked on at once
_HEATING = Field("radiative_heating", "K s-1", "change of theta by radiation", "state")
_MAPS = tuple(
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
    arrays = 1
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
    fields = (_HEATING, *_MAPS)
    panels = (Panel("series", "Radiation (W/m²)", {one.name: one.long_name for one in _MAPS}),)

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
        self._start = None if start == "auto" else datetime.fromisoformat(start).timestamp()
        self._steps = np.zeros(1, np.int64)  # since the last call

    def start(self, state: State) -> None:
        self._update(0.0, state)

    def force(self, step: Step, state: State) -> None:
        if self._is_due(step.time):
            self._update(step.time, state)
        self._steps += 1
        self.air.kernels.combine(self.air.mesh, step.dt, state[_HEATING.name], 1.0, state["theta"])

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
        subdomain, surroundings = self.air.subdomain, self._surroundings(time, state)
        self._steps[0] = 0
        for window in self._blocks(range(subdomain.ny), range(subdomain.nx)):
            columns, capacity = self._columns(state, window, *surroundings)
            heating, maps = self._results(broadband_fluxes(columns), capacity)
            state[_HEATING.name][(slice(None), *window)] = heating
            for field, values in zip(_MAPS, maps, strict=True):
                state[field.name][window] = values

    def _surroundings(self, time: float, state: State) -> tuple[Array, float]:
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
            state["surface_temperature"] if "surface_temperature" in state else self._ground,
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
        radii = (
            np.full(air.shape[1], self.options[f"radiation.{kind}_radius"])
            for kind in ("droplet", "crystal")
        )
        by_column = maps[(slice(None), *window)].reshape(4, -1)
        arrays = (*air.reshape(*air.shape[:2], -1), self._ozone, *radii, *by_column)
        return Columns(*arrays, irradiance=flux), CP_DRY * mass * exner  # type: ignore[misc]

    @staticmethod
    def _results(fluxes: Fluxes, capacity: Array) -> tuple[Array, Array]:
        """The heating, and the values of the maps."""
        net = fluxes.net_down[: len(capacity) + 1]
        ends = (fluxes.shortwave_down[0], fluxes.longwave_down[0])
        maps = np.array([*ends, fluxes.shortwave_up[-1], fluxes.longwave_up[-1]])
        heating = (net[1:] - net[:-1]).reshape(capacity.shape) / capacity
        return heating, maps.reshape(len(_MAPS), *capacity.shape[1:])

    def series(self, state: State) -> dict[str, float]:
        return self.air.area_means({one.name: state[one.name] for one in _MAPS})

    def stored(self) -> Stored:
        return {"steps": self._steps}


class Corrected(Broadband):
    """RRTMG runs in one column of each block, and its difference from the broadband scheme there
    is added throughout the block. So every cloud still cools at its own top."""

    choice = ("radiation.scheme", "rrtmg")
    arrays = 2
    settings: ClassVar = Broadband.settings | {
        "radiation.every": Setting(Time(1.0), 300.0, "The time between calls of RRTMG."),
        "radiation.block": Setting(
            Integer(1, 64), 8, "The width, in cells, of the blocks that share a column of RRTMG."
        ),
        "radiation.co2": Setting(
            Number(1e-6, 1e-2, "mol/mol"), 415e-6, "The carbon dioxide that RRTMG sees."
        ),
    }

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        super().resolve(draft)
        rrtmg.check_installed()

    def set_up(self, state: State) -> None:
        from hpccloud.grid.ranks import everywhere  # reading a case must not start MPI

        super().set_up(state)
        subdomain, co2 = self.air.subdomain, self.options["radiation.co2"]
        self._rrtmg = everywhere(subdomain.comm, lambda: rrtmg.Rrtmg(co2))
        self._correction, self._of_maps = subdomain.new_field(), subdomain.new_field()
        self._next = np.zeros(1)  # the time of its next call

    def _is_due(self, time: float) -> bool:
        return super()._is_due(time) or bool(time >= self._next[0])

    def _update(self, time: float, state: State) -> None:
        super()._update(time, state)
        if time >= self._next[0]:
            every = self.options["radiation.every"]
            self._next[0] = every * (math.floor(time / every + 1e-9) + 1)
            self._find_correction(time, state)
        state[_HEATING.name] += self._correction[:-1]
        for field, correction in zip(_MAPS, self._of_maps, strict=False):
            state[field.name] = np.maximum(state[field.name] + correction, 0.0)

    def _find_correction(self, time: float, state: State) -> None:
        """A block's own column is its south-western one."""
        air, width = self.air, self.options["radiation.block"]
        surroundings = self._surroundings(time, state)
        along_x, along_y = (
            range(-one.start % width, len(one), width) for one in air.subdomain.ranges
        )
        for window in self._blocks(along_y, along_x):
            columns, capacity = self._columns(state, window, *surroundings)
            pairs = zip(self._rrtmg(columns), broadband_fluxes(columns), strict=True)
            heating, maps = self._results(
                Fluxes(*(full - cheap for full, cheap in pairs)), capacity
            )
            self._correction[(slice(0, -1), *window)] = heating
            self._of_maps[(slice(0, len(_MAPS)), *window)] = maps
        for field in (self._correction, self._of_maps):
            for axis in air.grid.axes:
                self._spread(field, axis, width)

    def _spread(self, field: Array, axis: int, width: int) -> None:
        """A cell at a time, through the halos, since a block may lie on several ranks."""
        air = self.air
        rim = air.subdomain.with_halo(field).swapaxes(2 - axis, 2)[:, 1:-1]
        for offset in range(1, min(width, air.grid.cells[axis])):
            air.boundaries.fill_halo(field)
            first = (offset - air.subdomain.ranges[axis].start) % width
            rim[..., first + 1 : -1 : width] = rim[..., first:-2:width]

    def stored(self) -> Stored:
        slab = self.air.subdomain.slab
        maps = slab(self._of_maps[: len(_MAPS)])
        own: Stored = {"next": self._next, "heating": slab(self._correction[:-1]), "maps": maps}
        return super().stored() | own
