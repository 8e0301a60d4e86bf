"""An ascent without its superadiabatic skin, and complete up to a model's lid."""

from dataclasses import replace

import numpy as np

from hpccloud.atmosphere.constants import FREEZING_POINT, GRAVITY, R_DRY
from hpccloud.atmosphere.profiles import at_pressure, interpolate, running_integral
from hpccloud.atmosphere.sounding import Sounding
from hpccloud.atmosphere.thermodynamics import Array, exner, saturation_mixing_ratio
from hpccloud.atmosphere.winds import winds_at
from hpccloud.errors import InputError

LEAST_DEPTH = 3000.0  # m of temperature, and a third of it of humidity, to build on
_STEP = 250.0  # m between added levels
_SKIN_DEPTH = 500.0
_SKIN_EXCESS = 0.05  # K; less is rounding
# The US Standard Atmosphere cools by 6.5 K/km, is isothermal up to 20 km, then warms by 1 K/km.
_LAPSE_RATE, _WARMING_BASE, _WARMING_RATE = 6.5e-3, 20e3, 1e-3
# The tropopause above sea level by air mass, from polar to tropical, told by °C at 500 hPa.
_AIR_MASS, _TROPOPAUSE = (-40.0, -20.0, -12.0, -5.0), (8.5e3, 11e3, 13e3, 16e3)
_HUMIDITY_ALOFT, _HUMIDITY_SCALE = 0.25, 2000.0


def extended(sounding: Sounding, top: float) -> Sounding:
    """The ascent with no skin and no unknown value, reaching at least `top` m above the ground."""
    _check_enough(sounding, top)
    notes = list(sounding.notes)
    pressure, height = sounding.pressure, sounding.height
    temperature = _without_skin(sounding, notes)
    if height[-1] < top:
        added = np.linspace(height[-1], top, 2 + int((top - height[-1]) / _STEP))
        added[-1] = max(top, height[-1] + 1.0)
        aloft = _temperature_aloft(sounding, added, notes)
        thinning = np.exp(-running_integral(added, GRAVITY / (R_DRY * aloft)))
        pressure = np.append(pressure, pressure[-1] * thinning[1:])
        height, temperature = np.append(height, added[1:]), np.append(temperature, aloft[1:])
    saturated = saturation_mixing_ratio(temperature, pressure)
    vapour = np.minimum(_vapour(sounding, height, saturated, top, notes), saturated)

    u, v = winds_at(sounding, height)
    windy = sounding.height[np.isfinite(sounding.u)]
    if not windy.size:
        u = v = np.zeros_like(height)
        notes.append("The sounding has no winds, so the air is assumed calm.")
    elif windy[-1] < top - _STEP:
        notes.append(f"Held the wind constant above its last level, at {windy[-1] / 1e3:.1f} km.")
    return replace(
        sounding,
        pressure=pressure,
        height=height,
        temperature=temperature,
        vapour=vapour,
        u=u,
        v=v,
        notes=tuple(notes),
    )


def _check_enough(sounding: Sounding, top: float) -> None:
    name = sounding.source or "The sounding"
    needed = min(LEAST_DEPTH, 0.75 * top)
    if sounding.height[-1] < needed:
        raise InputError(
            f"{name}: the ascent ends {sounding.height[-1]:.0f} m above the ground, too low to "
            f"extend to {top:.0f} m. Use one that reaches at least {needed:.0f} m."
        )
    humid = sounding.height[np.isfinite(sounding.vapour)]
    if not humid.size or not humid[0] < needed / 3 <= humid[-1]:
        raise InputError(
            f"{name}: a run needs humidity from near the ground to at least {needed / 3:.0f} m. "
            "Add a column of dew point, relative humidity or mixing ratio (zero for dry air)."
        )


def _without_skin(sounding: Sounding, notes: list[str]) -> Array:
    """Sunlit ground keeps the lowest air hot. A model without it would overturn at once."""
    pi = exner(sounding.pressure)
    theta = sounding.temperature / pi
    coolest = int(np.argmin(theta[: np.searchsorted(sounding.height, _SKIN_DEPTH) + 1]))
    excess = theta[0] - theta[coolest]
    if excess <= _SKIN_EXCESS:
        return sounding.temperature
    notes.append(
        f"Removed a superadiabatic skin of {excess:.1f} K below {sounding.height[coolest]:.0f} m."
    )
    return np.append(theta[coolest] * pi[:coolest], sounding.temperature[coolest:])


def _temperature_aloft(sounding: Sounding, added: Array, notes: list[str]) -> Array:
    end, last = sounding.height[-1], sounding.temperature[-1]
    ground = sounding.elevation or 0.0
    middle = float(at_pressure(500e2, sounding.pressure, sounding.temperature))
    if np.isnan(middle):
        middle = last * (500e2 / sounding.pressure[-1]) ** (R_DRY * _LAPSE_RATE / GRAVITY)
    tropopause = float(np.interp(middle - FREEZING_POINT, _AIR_MASS, _TROPOPAUSE)) - ground
    # Under 2 K/km over 2 km is the WMO's mark of the stratosphere.
    cooling = np.interp(end - 2000.0, sounding.height, sounding.temperature) - last
    if tropopause <= end or (cooling < 4.0 and sounding.pressure[-1] < 400e2):
        tropopause, how = end, "as an isothermal stratosphere"
    else:
        how = f"cooling by 6.5 K/km to a tropopause at {tropopause / 1e3:.1f} km, then isothermal"
    base = max(_WARMING_BASE - ground, end)
    if added[-1] > base:
        how += f", warming by 1 K/km above {base / 1e3:.1f} km"
    notes.append(
        f"Extended the temperature from {end / 1e3:.1f} to {added[-1] / 1e3:.1f} km, {how}."
    )
    cooled = last - _LAPSE_RATE * (np.minimum(added, tropopause) - end)
    return cooled + _WARMING_RATE * np.maximum(added - base, 0.0)


def _vapour(
    sounding: Sounding, height: Array, saturated: Array, top: float, notes: list[str]
) -> Array:
    vapour = interpolate(height, sounding.height, sounding.vapour, hold=True)
    last = np.flatnonzero(np.isfinite(sounding.vapour))[-1]
    humidity = vapour[last] / saturated[last]
    far = min(humidity, _HUMIDITY_ALOFT)
    fading = np.exp((height[last] - height[last:]) / _HUMIDITY_SCALE)
    # Vapour that never rises with height leaves the stratosphere as dry as the tropopause.
    aloft = np.minimum.accumulate((far + (humidity - far) * fading) * saturated[last:])
    vapour[last + 1 :] = aloft[1:]
    if height[last] < top - _STEP:
        notes.append(
            f"Extended the humidity above {height[last] / 1e3:.1f} km, from {humidity:.0%} towards "
            f"{far:.0%}, with vapour that never rises with height."
        )
    return vapour
