"""A driver file as the settings of a large-eddy run. The grid is left to be chosen."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from hpccloud.cases.dephy.air import InitialAir
from hpccloud.cases.dephy.driver import Driver, Table
from hpccloud.cases.dephy.forcing import Forcing
from hpccloud.cases.dephy.thinning import as_profiles
from hpccloud.soundings.source import Source

_LARGE_EDDY = {
    "sounding.formula": "profiles",
    "boundaries.lateral": "periodic",
    "frame.velocity": "auto",
    "trigger.kind": "none",
    "noise.amplitude": 0.1,
    "mixing.spare_sounding": False,
    "mixing.wall": True,
    "damping.towards": "mean",
    "hazards.assess": False,
}
_HOUR = 3600.0
_MOST_FIELDS, _MOST_PROFILES = 12, 288  # records


def read_driver(path: Path) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The settings, not yet checked, and sentences on what was assumed."""
    with path.open("rb") as file:
        driver = Driver(Source(str(path), file, path.stat().st_size))
    air = InitialAir(driver)
    forcing = Forcing(driver, air).settings
    settings = _LARGE_EDDY | {
        "title": str(driver.attributes.get("case", path.stem))[:80],
        "time.start": driver.start.isoformat(),
        "time.duration": driver.duration,
        "output.every": _HOUR * math.ceil(driver.duration / (_MOST_FIELDS * _HOUR)),
        "output.profiles_every": 600.0 * math.ceil(driver.duration / (_MOST_PROFILES * 600.0)),
        "initial.pressure": air.ground_pressure,
        "initial.theta": as_profiles(Table(np.zeros(1), [air.height], [air.theta_l])),
        "initial.water": as_profiles(Table(np.zeros(1), [air.height], [air.water])),
        "initial.u": as_profiles(air.profiles("ua")),
        "initial.v": as_profiles(air.profiles("va")),
    }
    if "tke" in driver:
        settings["initial.tke"] = as_profiles(air.profiles("tke"))
    sources = ("surface.latent_flux", "forcing.moistening", "nudging.water")
    wet = forcing["surface.similarity"] != "flux" and forcing.get("surface.wetness", 1.0)
    moist = air.water.any() or wet or any(map(forcing.get, sources))
    settings["microphysics.scheme"] = "two-moment" if moist else "none"
    if moist:
        droplets = 250 if driver.word("surface_type", "land") == "land" else 70
        settings |= {"microphysics.droplets": 1e6 * droplets, "microphysics.latent_heat": "varying"}
        driver.notes.append(f"Clouds have two moments, and {droplets} droplets in a cm³.")
    return settings | forcing, tuple(dict.fromkeys(driver.notes))
