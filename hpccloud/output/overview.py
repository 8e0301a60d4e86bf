"""overview.h5: the maps, sections and swaths from which the report is drawn.

It is thinned to a fixed size, so rank 0 can hold it however large the grid. Its arrays:

    x, y, z                     the thinned cell centres
    time, offset, section_y     one for each frame; offset is how far the grid has moved
    map_*       (frame, y, x)   reflectivity (the column's largest), u, v and theta (a departure)
                                on the lowest level, and w at the height `map_w_height`
    section_*   (frame, z, x)   reflectivity, u, w, cloud and theta, through the main updraft
    profile_time, profile_w_max, profile_w_min    by level, at the times of the series
    swath_*     (ground_y, ground_x)   rain, helicity, gust and the processes'; NaN off the grid

Over terrain there are also `terrain` and `land` (y, x), `altitude` (z, x) under the section, which
stays over the highest ground, `map_cloud` (each column's largest) and `section_whole_theta`.
A large-eddy run has `map_cloud_path`, in kg/m².
With convective cells there is `map_pressure`, at the ground. The attribute `panels` lists what the
processes show, and `field_map_*` and `field_section_*` hold their fields at the last frame.
"""

import io
import json
import math
from collections import defaultdict
from dataclasses import asdict
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpccloud.grid.geometry import Array
from hpccloud.grid.reductions import locate_maximum
from hpccloud.grid.slabs import gather
from hpccloud.model.clouds import water_path
from hpccloud.model.model import Model
from hpccloud.output.atomic import write_whole
from hpccloud.output.report.results import OVERVIEW, OVERVIEW_VERSION
from hpccloud.output.selection import sample

_MOST_POINTS = 256  # along x or y
_FRAMES = 24  # after the first, in a run that is not lengthened
_SWATH_INTERVAL = 60.0  # s, in which a storm moves by about a cell

Arrays = dict[str, NDArray[Any]]


