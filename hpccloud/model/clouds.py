"""The cloud as it is seen from above and below."""

from collections.abc import Sequence

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.model.air import Air
from hpccloud.model.coordinates import altitude
from hpccloud.model.fields import CLOUDY, FROZEN

_PATHS = {"liquid_water_path": ("qc",), "rain_water_path": ("qr",), "ice_water_path": FROZEN}


def water_path(air: Air, names: Sequence[str]) -> Array:
    """The kg/m² of those kinds that the run has, in each column."""
    nothing = np.zeros(air.coordinates.ground.shape)
    return sum((air.column_mass(name) for name in names if name in air.water), nothing)


def cloud_series(air: Air, cloud: Sequence[str]) -> dict[str, float]:
    """`cloud` names the fields that count as such. With no cloud, its base is 0."""
    grid = air.grid
    with air.work_arrays.lend(1) as (lowest,):
        air.kernels.lowest_cloud(air.mesh, air.now.select(cloud), CLOUDY, lowest)
        level = lowest[0].astype(int)
    covered = level < grid.nz
    bases = altitude(air.coordinates.ground[covered], grid.z[level[covered]], grid.lid)
    base = -air.maximum(-bases.min(initial=np.inf))
    paths = {
        path: water_path(air, names)
        for path, names in _PATHS.items()
        if path == "liquid_water_path" or set(names).intersection(air.water)
    }
    means = air.area_means({"cloud_cover": covered, **paths})
    return {"cloud_base_m": base if means["cloud_cover"] else 0.0, **means}
