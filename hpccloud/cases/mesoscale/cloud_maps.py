"""Where cloud is assimilated: in a band, or where a gridded file has it."""

from dataclasses import dataclass

import numpy as np

from hpccloud.cases.choices import Settings
from hpccloud.errors import InputError
from hpccloud.grid.geometry import Array
from hpccloud.mesoscale.coordinates import Coordinates
from hpccloud.physics.diagnostics import CLOUDY
from hpccloud.soundings.datasets import Variable, is_netcdf, read_dataset
from hpccloud.soundings.source import open_sources

_THRESHOLDS = {"cloud": 0.5, "qc": CLOUDY}
_METRES = {"m": 1.0, "km": 1000.0}


@dataclass(frozen=True, eq=False)
class CloudMap:
    cloudy: Array  # (z, y, x) on the block's columns
    heights: Array | None  # of its levels above the ground; None for a plain map

    def on_block(self, coordinates: Coordinates, heights: tuple[float, float]) -> Array:
        above_ground = coordinates.block.grid.z[:, None, None] * coordinates.jacobian
        if self.heights is None:
            return np.asarray(
                self.cloudy & (above_ground >= min(heights)) & (above_ground <= max(heights))
            )
        level, inside = _nearest(self.heights, above_ground)
        return np.asarray(np.take_along_axis(self.cloudy, level, axis=0) & inside)


def cloud_map(settings: Settings, coordinates: Coordinates) -> CloudMap:
    if name := settings["assimilation.file"]:
        return _read(name, coordinates)
    x, (west, east) = coordinates.block.x, sorted(settings["assimilation.band"])
    return CloudMap(
        np.broadcast_to((x >= west) & (x <= east), (1, *coordinates.ground.shape)), None
    )


def _nearest(axis: Array, points: Array) -> tuple[Array, Array]:
    """The index of the nearest value, and whether the axis reaches that far."""
    order = np.argsort(axis)
    ordered = axis[order]
    index = order[np.searchsorted(0.5 * (ordered[1:] + ordered[:-1]), points)]
    if len(axis) == 1:
        return index, np.ones(points.shape, bool)
    low, high = 1.5 * ordered[[0, -1]] - 0.5 * ordered[[1, -2]]
    return index, (points >= low) & (points <= high)


def _read(name: str, coordinates: Coordinates) -> CloudMap:
    def refusal(problem: str) -> InputError:
        return InputError(
            f"{name}: {problem}. assimilation.file is netCDF with `cloud` (0 to 1) or `qc`, on "
            "([z,] y, x) in metres or, with terrain.file, on ([z,] latitude, longitude)."
        )

    variables: dict[str, Variable] = {}
    for source in open_sources(name):
        if not is_netcdf(source):
            raise refusal("this is not netCDF")
        variables = read_dataset(source)[0]

    def axis(*names: str) -> Array | None:
        for one in (variables[key] for key in names if key in variables):
            if one.values.ndim == 1 and one.values.dtype.kind == "f":
                if not np.isfinite(one.values).all():
                    raise refusal(f"{names[0]} has missing values")
                return np.asarray(one.values * _METRES.get(str(one.attributes.get("units")), 1.0))
        return None

    key = next((key for key in _THRESHOLDS if key in variables), None)
    if key is None or variables[key].values.dtype.kind != "f":
        raise refusal("it has no such variable")
    x, y, z = axis("x"), axis("y"), axis("z", "height")
    block, landscape = coordinates.block, coordinates.landscape
    east, north = np.meshgrid(block.x, block.y)
    if x is None and landscape.longitude is not None and landscape.latitude is not None:
        x, y = axis("longitude", "lon"), axis("latitude", "lat")
        middle = 0.0 if x is None else x.mean()
        east, north = (
            (landscape.longitude - middle + 180.0) % 360.0 - 180.0 + middle,
            landscape.latitude,
        )
    if x is None or y is None:
        raise refusal("its horizontal coordinates are missing")

    values = variables[key].values
    if variables[key].attributes.get("units") in ("%", "percent"):
        values = values / 100.0
    if values.ndim == 4 or (values.ndim == 3 and z is None and "time" in variables):
        values = values[-1]
    z = z if values.ndim == 3 else None
    if values.shape != (*(() if z is None else z.shape), len(y), len(x)):
        raise refusal(f"{key} has the shape {values.shape}, which does not fit its coordinates")
    (i, within_x), (j, within_y) = _nearest(x, east), _nearest(y, north)
    cloudy = values.reshape(-1, len(y), len(x))[:, j, i] >= _THRESHOLDS[key]
    return CloudMap(cloudy & within_x & within_y, z)