class Overview:
    def __init__(self, model: Model, duration: float, of_eddies: bool) -> None:
        self._of_eddies = of_eddies
        self._model, self._view, self._comm = model, model.view, model.subdomain.comm
        self._grid = grid = model.subdomain.grid
        most = _MOST_POINTS if 1 in grid.axes else 2 * _MOST_POINTS
        skips = [math.ceil(cells / most) for cells in grid.cells]
        self._x, self._y, self._z = (
            range(skip // 2, cells, skip) for cells, skip in zip(grid.cells, skips, strict=True)
        )
        self._spacing = np.multiply(skips[:2], grid.spacing[:2])
        self._interval = duration / _FRAMES
        self._middle = grid.level_near(min(4.5e3, (0.2 if of_eddies else 0.3) * grid.lid))
        self.due = np.zeros(2)  # the next frame, and the next look at the ground
        self._records: defaultdict[str, list[Any]] = defaultdict(list)  # on rank 0, as is the rest
        self._swathed = self._shown("swath")
        self._swaths = np.full(
            (3 + len(self._swathed), len(self._y), len(self._x)), np.nan, np.float32
        )
        self._corner = np.zeros(2, np.int64)  # of the swaths, in thinned cells east and north
        self._fallen = np.zeros(self._swaths.shape[1:])
        self._terrain: Arrays = {}
        self._fixed_row: int | None = None
        if "terrain" in self._view.variables:
            self._note_terrain()

    def _note_terrain(self) -> None:
        subdomain, level = self._model.subdomain, self._view.level
        self._terrain = {name: self._map(level(name, 0)) for name in ("terrain", "land")}
        highest, (row, _) = locate_maximum(self._comm, subdomain.slab(level("terrain", 0)))
        lowest, _ = locate_maximum(self._comm, subdomain.slab(-level("terrain", 0)))
        self._fixed_row = row if highest > -lowest else None
        self._terrain["altitude"] = self._section("altitude", row)
        self._middle = self._grid.level_near(min(2e3, 0.15 * self._grid.lid))

    def _section(self, name: str, row: int) -> Array:
        window = (self._z, range(row, row + 1), self._x)
        values = gather(self._comm, sample(self._model, self._view.variables[name], window))
        return values[:, 0] if self._comm.rank == 0 else np.zeros((len(self._z), 1))

    def _column_maximum(self, name: str) -> Array:
        return reduce(np.maximum, (self._view.level(name, k) for k in range(self._grid.nz)))

    def after_step(self, time: float, last: bool) -> None:
        if time >= self.due[1] or last:
            self.due[1] = (time // _SWATH_INTERVAL + 1) * _SWATH_INTERVAL
            self._add_to_swaths()

    def after_series(self, time: float, last: bool) -> None:
        self._keep(profile_time=time, **{f"profile_{n}": v for n, v in self._view.profiles.items()})
        if time >= self.due[0] * (1.0 - 1e-9) or last:
            self.due[0] = (round(time / (self._interval or 1.0), 6) // 1 + 1) * self._interval
            self._add_frame(time)

    def _keep(self, **values: Any) -> None:
        for name, value in values.items() if self._comm.rank == 0 else ():
            self._records[name].append(np.array(value, np.float32 if np.ndim(value) > 1 else float))

    def _map(self, values: Array) -> Array:
        return gather(self._comm, self._model.subdomain.slab(values).within((self._y, self._x)))

    def _add_frame(self, time: float) -> None:
        view, level = self._view, self._view.level
        theta = view.undisturbed_theta()
        w = level("w", self._middle)
        subdomain = self._model.subdomain
        x, y = (
            (points - self._grid.middle(a)) / (self._grid.cells[a] * self._grid.spacing[a])
            for a, points in enumerate((subdomain.x, subdomain.y[:, None]))
        )
        central = w / (1.0 + 10.0 * (x * x + y * y))  # a cell at the edge is seldom the main one
        peak, (row, _) = locate_maximum(self._comm, subdomain.slab(central))
        row = row if peak > 1.0 else self._grid.cells[1] // 2
        row = row if self._fixed_row is None else self._fixed_row
        section = partial(self._section, row=row)
        if self._terrain:
            cloud = self._map(self._column_maximum("qc"))
            self._keep(map_cloud=cloud, section_whole_theta=section("theta"))
        if self._of_eddies:
            self._keep(map_cloud_path=self._map(water_path(self._model.air, view.cloud)))
        if "cell_rain_rate" in view.variables:
            lowest = "surface_pressure" if "surface_pressure" in view.variables else "p"
            self._keep(map_pressure=self._map(level(lowest, 0)))
        for name in self._shown("field"):
            self._keep_field(name, row)
        self._keep(
            time=time,
            offset=view.frame()[1],
            map_reflectivity=self._map(self._column_maximum("reflectivity")),
            map_u=self._map(level("u", 0)),
            map_v=self._map(level("v", 0)),
            map_theta=self._map(level("theta", 0) - theta[0]),
            map_w=self._map(w),
            section_y=self._grid.centres(1)[row],
            section_reflectivity=section("reflectivity"),
            section_u=section("u"),
            section_w=section("w"),
            section_cloud=sum(map(section, self._shown("cloud") or ["qc"])),
            section_theta=section("theta") - theta[self._z, None],
        )

    def _shown(self, kind: str) -> list[str]:
        return [name for panel in self._view.panels() if panel.kind == kind for name in panel.names]

    def _keep_field(self, name: str, row: int) -> None:
        """Only the last frame of it is drawn."""
        if self._view.variables[name].on_ground:
            found = {f"field_map_{name}": self._map(self._view.level(name, 0))}
        else:
            found = {f"field_map_{name}": self._map(self._column_maximum(name))}
            found[f"field_section_{name}"] = self._section(name, row)
        for key in found:
            self._records.pop(key, None)
        self._keep(**found)

    def _add_to_swaths(self) -> None:
        view = self._view
        speed = np.hypot(view.level("u", 0), view.level("v", 0))
        fallen, helicity, gust = map(self._map, (view.fallen(), view.updraft_helicity(), speed))
        others = [self._map(view.level(name, 0)) for name in self._swathed]
        if self._comm.rank > 0:
            return
        shift = np.rint(view.frame()[1] / self._spacing).astype(np.int64)
        shift[1] *= 1 in self._grid.axes
        before = np.maximum(self._corner - shift, 0)
        after = np.maximum(shift + fallen.shape[::-1] - self._corner - self._swaths.shape[:0:-1], 0)
        if before.any() or after.any():
            margins = [(0, 0), (before[1], after[1]), (before[0], after[0])]
            self._swaths = np.pad(self._swaths, margins, constant_values=np.nan)
            self._corner -= before
        i, j = shift - self._corner
        rain, spin, *peaks = self._swaths[:, j : j + fallen.shape[0], i : i + fallen.shape[1]]
        rain[:] = np.nan_to_num(rain) + (fallen - self._fallen)
        np.copyto(spin, helicity, where=~(np.abs(spin) >= np.abs(helicity)))  # either sense
        for peak, now in zip(peaks, (gust, *others), strict=True):
            np.fmax(peak, now, out=peak)
        self._fallen = fallen

    def memory(self) -> Arrays:
        """All that rank 0 has collected, for a checkpoint."""
        records = {name: np.array(values) for name, values in self._records.items()}
        return {**records, "swaths": self._swaths, "corner": self._corner, "fallen": self._fallen}

    def remember(self, memory: Arrays) -> None:
        records = dict(memory)
        self._swaths, self._corner, self._fallen = map(records.pop, ("swaths", "corner", "fallen"))
        self._records = defaultdict(list, {name: list(values) for name, values in records.items()})

    def write(self, folder: Path) -> None:
        """On rank 0."""
        import h5py

        arrays = {name: np.array(values) for name, values in self._records.items()}
        names = (f"swath_{name}" for name in ("rain", "helicity", "gust", *self._swathed))
        arrays |= zip(names, self._swaths, strict=True)
        for axis, cells in enumerate((self._x, self._y, self._z)):
            arrays["xyz"[axis]] = self._grid.centres(axis)[cells]
        for axis, name in enumerate("xy"):
            steps = self._corner[axis] + np.arange(self._swaths.shape[2 - axis])
            arrays[f"ground_{name}"] = arrays[name][0] + self._spacing[axis] * steps
        arrays |= self._terrain
        arrays["profile_z"] = self._grid.z_faces[:-1]
        arrays["map_w_height"] = self._grid.z[self._middle]
        content = io.BytesIO()
        with h5py.File(content, "w") as file:
            file.attrs["format_version"] = OVERVIEW_VERSION
            file.attrs["panels"] = json.dumps([asdict(one) for one in self._view.panels()])
            file.update(arrays)
        write_whole(folder / OVERVIEW, content.getvalue())
