"""Settings that vary with height, with time or with both. Straight lines join their points, and
the first and the last value hold beyond them."""

from bisect import bisect_right
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpccloud.grid.geometry import Array
from hpccloud.settings.kinds import Either, Number, Profile, Schedule


def in_time(number: Number) -> Either:
    return Either(number, Schedule(number))


def in_height(number: Number) -> Either:
    return Either(number, Profile(number))


def in_height_and_time(number: Number) -> Either:
    return Either(number, Profile(number), Schedule(Profile(number)))


def interpolated(setting: Any, at: ArrayLike) -> Array:
    """A number, or pairs of a height or a time and a value."""
    points = [(0.0, setting)] if isinstance(setting, float) else setting
    return np.asarray(np.interp(np.asarray(at, float), *np.transpose(points)))


def extremes(setting: Any) -> tuple[float, float]:
    if isinstance(setting, float):
        return setting, setting
    lows, highs = zip(*(extremes(value) for _, value in setting), strict=True)
    return min(lows), max(highs)


class InTime:
    def __init__(self, setting: Any) -> None:
        self._table = np.transpose([(0.0, setting)] if isinstance(setting, float) else setting)

    def __call__(self, time: float) -> float:
        return float(np.interp(time, *self._table))


class InHeightAndTime:
    """On the given heights. Only the two profiles around the present are held on them."""

    def __init__(self, setting: Any, heights: Array) -> None:
        varies = not isinstance(setting, float) and not isinstance(setting[0][1], float)
        self._times, self._profiles = zip(*(setting if varies else [(0.0, setting)]), strict=True)
        self._heights, self._held = heights, -1

    def __call__(self, time: float) -> Array:
        times = self._times
        earlier = max(bisect_right(times, time) - 1, 0)
        later = min(earlier + 1, len(times) - 1)
        if earlier != self._held:
            self._held = earlier
            self._pair = [interpolated(self._profiles[n], self._heights) for n in (earlier, later)]
        if later == earlier:
            return self._pair[0]
        part = max((time - times[earlier]) / (times[later] - times[earlier]), 0.0)
        return np.asarray(self._pair[0] + part * (self._pair[1] - self._pair[0]))
