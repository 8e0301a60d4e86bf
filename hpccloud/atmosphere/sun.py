"""Where the sun stands, from the Astronomical Almanac's short series (good to about 0.01°).

Times are seconds since 1970 in UTC, and angles are degrees, with longitude counted east.
"""

import numpy as np
from numpy.typing import ArrayLike

from hpccloud.atmosphere.thermodynamics import Array

HOUR = 3600.0
DAY = 24 * HOUR
_SECONDS_PER_DEGREE = DAY / 360.0
_SOLAR_CONSTANT = 1361.0
_J2000 = 946_728_000.0
_HORIZON = np.radians(-0.833)  # refraction, and the sun's radius


def solar_time(time: ArrayLike, longitude: ArrayLike) -> Array:
    """The time on a clock that shows noon when the sun is highest."""
    _, equation_of_time = _orbit(time)
    return np.asarray(time, float) + _SECONDS_PER_DEGREE * np.asarray(longitude) + equation_of_time


def sine_of_elevation(time: ArrayLike, latitude: ArrayLike, longitude: ArrayLike) -> Array:
    declination, _ = _orbit(time)
    hour_angle = 2 * np.pi * (solar_time(time, longitude) % DAY / DAY - 0.5)
    north = np.radians(latitude)
    steady = np.sin(north) * np.sin(declination)
    return steady + np.cos(north) * np.cos(declination) * np.cos(hour_angle)


def irradiance(time: float | None) -> float:
    """W/m² across the beam above the air, at the season's distance, or with no time the mean."""
    if time is None:
        return _SOLAR_CONSTANT
    distance = 1.00014 - 0.01671 * np.cos(_mean_anomaly((time - _J2000) / DAY))
    return float(_SOLAR_CONSTANT / distance**2)


def clear_sky_sunshine(sine: Array) -> Array:
    """W/m² on level ground, from the sine of the sun's elevation (Holtslag and van Ulden 1983)."""
    return np.maximum(990.0 * sine - 30.0, 0.0)


def solar_noon(midnight: float, longitude: float) -> float:
    """On the local date that begins in Greenwich at `midnight`."""
    mean_noon = midnight + DAY / 2 - _SECONDS_PER_DEGREE * longitude
    return mean_noon - float(_orbit(mean_noon)[1])


def day_length(noon: float, latitude: float) -> float:
    """From sunrise to sunset: zero in the polar night, and a whole day under the midnight sun."""
    declination, north = _orbit(noon)[0], np.radians(latitude)
    cosine = (np.sin(_HORIZON) - np.sin(north) * np.sin(declination)) / (
        np.cos(north) * np.cos(declination)
    )
    return float(DAY * (np.arccos(np.clip(cosine, -1.0, 1.0)) / np.pi))


def _mean_anomaly(days: Array | float) -> Array:
    return np.asarray(np.radians(357.528 + 0.9856003 * days))


def _orbit(time: ArrayLike) -> tuple[Array, Array]:
    """The declination in radians, and the equation of time in seconds."""
    days = (np.asarray(time, float) - _J2000) / DAY
    mean_longitude = 280.460 + 0.9856474 * days
    anomaly = _mean_anomaly(days)
    ecliptic = np.radians(mean_longitude + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    ascension = np.degrees(np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic)))
    lead = (mean_longitude - ascension + 180.0) % 360.0 - 180.0
    return np.arcsin(np.sin(tilt) * np.sin(ecliptic)), _SECONDS_PER_DEGREE * lead
