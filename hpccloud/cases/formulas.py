"""The sounding of a case that gives it by formula."""

from dataclasses import replace

import numpy as np

from hpccloud.atmosphere import idealised
from hpccloud.atmosphere.constants import CP_DRY, GRAVITY
from hpccloud.atmosphere.profiles import hydrostatic_pressure, running_integral
from hpccloud.atmosphere.sounding import Sounding
from hpccloud.atmosphere.thermodynamics import Array, exner, saturation_mixing_ratio
from hpccloud.settings import Settings
from hpccloud.settings.tables import interpolated

_COLDEST = 170.0  # K
_HIGHEST = 45e3  # m up to which profiles above the lid are kept, for the radiation
_LEAST_RISE, _VAPOUR_SCALE = 3e-3, 2e3  # K/m and m, above the end of a profile


def formula_sounding(settings: Settings, height: Array) -> Sounding:
    if settings["sounding.formula"] == "profiles":
        return _from_profiles(settings, height)
    if settings["sounding.formula"] == "west-african":
        return idealised.west_african(height)
    winds = idealised.hodograph(
        settings["sounding.hodograph"],
        height,
        settings["sounding.wind"],
        settings["sounding.shear_depth"],
    )
    theta = settings["sounding.theta"]
    if settings["sounding.formula"] != "stratified":
        return idealised.weisman_klemp(height, winds, theta, settings["sounding.vapour"])
    dry = idealised.stratified(height, winds, theta, settings["sounding.buoyancy_frequency"])
    return _moistened(dry, settings) if settings["sounding.humidity"] else dry


def _moistened(dry: Sounding, settings: Settings) -> Sounding:
    theta, pressure = dry.temperature / exner(dry.pressure), dry.pressure
    for _ in range(4):  # the pressure depends a little on the vapour
        saturated = saturation_mixing_ratio(theta * exner(pressure), pressure)
        vapour = np.minimum(settings["sounding.humidity"] * saturated, settings["sounding.vapour"])
        pressure = hydrostatic_pressure(dry.pressure[0], dry.height, theta, vapour)
    return replace(dry, pressure=pressure, temperature=theta * exner(pressure), vapour=vapour)


def _from_profiles(settings: Settings, height: Array) -> Sounding:
    keys = {name: settings[f"initial.{name}"] for name in ("theta", "water", "u", "v")}
    points = {name: np.array(one) for name, one in keys.items() if not isinstance(one, float)}
    lid, notes = height[-1], []
    if "theta" in points and (end := min(points["theta"][-1, 0], _HIGHEST)) > lid + 1.0:
        height = np.append(height, np.linspace(lid, end, 2 + int((end - lid) / 200.0))[1:])
    theta, water, u, v = (interpolated(one, height) for one in keys.values())
    if "theta" in points and len(points["theta"]) > 1:
        (lower, colder), (end, last) = points["theta"][-2:]
        rise = max((last - colder) / (end - lower), _LEAST_RISE)
        theta = theta + rise * np.maximum(height - end, 0.0)
        if end < lid - 1.0:
            notes.append(f"Continued θ above {end:g} m, rising by {1e3 * rise:.3g} K/km.")
    if "water" in points:
        end = points["water"][-1, 0]
        water = water * np.exp(-np.maximum(height - end, 0.0) / _VAPOUR_SCALE)
        if end < lid - 1.0 and water[-1]:
            notes.append(f"Let the water fall off above {end:g} m, by 1/e in 2 km.")
    # Above the lid, a profile that goes on too straight would end in an impossible cold.
    ground = settings["initial.pressure"]
    pi = exner(ground) - running_integral(height, GRAVITY / (CP_DRY * theta))
    kept = np.logical_and.accumulate((height <= lid) | ((theta * pi > _COLDEST) & (pi > 0.1)))
    sounding = idealised.from_conserved(
        height[kept], (u[kept], v[kept]), theta[kept], water[kept], ground
    )
    return replace(sounding, notes=tuple(notes))
