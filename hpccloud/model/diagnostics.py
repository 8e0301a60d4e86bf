"""What the model shows of itself: fields at the cell centres, and time series."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hpccloud.errors import InputError
from hpccloud.grid.geometry import Array
from hpccloud.grid.reductions import exact_sums, largest, maxima
from hpccloud.model.air import Air
from hpccloud.model.clouds import cloud_series
from hpccloud.model.declarations import ALWAYS_WRITTEN
from hpccloud.model.fields import CLOUDY, FAINTEST_ECHO, Field
from hpccloud.model.panels import Panel
from hpccloud.model.precipitation import SurfacePrecipitation
from hpccloud.model.process import BuiltInProcess, Component, Process, Rows
from hpccloud.model.state import State
from hpccloud.model.vorticity import cyclonic_sense, updraft_helicity

_BLOCK = 2**16  # values
_RAIN = Field(
    "rain",
    "mm",
    "precipitation since the start, on the ground that is now below the grid",
    "diagnosed",
    standard_name="lwe_thickness_of_precipitation_amount",
    on_ground=True,
)


@dataclass(frozen=True)
class Placement:
    """Where the grid lies on earth."""

    centre: tuple[float, float] | None  # the latitude and longitude of its middle
    ground: str | None  # the fixed variable whose height the levels follow


class Diagnostics:
    """Only `series` and `tables` communicate."""

    def __init__(
        self,
        air: Air,
        state: State,
        owners: Mapping[Field, Component],
        processes: Sequence[Process],
        precipitation: SurfacePrecipitation,
    ) -> None:
        self._air, self._state, self._precipitation = air, state, precipitation
        self._components: list[Component] = [air.core, *processes]
        self._users = [one for one in processes if not isinstance(one, BuiltInProcess)]
        owners = {**owners, **dict.fromkeys(air.core.geometry, air.core)}
        self.variables = {field.name: field for field in owners}
        self._levels: dict[str, Callable[[int], Array]] = {
            field.name: partial(owner.diagnose, field.name, state)
            for field, owner in owners.items()
            if field.role == "diagnosed"
        }
        # Dry runs write the water too, so that one script reads any run.
        for field in (field for field in ALWAYS_WRITTEN if field.name not in self.variables):
            value = FAINTEST_ECHO if field.name == "reflectivity" else 0.0
            self._add(field, partial(self._uniform, value))
        self._add(_RAIN, lambda _: precipitation.total())
        for kind in precipitation.names if len(precipitation.names) > 1 else ():
            text = f"precipitation on the ground, as water: {kind}"
            field = Field(f"fallen_{kind}", "mm", text, "diagnosed", on_ground=True)
            self._add(field, partial(self._fallen, kind))

        self.cloud = [name for name in air.water if self.variables[name].is_cloud]
        self.fixed = tuple(name for name, field in self.variables.items() if field.fixed)
        coordinates = air.coordinates
        ground = "terrain" if coordinates.raised else None
        self.placement = Placement(coordinates.topography.centre, ground)
        self.table_names = tuple(name for one in processes for name in one.table_names)
        self.initial_water = np.zeros(1)
        self.profiles: dict[str, Array] = {}  # w_max and w_min by level, as of the last `series`
        self._columns_of_users: list[str] = []

    def _add(self, field: Field, level: Callable[[int], Array]) -> None:
        self.variables[field.name], self._levels[field.name] = field, level

    def _uniform(self, value: float, _: int) -> Array:
        subdomain = self._air.subdomain
        return np.full((subdomain.ny, subdomain.nx), value, subdomain.dtype)

    def _fallen(self, kind: str, _: int) -> Array:
        return self._precipitation.amount(kind)

    def begin(self) -> None:
        self.initial_water[0] = self._air.exact_sum(self._water_in_columns())

    def level(self, name: str, k: int) -> Array:
        """One level of this subdomain, as it is written: whole values, winds over the ground."""
        if name in self._levels:
            return np.broadcast_to(self._levels[name](k), self._air.coordinates.ground.shape)
        if self.variables[name].on_ground:
            return self._state[name]
        return self._from_state(name, k)

    def levels(self, name: str, chosen: range) -> Iterator[Array]:
        """The same for several, in blocks (z, y, x) that are small enough for the cache."""
        if name in self._levels or self.variables[name].on_ground:
            yield from (self.level(name, k)[None] for k in chosen)
            return
        count = max(_BLOCK // self._air.coordinates.ground.size, 1)
        for first in range(0, len(chosen), count):
            block = chosen[first : first + count]
            yield self._from_state(name, slice(block.start, block.stop, block.step))

    def _from_state(self, name: str, k: int | slice) -> Array:
        air, face = self._air, self.variables[name].face
        if name == "theta":
            return air.theta(k)
        if face is None:
            return self._state[name][k]
        field = air.now[name]
        if face == 2:
            return 0.5 * (field[:-1][k] + field[1:][k])
        faces = air.subdomain.with_far_faces(field)[:-1][k]
        beyond = faces[..., 1:, :-1] if face else faces[..., :-1, 1:]
        return 0.5 * (field[:-1][k] + beyond) + float(air.base.frame_velocity[face])

    def tables(self) -> dict[str, Rows]:
        found = (component.tables(self._state) for component in self._components)
        return {name: rows for tables in found for name, rows in tables.items()}

    def panels(self) -> list[Panel]:
        """A user's process gets one for each of its fields and columns."""
        panels = [panel for component in self._components for panel in component.panels]
        for field in (field for process in self._users for field in process.fields):
            panels.append(Panel("field", f"{field.long_name} ({field.units})", {field.name: ""}))
        return panels + [Panel("series", name, {name: ""}) for name in self._columns_of_users]

    def frame(self) -> tuple[Array, Array]:
        """The grid's velocity over the ground, and how far it has moved."""
        return self._air.base.frame_velocity, self._air.base.frame_offset

    def undisturbed_theta(self) -> Array:
        return self._air.base.column.theta

    def fallen(self) -> Array:
        """The precipitation, in mm, that has left each column of the grid."""
        nothing = np.zeros(self._air.coordinates.ground.shape)
        return sum(self._precipitation.fallen.values(), nothing)

    def updraft_helicity(self) -> Array:
        return updraft_helicity(self._air)

    def _extremes(self, names: Sequence[str]) -> Array:
        """For each name, minus the lowest, and the highest, value on each level of this rank."""
        air = self._air
        found = np.zeros((len(names), 2, air.grid.nz), air.subdomain.dtype)
        for name, out in zip(names, found, strict=True):
            if name in air.now:
                air.kernels.level_extremes(air.mesh, air.now[name], out)
        return found

    def _water_in_columns(self) -> Array:
        air = self._air
        total = np.zeros(air.coordinates.ground.shape)
        if "mass" not in air.now:
            for field in air.now.select(air.water):
                air.kernels.add_column_mass(air.mesh, field, total)
            return total * air.grid.cell_area
        return sum((air.column_mass(name) * air.grid.cell_area for name in air.water), total)

    def _cloud_top(self, highest: Mapping[str, list[float]]) -> float:
        """The altitude of this rank's highest cloudy cell. `highest` is the domain's, by level."""
        air, top = self._air, 0.0
        for name in self.cloud:
            levels = [k for k, amount in enumerate(highest[name]) if amount >= CLOUDY]
            for k in levels[-1:] if air.coordinates.flat else levels:
                cloudy = air.now[name][k] >= CLOUDY
                top = max(top, np.max(air.altitude(k), where=cloudy, initial=0.0))
        return top

    def series(self) -> dict[str, float]:
        """One row of series.csv, without the time."""
        air, comm, area = self._air, self._air.subdomain.comm, self._air.grid.cell_area
        ground, base = self._precipitation, self._air.base
        condensates = list(dict.fromkeys(["qc", "qr", *air.water[1:]]))
        names = ["w", "theta", *condensates]
        extremes = maxima(comm, self._extremes(names))
        self.profiles = {"w_max": extremes[0, 1], "w_min": -extremes[0, 0]}
        depths, highest = (
            dict(zip(names, one, strict=True)) for one in extremes.swapaxes(0, 1).tolist()
        )
        speed_squared = self.level("u", 0) ** 2 + self.level("v", 0) ** 2
        spin = (cyclonic_sense(air) * updraft_helicity(air)).max() if 1 in air.grid.axes else 0.0
        deepest, gust_squared, cloud_top, spin = largest(
            comm, [ground.total().max(), speed_squared.max(), self._cloud_top(highest), spin]
        )
        supplies = (component.water_supplied() for component in self._components)
        airborne, rained, through_sides, vertically = exact_sums(
            comm,
            self._water_in_columns(),
            self.fallen() * area,
            air.boundaries.water_gained(),
            np.asarray(sum(supplies, np.zeros(speed_squared.shape))) * area,
        )
        gained = through_sides + vertically
        row = {
            "w_max": max(*highest["w"], 0.0),
            "w_min": -max(*depths["w"], 0.0),
            "qc_max": max(highest["qc"]),
            "qr_max": max(highest["qr"]),
            "cloud_top_m": cloud_top,
            "rain_total_kg": rained,
            "rain_max_mm": max(deepest, ground.deepest_left_behind[0]),
            "theta_surface_min": -depths["theta"][0],
            "wind_surface_max": np.sqrt(gust_squared),
            "water_air_kg": airborne,
            "water_inflow_kg": gained,
            "water_residual_kg": airborne + rained - gained - self.initial_water[0],
            "frame_u": base.frame_velocity[0],
            "frame_v": base.frame_velocity[1],
            "frame_x_m": base.frame_offset[0],
            "frame_y_m": base.frame_offset[1],
            "uh_max": spin,
            **{f"{name}_max": max(highest[name]) for name in condensates[2:]},
            **cloud_series(air, self.cloud),
        }
        row = {name: float(value) + 0.0 for name, value in row.items()}
        of_users: dict[str, float] = {}
        for component in self._components:
            own = component.series(self._state)
            for name in own:
                if name in (*row, *of_users, "time_s") or not _is_plain(name):
                    raise InputError(
                        f"{type(component).__name__}.series(): {name!r} cannot name a column. "
                        "Choose a new name of letters, digits and _."
                    )
            (of_users if component in self._users else row).update(own)
        self._columns_of_users = list(of_users)
        return row | {name: float(value) for name, value in of_users.items()}


def _is_plain(name: object) -> bool:
    return isinstance(name, str) and name.isascii() and name.isidentifier()
