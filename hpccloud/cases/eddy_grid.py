"""The grid and the closure that suit a large-eddy case, from its air and its forcing."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hpccloud.atmosphere.parcels import most_unstable_parcel
from hpccloud.atmosphere.sounding import Sounding
from hpccloud.atmosphere.thermodynamics import exner
from hpccloud.cases.formulas import formula_sounding
from hpccloud.settings import Settings, choose
from hpccloud.settings.tables import InHeightAndTime, extremes, interpolated

_DAY = 86400.0
_DEEP_TOP, _DEEP_CAPE = 7e3, 200.0  # m and J/kg that the most unstable parcel must exceed
_CAPPING_WIND = -2e-3  # m/s below 4 km; such subsidence keeps cumulus shallow for up to three days


class Regime(NamedTuple):
    name: str
    width: float
    depth: float  # of a cell
    lid: float
    stretch: float = 1.0
    columns: int = 64
    closure: Mapping[str, Any] = {}  # as in the built-in case of that kind


def _is_heated(settings: Settings, air_temperature: float) -> bool:
    if (
        settings["surface.similarity"] == "temperature"
        and settings["surface.temperature"] != "auto"
    ):
        return extremes(settings["surface.temperature"])[1] > air_temperature + 0.1
    return (
        settings["surface.similarity"] != "flux" or extremes(settings["surface.heat_flux"])[1] >= 0
    )


def _grows_deep(settings: Settings, sounding: Sounding) -> bool:
    duration, w = (
        settings["time.duration"],
        InHeightAndTime(settings["forcing.w"], np.arange(1e3, 4e3, 250)),
    )
    sinking = np.mean([w(time) for time in np.linspace(0.0, duration, 49)], axis=0).min()
    if not sounding.vapour[0] or (sinking < _CAPPING_WIND and duration <= 3 * _DAY):
        return False
    parcel = most_unstable_parcel(sounding)
    return parcel.cape > _DEEP_CAPE and (parcel.equilibrium_height or np.inf) > _DEEP_TOP


def regime_of(settings: Settings) -> Regime:
    theta = settings["initial.theta"]
    end = 3e3 if isinstance(theta, float) else max(theta[-1][0], 100.0)
    sounding = formula_sounding(settings, np.linspace(0.0, min(end, 20e3), 801))
    height, duration = sounding.height, settings["time.duration"]
    if end > 1.5 * _DEEP_TOP and _grows_deep(settings, sounding):
        return Regime("deep convection", 200.0, 250.0, min(end, 20e3), 8.0, columns=96)
    cloud = (interpolated(settings["initial.water"], height) > sounding.vapour + 1e-6) & (
        height < 3e3
    )
    if cloud.any():
        # Over days, such a layer may deepen to twice its height.
        lid = (3.0 if duration > _DAY else 1.5) * height[cloud][-1] + 200.0
        depth, closure = 10.0 if lid < 2e3 else 15.0, {"mixing.scalars": False}
        return Regime("stratocumulus", 50.0, depth, min(lid, end), closure=closure)
    lowest = float(interpolated(theta, 0.0) * exner(settings["initial.pressure"]))
    if not _is_heated(settings, lowest) or end < 1e3:
        for_shear = {"mixing.constant": 0.1, "mixing.prandtl": 1.0}
        return Regime("a stable layer", 6.25, 6.25, min(end, 400.0), closure=for_shear)
    if sounding.vapour[0]:
        return Regime("thermals and shallow cumulus", 100.0, 40.0, min(end, 4.8e3))
    return Regime("a dry boundary layer", 50.0, 25.0, min(end, 2e3))


def choose_eddy_grid(settings: Settings, notes: list[str]) -> None:
    """Where only the cells are given, the lid stays, and the layers follow from their number."""
    regime = regime_of(settings)
    if settings["grid.spacing"] == "auto" and settings["grid.stretch"] == 1.0:
        settings["grid.stretch"] = regime.stretch
    depth = regime.depth if settings["grid.spacing"] == "auto" else settings["grid.spacing"][2]
    choose(
        settings,
        "grid.cells",
        (regime.columns, regime.columns, max(math.floor(regime.lid / depth + 1e-6), 4)),
    )
    nx, ny, nz = settings["grid.cells"]
    depth = depth if 0.0 <= regime.lid - nz * depth < depth else float(f"{regime.lid / nz:.4g}")
    choose(settings, "grid.spacing", (regime.width, regime.width, depth))
    dx, _, dz = settings["grid.spacing"]
    notes.append(
        f"Grid, for {regime.name}: {nx}×{ny}×{nz} cells, {dx:g} m wide and {dz:.4g} m deep"
        f"{' on average' * (settings['grid.stretch'] != 1)}, under a lid at {nz * dz:.0f} m."
    )
