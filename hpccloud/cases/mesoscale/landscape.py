"""The ground of a case, and its sounding from sea level up."""

from dataclasses import replace

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, GRAVITY
from hpccloud.atmosphere.sounding import PROFILES, Sounding
from hpccloud.atmosphere.thermodynamics import exner, pressure_from_exner, virtual
from hpccloud.cases.choices import Settings
from hpccloud.errors import InputError
from hpccloud.grid.block import Block
from hpccloud.grid.geometry import Array, Grid
from hpccloud.grid.ranks import MPI, on_root
from hpccloud.grid.reductions import largest
from hpccloud.mesoscale import shaping
from hpccloud.mesoscale.coordinates import Coordinates, Landscape, padded_cells

_THETA_GRADIENT = 3.3e-3  # K/m, of the standard atmosphere


class Ground:
    """A formula is worked out by each rank for its own columns. A file is read by rank 0, since
    filling its gaps takes the whole map."""

    def __init__(self, settings: Settings, grid: Grid, comm: MPI.Intracomm) -> None:
        self._settings, self._grid, self._comm = settings, grid, comm
        self._maps: list[Array] = []  # height, land, latitude and longitude
        self.rim, self.lowest, self.notes = 0.0, 0.0, list[str]()
        if settings["terrain.file"]:
            self.rim, self.lowest, self.notes = on_root(comm, self._read)

    def _read(self) -> tuple[float, float, list[str]]:
        from hpccloud.terrain import read_elevation
        from hpccloud.terrain.rasters import open_raster

        settings, grid, name = self._settings, self._grid, self._settings["terrain.file"]
        terrain = read_elevation(name).onto(
            grid.cells[:2], grid.spacing[:2], settings["terrain.centre"]
        )
        if np.isnan(terrain.height).all():
            raise InputError(f"{name}: there are no data under the grid. Change terrain.centre.")
        height, land, notes = shaping.complete(terrain.height, settings["terrain.taper"])
        with open_raster(name) as raster:
            if raster.dataset.crs != raster.crs:
                notes.insert(0, "The terrain file names no projection, so it is read as degrees.")
        self._maps = [height, land, terrain.latitude, terrain.longitude]
        edges = [height[:, 0], height[:, -1], *[height[0], height[-1]] * (1 in grid.axes)]
        return float(np.round(np.median(np.concatenate(edges)))), float(height.min()), notes

    def _raw(self, block: Block, cells: shaping.Cells) -> list[Array]:
        """The height at those cells, and the other maps on the block."""
        settings = self._settings
        if not settings["terrain.file"]:
            keys = ("formula", "height", "radius", "wavelength")
            shape = (settings[f"terrain.{key}"] for key in keys)
            land = np.ones((block.ny, block.nx), bool)
            return [shaping.formula_ground(self._grid, cells, *shape), land]
        asked, maps, self._maps = self._comm.gather((cells, block.ranges[::-1])), self._maps, []
        parts = asked and [
            [maps[0][np.ix_(*wide)], *(one[np.ix_(*own)] for one in maps[1:])]
            for wide, own in asked
        ]
        return list(self._comm.scatter(parts))

    def on_block(self, block: Block) -> Coordinates:
        """Once, on every rank. It adds to `notes`."""
        settings, grid, passes = self._settings, self._grid, self._settings["terrain.smoothing"]
        wanted, reach = padded_cells(block), np.arange(-passes, passes + 1)
        rows, columns = (
            np.unique(np.clip(np.add.outer(some, reach), 0, cells - 1))
            for some, cells in zip(wanted, grid.cells[1::-1], strict=True)
        )
        height, land, *place = self._raw(block, (rows, columns))
        if settings["surface.sea"] != "auto":
            west, east = sorted(settings["surface.sea"])
            land = np.broadcast_to((block.x < west) | (block.x > east), land.shape)
        picks = np.ix_(np.searchsorted(rows, wanted[0]), np.searchsorted(columns, wanted[1]))
        height = shaping.smoothed(height, passes)[picks]
        height = shaping.tapered(height, grid, wanted, self.rim, settings["terrain.taper"])
        highest, slope = largest(self._comm, [height.max(), shaping.steepest_slope(height, grid)])
        shaping.check_ground(highest, slope, grid, settings["terrain.file"] or "terrain.height")
        coordinates = Coordinates(block, Landscape(height, self.rim, land, *place))
        if settings["terrain.file"]:
            sea = self._comm.allreduce(int((~land).sum())) / (grid.cells[0] * grid.cells[1])
            self.notes.append(
                f"Terrain: {coordinates.lowest:.0f} to {highest:.0f} m on the grid, levelled to "
                f"{self.rim:.0f} m at the sides; {100 * sea:.0f} % is sea."
            )
        return coordinates


def from_sea_level(sounding: Sounding, lowest_ground: float) -> tuple[Sounding, list[str]]:
    """Below the station, θ falls as in the standard atmosphere; vapour and wind stay the same."""
    elevation, notes = sounding.elevation, []
    if elevation is None:
        elevation = max(44_331.0 * (1.0 - (sounding.pressure[0] / 101_325.0) ** 0.19026), 0.0)
        elevation = elevation if sounding.source and elevation > 300.0 else 0.0
        if sounding.source:
            notes.append(
                f"The sounding gives no elevation; its pressure suggests {elevation:.0f} m."
            )
    if elevation <= 0.0:
        return sounding, notes
    if elevation > lowest_ground:
        notes.append(f"Extended the sounding downward from its station, at {elevation:.0f} m.")
    first = {name: getattr(sounding, name)[0] for name in PROFILES}
    theta = first["temperature"] / exner(first["pressure"])
    mean = virtual(theta - 0.5 * _THETA_GRADIENT * elevation, np.nan_to_num(first["vapour"]))
    pi = exner(first["pressure"]) + GRAVITY * elevation / (CP_DRY * mean)
    first |= {
        "pressure": pressure_from_exner(pi),
        "height": -elevation,
        "temperature": pi * (theta - _THETA_GRADIENT * elevation),
    }
    profiles = {name: np.append(first[name], getattr(sounding, name)) for name in PROFILES}
    profiles["height"] += elevation
    return replace(sounding, elevation=0.0, **profiles), notes  # type: ignore[arg-type]
