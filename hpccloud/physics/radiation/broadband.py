"""The built-in radiation: a few grey bands, which tools/fit-radiation has fitted to RRTMG."""

import functools
import json
from collections.abc import Mapping
from importlib import resources

import numpy as np

from hpccloud import kernels
from hpccloud.grid.geometry import Array
from hpccloud.physics.radiation.columns import Columns, Fluxes


@functools.cache
def fitted() -> dict[str, Array]:
    """broadband.cpp says what the numbers of a row are."""
    text = (resources.files("hpccloud.physics.radiation") / "broadband.json").read_text("utf-8")
    tables = {name: np.array(rows) for name, rows in json.loads(text).items()}
    tables["longwave"][:, 1] -= tables["longwave"][:, 1].mean()  # against the file's rounding
    for name in ("longwave", "shortwave"):
        tables[name][:, 0] /= tables[name][:, 0].sum()
    return tables


def broadband_fluxes(columns: Columns, tables: Mapping[str, Array] | None = None) -> Fluxes:
    tables, kind, (layers, count) = tables or fitted(), columns.mass.dtype, columns.mass.shape

    def packed(*arrays: Array) -> list[Array]:
        return [np.ascontiguousarray(one, kind) for one in arrays]

    out = np.empty((4, layers + 1, count), kind)
    kernels.load(kind.name).broadband_fluxes(
        *(layers, count),
        packed(columns.mass, columns.temperature, columns.vapour, columns.liquid, columns.ice),
        packed(columns.ozone, columns.droplet_radius, columns.crystal_radius),
        packed(columns.ground_temperature, columns.albedo, columns.emissivity, columns.sun),
        *(columns.irradiance, packed(*tables["longwave"]), packed(*tables["shortwave"])),
        *(*packed(tables["cloud"]), out),
    )
    return Fluxes(*out)
