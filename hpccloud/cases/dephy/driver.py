"""The variables and attributes of a driver file, checked and with their axes found."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from hpccloud.errors import InputError
from hpccloud.grid.geometry import Array
from hpccloud.settings.kinds import DateTime, Invalid, Time
from hpccloud.soundings.datasets import read_dataset
from hpccloud.soundings.source import Source

_LOWEST = -1000.0  # m
_FILL = 1e19  # values from here on stand for missing ones, whether or not the file says so


@dataclass(frozen=True)
class Table:
    """A variable at each of its times. A profile has its known points, from the ground up."""

    times: Array  # s since the start
    levels: list[Array]  # heights, or pressures; empty at the surface
    values: list[Array]
    on_pressure: bool = False

    def with_values(self, values: list[Array]) -> "Table":
        return replace(self, values=values)


class Driver:
    def __init__(self, source: Source) -> None:
        self._source, self.notes = source, list[str]()
        self._variables, self.attributes = read_dataset(source)
        if not {"start_date", "end_date"} <= self.attributes.keys():
            raise self.error(
                "this netCDF file is no DEPHY case, since it has no start_date and end_date. A "
                "sounding goes after --sounding."
            )
        self.start, end = (
            self._date(key, self.attributes[key]) for key in ("start_date", "end_date")
        )
        self.duration = (end - self.start).total_seconds()
        if self.duration <= 0:
            raise self.error("end_date is not after start_date. Mend it.")

    def error(self, problem: str) -> InputError:
        return self._source.error(problem)

    def __contains__(self, name: str) -> bool:
        return name in self._variables

    def word(self, key: str, default: str = "none") -> str:
        return str(self.attributes.get(key, default)).strip().lower()[:40]

    def number(self, key: str, default: float = 0.0) -> float:
        try:
            (value,) = np.ravel(self.attributes.get(key, default)).astype(float)
        except ValueError:
            value = np.nan
        if not np.isfinite(value):
            raise self.error(f"the attribute {key[:40]} is not one number. Mend it.")
        return float(value)

    def units(self, name: str) -> str:
        return str(self._variables[name].attributes.get("units", "")).strip()

    def _date(self, what: str, text: Any) -> datetime:
        text = re.sub(
            r"^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$", r"\1-\2-\3 \4:\5:\6", str(text).strip()
        )
        try:
            return datetime.fromisoformat(DateTime().parse(text.removesuffix(" UTC")))
        except Invalid:
            raise self.error(
                f'{what} = {text[:40]!r} is no date. Write it as "2000-01-31 06:00:00".'
            ) from None

    def _numbers(self, name: str) -> Array:
        if name not in self._variables:
            raise self.error(f"the case needs the variable {name}, and the file has none. Add it.")
        values = self._variables[name].values
        if values.dtype.kind != "f" or not values.size:
            raise self.error(f"{name} holds no numbers. Mend it.")
        return np.where(np.abs(values) < _FILL, values, np.nan)

    def _times(self, name: str, count: int) -> Array:
        if count == 1:
            return np.zeros(1)
        listed = str(self._variables[name].attributes.get("coordinates", "")).split()[:1]
        for axis in filter(self.__contains__, (f"time_{name}", *listed, "time")):
            if (times := self._numbers(axis).ravel()).size == count:
                break
        else:
            raise self.error(f"{name} has no axis of time. Add time_{name}.")
        unit, _, origin = self.units(axis).partition(" since ")
        try:
            times = times * Time().parse(f"1 {unit or 's'}")
        except Invalid:
            raise self.error(f'give {axis} in "seconds since" a date.') from None
        if origin:
            times = (
                times + (self._date(f"the origin of {axis}", origin) - self.start).total_seconds()
            )
        if not (np.diff(times) > 0).all():
            raise self.error(f"the times in {axis} do not increase. Mend them.")
        return np.asarray(times)

    def series(self, name: str) -> Table:
        """Of a variable at the surface."""
        values = self._numbers(name).ravel()
        times, known = self._times(name, values.size), self._known(name, values)
        return Table(times[known], [], list(values[known]))

    def _known(self, name: str, values: Array) -> Array:
        known = np.isfinite(values)
        if not known.any():
            raise self.error(f"{name} has only missing values. Give it some.")
        if not known.all():
            self.notes.append(f"Bridged {(~known).sum()} missing value(s) of {name}.")
        return np.asarray(known)

    def profiles(self, name: str, initial: bool = False) -> Table:
        values = np.atleast_2d(self._numbers(name))
        values = values.reshape(len(values), -1)
        shared = ("zh", "pa") if initial else ("zh_forc", "pa_forc")
        listed = str(self._variables[name].attributes.get("coordinates", "")).split()[1:2]
        for axis in filter(
            self.__contains__, (f"zh_{name}", f"pa_{name}", *listed, *shared, f"lev_{name}", "lev")
        ):
            levels, unit = (
                self._numbers(axis),
                {"zh": "m", "pa": "Pa"}.get(axis[:2], self.units(axis)),
            )
            possible = not (levels < (_LOWEST if unit == "m" else 0.0)).any()
            if levels.size in (values.size, values.shape[1]) and unit in ("m", "Pa") and possible:
                break
        else:
            raise self.error(
                f"{name} has no possible heights in m or pressures in Pa. Add zh_{name}."
            )
        levels = np.broadcast_to(levels.reshape(-1, values.shape[1]), values.shape)
        known = self._known(name, values + levels)
        rows = np.flatnonzero(known.any(axis=1))
        table = Table(self._times(name, len(values))[rows], [], [], unit == "Pa")
        for row in rows:
            points = levels[row, known[row]]
            _, order = np.unique(-points if table.on_pressure else points, return_index=True)
            if len(order) < len(points):
                raise self.error(f"{axis} has a level twice. Mend it.")
            table.levels.append(points[order])
            table.values.append(values[row, known[row]][order])
        return table
