"""A driver's initial air, and its other variables in the model's terms: on heights, with θ for the
temperature and with mixing ratios for the water."""

from collections.abc import Sequence

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, GRAVITY, R_DRY
from hpccloud.atmosphere.profiles import running_integral
from hpccloud.atmosphere.thermodynamics import (
    condensate,
    exner,
    latent_heat,
    mixing_ratio,
    saturation_mixing_ratio,
    saturation_pressure,
    virtual,
)
from hpccloud.cases.dephy.driver import Driver, Table
from hpccloud.grid.geometry import Array

HEAT, WATER = ("thetal", "theta", "ta"), ("rt", "qt", "rv", "qv")  # in the order of preference
_HIGHEST = 45e3  # m; what lies above is dropped
_SCALE_HEIGHT = 7.5e3  # m, for a first guess and beyond the profile's ends
_MOST_WATER = 0.1  # kg/kg; more can only be g/kg


class InitialAir:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self.ground_pressure = float(driver.series("ps").values[0])
        if not 3e4 <= self.ground_pressure <= 1.15e5:
            raise driver.error(f"ps = {self.ground_pressure:g} is impossible. Give it in Pa.")
        self._heat, self._water = self._chosen(HEAT), self._chosen((*WATER, "hur"))
        names = [self._heat, self._water]
        if self._heat != "thetal" or self._water not in ("rt", "qt"):
            kinds = ("ql", "qi") if "ql" in driver else ("rl", "ri")
            names += filter(driver.__contains__, kinds)
        self._given = {name: self._initial(name) for name in names}
        self.height = np.array([0.0, _HIGHEST])
        self.pressure = self.ground_pressure * np.exp(-self.height / _SCALE_HEIGHT)
        with np.errstate(all="ignore"):
            for _ in range(8):  # the heights, the pressure and the water depend on each other
                self._balance()

    def _chosen(self, names: Sequence[str]) -> str:
        """The one by which the case is defined, where the file has several."""
        driver = self._driver
        present = [name for name in names if name in driver]
        if not present:
            raise driver.error(f"the file has no initial {' or '.join(names)}. Add one of them.")
        return next((name for name in present if driver.number(f"ini_{name}")), present[0])

    def _initial(self, name: str) -> Table:
        table = self._driver.profiles(name, initial=True)
        values = table.values[0]
        if name == "hur":
            return table.with_values([values / (100.0 if values.max() > 2.0 else 1.0)])
        if name in HEAT and not (values.min() > 100.0 and len(values) > 1):
            raise self._driver.error(f"give {name} in K, on two levels or more.")
        return table if name in HEAT else self.as_mixing_ratio(name, table)

    def as_mixing_ratio(self, name: str, table: Table) -> Table:
        if max(row.max() for row in table.values) > _MOST_WATER:
            self._driver.notes.append(f"Took {name} to be in g/kg, whatever its units say.")
            table = table.with_values([row / 1e3 for row in table.values])
        if min(row.min() for row in table.values) < 0.0:
            self._driver.notes.append(f"Raised the negative values of {name} to zero.")
        rows = [np.maximum(row, 0.0) for row in table.values]
        return table.with_values([row / (1.0 - row) for row in rows] if name[0] == "q" else rows)

    def _balance(self) -> None:
        tables = {name: self.on_heights(table) for name, table in self._given.items()}
        end = tables[self._heat].levels[0][-1]
        # Between the given levels too, since a line in T or in humidity is a curve in θ or water.
        points = [np.arange(0.0, end, 250.0), *(one.levels[0] for one in tables.values())]
        height = np.unique(np.clip(np.concatenate(points), 0.0, end).round(2))
        given = {
            name: np.interp(height, one.levels[0], one.values[0]) for name, one in tables.items()
        }
        heat, water, pressure = (
            given.pop(self._heat),
            given.pop(self._water),
            self.pressure_at(height),
        )
        pi, cloud = exner(pressure), sum(given.values(), np.zeros_like(height))
        temperature = heat if self._heat == "ta" else heat * pi
        if self._water == "hur":
            water = mixing_ratio(water * saturation_pressure(temperature), pressure)
        if self._water not in ("rt", "qt"):
            water = water + cloud
        if self._heat == "thetal":
            cloud, self.theta_l = condensate(temperature, water, pressure), heat
            temperature = temperature + latent_heat(temperature) * cloud / CP_DRY
        else:
            if self._water in ("rt", "qt"):
                cloud = np.maximum(water - saturation_mixing_ratio(temperature, pressure), 0.0)
            self.theta_l = (temperature - latent_heat(temperature) * cloud / CP_DRY) / pi
        self._virtual = virtual(temperature, water - cloud)
        thinning = running_integral(height, GRAVITY / (R_DRY * self._virtual))
        if len(height) < 2 or not np.isfinite(thinning).all():
            raise self._driver.error(
                f"{self._heat} gives no possible atmosphere. Check its levels."
            )
        self.height, self.water, self.pressure = (
            height,
            water,
            self.ground_pressure * np.exp(-thinning),
        )

    def pressure_at(self, height: Array) -> Array:
        beyond = height - np.clip(height, 0.0, self.height[-1])
        inside = np.interp(height, self.height, np.log(self.pressure))
        return np.asarray(np.exp(inside - beyond / _SCALE_HEIGHT))

    def height_at(self, pressure: Array) -> Array:
        known, wanted = -np.log(self.pressure), -np.log(np.maximum(pressure, 1e-3))
        beyond = wanted - np.clip(wanted, known[0], known[-1])
        return np.asarray(np.interp(wanted, known, self.height) + _SCALE_HEIGHT * beyond)

    def density_at(self, height: Array) -> Array:
        return self.pressure_at(height) / (R_DRY * np.interp(height, self.height, self._virtual))

    def on_heights(self, table: Table) -> Table:
        found = Table(table.times, [], [])
        for levels, values in zip(table.levels, table.values, strict=True):
            given = self.height_at(levels) if table.on_pressure else levels
            heights = np.unique(np.clip(given, -1e3, _HIGHEST).round(2))
            found.levels.append(heights)
            found.values.append(np.interp(heights, given, values))
        return found

    def profiles(self, name: str, quantity: str = "") -> Table:
        """`quantity` says what the variable is, or is the tendency of."""
        table = self.on_heights(self._driver.profiles(name, name in ("ua", "va", "tke")))
        if quantity in WATER and not name.startswith("tn"):
            return self.as_mixing_ratio(name, table)
        return table.with_values(
            [
                row * self._factor(quantity, z)
                for z, row in zip(table.levels, table.values, strict=True)
            ]
        )

    def _factor(self, quantity: str, height: Array) -> Array | float:
        match quantity:
            case "ta":
                return 1.0 / exner(self.pressure_at(height))
            case "qv" | "qt":
                return (1.0 + np.interp(height, self.height, self.water)) ** 2
            case "wap":
                return -1.0 / (GRAVITY * self.density_at(height))
        return 1.0
