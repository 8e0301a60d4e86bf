"""RRTMG (Iacono et al. 2008), through the climt library."""

import importlib.util
import warnings
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from hpccloud.errors import InputError
from hpccloud.grid.geometry import Array
from hpccloud.physics.radiation.columns import Columns, Fluxes

# Mole fractions of about 2020. CFC-11 stands for the halocarbons that RRTMG lacks too.
_GASES = {
    "methane": 1.92e-6,
    "nitrous_oxide": 3.32e-7,
    "oxygen": 0.2095,
    "cfc11": 8.6e-10,
    "cfc12": 4.95e-10,
}
_TEMPERATURES = (160.0, 339.0)  # K, the range of its tables
_LEAST_CLOUD = 1e-9  # kg/kg


def is_installed() -> bool:
    """Found without the seconds that importing it takes. One of its wheels lacks the Fortran."""
    spec = importlib.util.find_spec("climt")
    return bool(spec and spec.origin and any(Path(spec.origin).parent.rglob("_rrtmg_lw*")))


def check_installed() -> None:
    if not is_installed():
        raise InputError(
            'radiation.scheme = "rrtmg" needs climt with its compiled Fortran. Run pip install '
            '"hpccloud[radiation]" under a Python for which climt has that, such as 3.11, or '
            'choose "broadband".'
        )


class Rrtmg:
    def __init__(self, carbon_dioxide: float) -> None:
        check_installed()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                import climt

                self._longwave = climt.RRTMGLongwave()
                self._shortwave = climt.RRTMGShortwave(ignore_day_of_year=True)
        except ImportError as error:
            raise InputError(f"climt does not load ({error}). Install it again.") from None
        self._gases = _GASES | {"carbon_dioxide": carbon_dioxide}

    def __call__(self, columns: Columns) -> Fluxes:
        given = self._inputs(columns)
        long = self._call(self._longwave, given, columns)
        up, down = (long[f"{way}welling_longwave_flux_in_air"] for way in ("up", "down"))
        if not (columns.sun > 0.0).any():
            return Fluxes(up, down, np.zeros_like(up), np.zeros_like(up))
        short = self._call(self._shortwave, given, columns)
        solar = [short[f"{way}welling_shortwave_flux_in_air"] for way in ("up", "down")]
        scale = columns.irradiance * np.maximum(columns.sun, 0.0) / solar[1][-1]
        return Fluxes(up, down, scale * solar[0], scale * solar[1])

    def _inputs(self, columns: Columns) -> dict[str, Any]:
        """In climt's units, which are hPa, g/m² and μm."""
        faces = np.maximum(columns.pressure, 1e-3) / 100.0
        cloud = [np.where(one > _LEAST_CLOUD, one, 0.0) for one in (columns.liquid, columns.ice)]
        return {
            "air_pressure_on_interface_levels": faces,
            "air_pressure": 0.5 * (faces[1:] + faces[:-1]),
            "air_temperature": np.clip(columns.temperature, *_TEMPERATURES),
            "specific_humidity": np.maximum(columns.vapour, 1e-12),  # it converts a mixing ratio
            "mole_fraction_of_ozone_in_air": columns.ozone[:, None],
            **{f"mole_fraction_of_{gas}_in_air": part for gas, part in self._gases.items()},
            "cloud_area_fraction_in_atmosphere_layer": cloud[0] + cloud[1] > 0.0,
            "mass_content_of_cloud_liquid_water_in_atmosphere_layer": 1e3 * columns.mass * cloud[0],
            "mass_content_of_cloud_ice_in_atmosphere_layer": 1e3 * columns.mass * cloud[1],
            "cloud_water_droplet_radius": 1e6 * columns.droplet_radius[:, None],
            "cloud_ice_particle_size": 1e6 * columns.crystal_radius[:, None],
            "surface_temperature": np.clip(columns.ground_temperature, *_TEMPERATURES),
            "surface_longwave_emissivity": columns.emissivity,
            **{
                f"surface_albedo_for_{beam}_{band}": columns.albedo
                for beam in ("direct", "diffuse")
                for band in ("shortwave", "near_infrared")
            },
            "zenith_angle": np.arccos(np.clip(columns.sun, 0.01, 1.0, dtype=float)),
            "flux_adjustment_for_earth_sun_distance": 1.0,
        }

    @staticmethod
    def _call(component: Any, given: dict[str, Any], columns: Columns) -> dict[str, Array]:
        """What is not given, such as aerosol, is zero."""
        layers, count = columns.mass.shape
        sizes = {"mid_levels": layers, "interface_levels": layers + 1, "*": count}
        state: dict[str, Any] = {"time": datetime(2000, 1, 1)}
        for name, about in component.input_properties.items():
            shape = [sizes.get(axis) or getattr(component, axis) for axis in about["dims"]]
            state[name] = np.full(shape, given.get(name, 0.0), float)
        return dict(component.array_call(state)[1])
