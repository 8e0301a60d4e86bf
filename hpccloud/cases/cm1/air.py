"""The numbered soundings, winds and starts, from the papers that they stand for."""

from typing import Any

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, GRAVITY
from hpccloud.cases import files
from hpccloud.cases.cm1.namelist import Namelist
from hpccloud.errors import InputError

Keys = dict[str, Any]

_TOP = 10e3  # m, to which straight profiles go on
_CONSTANT_WINDS = {1: (1, 0), 2: (15, 0), 4: (7, -5.5), 9: (8, 0), 11: (2, 0)}  # by testcase
_NOISE_DEPTHS = {1: 100, 2: 100, 11: 100, 3: 1600, 4: 1000, 5: 1000, 7: 1000, 8: 400, 9: 50}
_STARTS: dict[int, Keys] = {
    0: {"kind": "none"},
    1: {"kind": "bubble", "amplitude": 1, "height": 1400, "radius": [1e4, 1e4, 1400]},
    5: {"kind": "line", "amplitude": -15, "height": 3000, "radius": [4000, 1e9, 2000]}
    | {"variable": "temperature", "centre": [0, 0]},
    8: {"kind": "line", "amplitude": 2, "height": 1500, "radius": [1e4, 1e9, 1500]},
    12: {"kind": "nudging", "amplitude": 10, "height": 1500, "radius": [1e4, 1e4, 1500]},
}


def of_built_in(case: str, *prefixes: str) -> Keys:
    return {key: one for key, one in files.read_built_in(case).items() if key.startswith(prefixes)}


def _capped(bottom: float, top: float, jump: float, lowest: float = 300.0) -> Keys:
    """A mixed layer under an inversion, and 3 K/km above that."""
    above = lowest + jump + 3e-3 * (_TOP - top)
    return {"initial.theta": [[0, lowest], [bottom, lowest], [top, lowest + jump], [_TOP, above]]}


def _second_flight() -> Keys:
    """Of DYCOMS-II (Ackerman et al. 2009)."""
    rise = np.concatenate([[0.0], np.geomspace(2.5, 2000.0, 24)])
    aloft = (295.0 + np.cbrt(rise), 5e-3 - 3e-3 * (1.0 - np.exp(-rise / 500.0)))
    theta, water = (np.column_stack([795.0 + rise, one]).round(7).tolist() for one in aloft)
    return {
        "initial.pressure": 101780,
        "initial.theta": [[0, 288.3], [794.99, 288.3], *theta],
        "initial.water": [[0, 9.45e-3], [794.99, 9.45e-3], *water],
    }


def _profiles(number: int, test: int) -> Keys:
    if (number, test) == (15, 5):
        return _second_flight()
    if (number, test) == (19, 11):
        water = [[352.5, 0.011941], [442.5, 0.007861], [2392.5, 0], [_TOP, 0]]
        return _capped(352.5, 442.5, 1.5, 296.6) | {"initial.water": water}
    if number == 18:  # Moeng and Sullivan (1994)
        return _capped(435.0, 495.0, 8.0)
    case = {14: "convective-layer", 15: "dycoms", 19: "bomex", 20: "rico", 22: "gabls"}[number]
    return of_built_in(case, "initial.pressure", "initial.theta", "initial.water", "initial.tke")


def _wind_tables(given: Namelist, test: int) -> Keys:
    number = given.option("iwnd", (0, 1, 6, 9, 10, 11), "wind with this sounding")
    if number in (9, 11):
        return of_built_in("bomex" if number == 9 else "rico", "initial.u", "initial.v")
    u, v = {
        0: (0, 0),
        1: ([[0, 0], [2500, 10]], 0),
        6: _CONSTANT_WINDS.get(test, (10, 0)),
        10: ([[0, 3], [3000, 15.9]], [[0, -9], [3000, 7.8]]),
    }[number]
    return {"initial.u": u, "initial.v": v}


def _hodograph(given: Namelist, test: int) -> Keys:
    number = given.option("iwnd", (0, 1, 2, 4, 6), "wind with this sounding")
    u, v = _CONSTANT_WINDS.get(test, (10, 0))
    if number == 6 and v:
        given.refuse("iwnd", "this test case's wind with this sounding")
    shape, speed, depth = {
        0: ("calm", 0, 6000),
        1: ("linear", 10, 2500),
        2: ("quarter-circle", 31, 6000),
        4: ("tanh", 35, 3000),
        6: ("uniform", u, 6000),
    }[number]
    return {"sounding.hodograph": shape, "sounding.wind": speed, "sounding.shear_depth": depth}


def map_air(given: Namelist, test: int) -> None:
    number = given.option("isnd", (1, 2, 5, 7, 9, 14, 15, 18, 19, 20, 22), "sounding")
    stratified = {1: (300, 0.0), 2: (250, GRAVITY / (CP_DRY * 250) ** 0.5), 9: (288, 0.01)}
    if number == 7:
        path = given.path.with_name("input_sounding")
        if not path.is_file():
            raise InputError(f"{given.path}: isnd = 7 needs {path}. Put that file there.")
        given.settings["sounding.file"] = str(path.absolute())
    elif number == 5:
        given.settings |= _hodograph(given, test)
    elif number in stratified:
        theta, frequency = stratified[number]
        given.settings |= _hodograph(given, test) | {
            "sounding.formula": "stratified",
            "sounding.theta": theta,
            "sounding.buoyancy_frequency": round(frequency, 7),
        }
    else:
        given.settings["sounding.formula"] = "profiles"
        given.settings |= _profiles(number, test) | _wind_tables(given, test)
    _start(given, test)


def _start(given: Namelist, test: int) -> None:
    number = given.option("iinit", _STARTS, "start")
    given.settings |= {f"trigger.{key}": value for key, value in _STARTS[number].items()}
    if number == 8:
        given.settings |= {"noise.amplitude": 0.2, "noise.depth": 3000}
        given.replace("iinit", "the noise fills the lowest 3 km, and not the line alone")
    if given("irandp"):
        given.settings["noise.amplitude"] = 0.1 if test else 0.25
        given.settings["noise.depth"] = _NOISE_DEPTHS.get(test, 1e5)
        given.replace("irandp", "the noise is in θ alone, with other random numbers")
