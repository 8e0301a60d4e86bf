"""The air above the lid, which the radiation needs, and the ozone."""

from typing import Any, NamedTuple

import numpy as np

from hpccloud.atmosphere.constants import GRAVITY
from hpccloud.atmosphere.sounding import Sounding
from hpccloud.grid.geometry import Array
from hpccloud.settings.tables import interpolated
from hpccloud.soundings.extension import LEAST_DEPTH, extended

_LAYERS, _TOP = 14, 45e3


class UpperAir(NamedTuple):
    mass: Array
    temperature: Array
    vapour: Array
    pressure: Array
    height: Array


def upper_air(sounding: Sounding, at_lid: float) -> UpperAir:
    """Layers that deepen upward, from the pressure at the lid to none. They never change."""
    while (end := sounding.height[-1]) < LEAST_DEPTH:  # in steps that are small enough to be taken
        sounding = extended(sounding, 1.3 * end)
    sounding = extended(sounding, _TOP)
    faces = at_lid * min(100.0 / at_lid, 0.1) ** (np.linspace(0.0, 1.0, _LAYERS) ** 2)
    faces = np.append(faces, 0.0)
    pressure = 0.5 * (faces[1:] + faces[:-1])
    temperature, vapour, height = (
        np.interp(-np.log(pressure), -np.log(sounding.pressure), values)
        for values in (sounding.temperature, sounding.vapour, sounding.height)
    )
    return UpperAir(-np.diff(faces) / GRAVITY, temperature, vapour, pressure, height)


def ozone(setting: Any, pressure: Array, height: Array) -> Array:
    """In mol/mol. "auto" is the tropical profile of Wing et al. (2018)."""
    if setting != "auto":
        return interpolated(setting, height)
    hectopascals = pressure / 100.0
    formula = 3.6478e-6 * hectopascals**0.83209 * np.exp(-hectopascals / 11.3515)
    return np.asarray(np.maximum(formula, 3e-8))  # the formula leaves the troposphere none
