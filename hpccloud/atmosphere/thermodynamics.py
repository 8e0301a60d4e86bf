"""Moist thermodynamics of profiles. Water is a mixing ratio, in kg per kg of dry air."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpccloud.atmosphere.constants import (
    CP_DRY,
    CP_LIQUID,
    CP_VAPOUR,
    EPSILON,
    FREEZING_POINT,
    KAPPA,
    LATENT_VAPORISATION,
    LIQUID_A,
    LIQUID_B,
    LIQUID_E0,
    R_VAPOUR,
    REFERENCE_PRESSURE,
)

Array = NDArray[np.float64]


def exner(pressure: ArrayLike) -> Array:
    return (np.asarray(pressure, float) / REFERENCE_PRESSURE) ** KAPPA


def pressure_from_exner(exner_function: ArrayLike) -> Array:
    return REFERENCE_PRESSURE * np.asarray(exner_function, float) ** (1.0 / KAPPA)


def saturation_pressure(temperature: ArrayLike) -> Array:
    """Over liquid water (Bolton 1980)."""
    kelvin = np.asarray(temperature, float)
    return LIQUID_E0 * np.exp(LIQUID_A * (kelvin - FREEZING_POINT) / (kelvin - LIQUID_B))


def latent_heat(temperature: ArrayLike) -> Array:
    """Of vaporisation. It falls by the difference of the heat capacities of water and vapour."""
    return LATENT_VAPORISATION - (CP_LIQUID - CP_VAPOUR) * (
        np.asarray(temperature, float) - FREEZING_POINT
    )


def mixing_ratio(vapour_pressure: ArrayLike, pressure: ArrayLike) -> Array:
    """The vapour pressure is capped at half the pressure, for the warm, thin air far aloft."""
    total = np.asarray(pressure, float)
    partial = np.minimum(vapour_pressure, 0.5 * total)
    return EPSILON * partial / (total - partial)


def saturation_mixing_ratio(temperature: ArrayLike, pressure: ArrayLike) -> Array:
    return mixing_ratio(saturation_pressure(temperature), pressure)


def condensate(liquid_temperature: Array, water: Array, pressure: Array) -> Array:
    """The cloud in air with that total water. The temperature is that without its latent heat."""
    cloud = np.zeros_like(water)
    for _ in range(12):  # Newton's method, with the slope of Clausius and Clapeyron
        warming = latent_heat(liquid_temperature + 2.5e3 * cloud) / CP_DRY
        temperature = liquid_temperature + warming * cloud
        saturated = saturation_mixing_ratio(temperature, pressure)
        slope = saturated * LATENT_VAPORISATION / (R_VAPOUR * temperature**2)
        cloud = np.maximum(cloud + (water - cloud - saturated) / (1.0 + warming * slope), 0.0)
    return cloud


def virtual(temperature: ArrayLike, vapour: ArrayLike) -> Array:
    """Virtual temperature from temperature, or virtual θ from θ."""
    ratio = np.asarray(vapour, float)
    return np.asarray(temperature, float) * (1.0 + ratio / EPSILON) / (1.0 + ratio)


def vapour_pressure(vapour: ArrayLike, pressure: ArrayLike) -> Array:
    ratio = np.asarray(vapour, float)
    return np.asarray(pressure, float) * ratio / (EPSILON + ratio)


def dew_point(vapour: ArrayLike, pressure: ArrayLike) -> Array:
    """The inverse of `saturation_mixing_ratio`. Perfectly dry air gets about 130 K."""
    logarithm = np.log(np.maximum(vapour_pressure(vapour, pressure), 1e-8) / LIQUID_E0)
    return (LIQUID_A * FREEZING_POINT - LIQUID_B * logarithm) / (LIQUID_A - logarithm)
