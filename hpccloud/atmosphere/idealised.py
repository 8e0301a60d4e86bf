"""Soundings that are formulas."""

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, GRAVITY, REFERENCE_PRESSURE
from hpccloud.atmosphere.profiles import hydrostatic_pressure
from hpccloud.atmosphere.sounding import Sounding
from hpccloud.atmosphere.thermodynamics import (
    Array,
    condensate,
    exner,
    latent_heat,
    saturation_mixing_ratio,
)
from hpccloud.errors import InputError

Winds = tuple[Array, Array]


def weisman_klemp(
    height: Array, winds: Winds, surface_theta: float, most_vapour: float
) -> Sounding:
    """Weisman and Klemp (1982): a tropopause at 12 km, 343 K and 213 K."""
    rise = np.minimum(height / 12e3, 1.0) ** 1.25
    above = np.maximum(height - 12e3, 0.0)
    theta = (surface_theta + (343.0 - surface_theta) * rise) * np.exp(
        GRAVITY * above / (CP_DRY * 213.0)
    )
    vapour = np.zeros_like(height)
    for _ in range(8):  # the pressure depends a little on the vapour
        pressure = _pressure(height, theta, vapour)
        saturated = saturation_mixing_ratio(theta * exner(pressure), pressure)
        vapour = np.minimum((1.0 - 0.75 * rise) * saturated, most_vapour)
    return _sounding("Weisman-Klemp", height, theta, vapour, winds)


def west_african(height: Array) -> Sounding:
    """Like the air ahead of the COPT 81 squall lines: a moist monsoon under an easterly jet."""
    theta = np.interp(height, [0, 1e3, 4.5e3, 10e3, 15e3], [301.0, 304.0, 317.0, 343.0, 354.0])
    theta *= np.exp(GRAVITY * np.maximum(height - 15e3, 0.0) / (CP_DRY * 197.0))
    humidity = np.interp(height, [0, 1e3, 3e3, 6e3, 12e3], [0.8, 0.85, 0.65, 0.3, 0.2])
    vapour = np.zeros_like(height)
    for _ in range(8):  # the pressure depends a little on the vapour
        pressure = _pressure(height, theta, vapour)
        vapour = humidity * saturation_mixing_ratio(theta * exner(pressure), pressure)
    u = np.interp(height, [500, 3.2e3, 5.5e3, 13e3, 16e3], [2.0, -15.0, -6.0, -12.0, -4.0])
    return _sounding("West African", height, theta, vapour, (u, np.zeros_like(u)))


def stratified(height: Array, winds: Winds, surface_theta: float, frequency: float) -> Sounding:
    """Dry air with one buoyancy frequency at all heights."""
    theta = surface_theta * np.exp(frequency**2 * height / GRAVITY)
    name = f"N = {frequency:g}/s" if frequency else "neutral"
    return _sounding(name, height, theta, np.zeros_like(height), winds)


def from_conserved(
    height: Array, winds: Winds, theta_l: Array, water: Array, ground: float
) -> Sounding:
    """From the liquid-water θ and the total water. What exceeds saturation has condensed."""
    theta, vapour = theta_l, water
    for _ in range(4):  # the pressure depends a little on both
        pressure = _pressure(height, theta, vapour, ground)
        cloud = condensate(theta_l * exner(pressure), water, pressure)
        warming = latent_heat(theta * exner(pressure)) * cloud / (CP_DRY * exner(pressure))
        theta, vapour = theta_l + warming, water - cloud
    return Sounding(pressure, height, theta * exner(pressure), vapour, *winds)


def hodograph(kind: str, height: Array, speed: float, depth: float) -> Winds:
    """`speed` is u far aloft, and `depth` the height over which it is reached."""
    if kind == "quarter-circle":  # Weisman and Rotunno (2000), which has 31 m/s at 6 km
        radius, turn = speed * 7.0 / 31.0, depth / 3.0
        angle = 0.5 * np.pi * np.minimum(height / turn, 1.0)
        straight = np.interp(height, [turn, depth], [0.0, speed - radius])
        return radius * (1.0 - np.cos(angle)) + straight, radius * np.sin(angle)
    shape = {
        "calm": np.zeros_like(height),
        "uniform": np.ones_like(height),
        "linear": np.minimum(height / depth, 1.0),
        "tanh": np.tanh(height / depth),
    }[kind]
    return speed * shape, np.zeros_like(height)


def _pressure(
    height: Array, theta: Array, vapour: Array, ground: float = REFERENCE_PRESSURE
) -> Array:
    pressure = hydrostatic_pressure(ground, height, theta, vapour)
    if pressure[-1] < 10.0:
        raise InputError(
            f"The lid at {height[-1] / 1e3:g} km is above this atmosphere, which ends near "
            f"{height[pressure >= 10.0][-1] / 1e3:.0f} km. Lower nz or dz."
        )
    return pressure


def _sounding(name: str, height: Array, theta: Array, vapour: Array, winds: Winds) -> Sounding:
    pressure = _pressure(height, theta, vapour)
    return Sounding(pressure, height, theta * exner(pressure), vapour, *winds, station=name)
