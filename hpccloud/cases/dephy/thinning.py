"""A driver's tables as settings, without the points that straight lines give anyway."""

from typing import Any

import numpy as np

from hpccloud.cases.dephy.driver import Table
from hpccloud.grid.geometry import Array

_TOLERANCE = 1e-5  # of the largest value
_DIGITS = 7


def corners(x: Array, rows: Array, tolerance: float) -> list[int]:
    """The points that keep each column within the tolerance (Douglas and Peucker 1973)."""
    kept, spans = {0, len(x) - 1}, [(0, len(x) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        part = (x[first + 1 : last, None] - x[first]) / (x[last] - x[first])
        line = rows[first] + part * (rows[last] - rows[first])
        errors = np.abs(rows[first + 1 : last] - line).max(axis=1)
        if errors.max() > tolerance:
            kept.add(worst := first + 1 + int(errors.argmax()))
            spans += [(first, worst), (worst, last)]
    return sorted(kept)


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}") + 0.0


def _pairs(x: Array, y: Array) -> list[list[float]]:
    kept = corners(x, y[:, None], _TOLERANCE * min(np.abs(y).max(), 10.0 * np.abs(y[0]) or np.inf))
    return [[_rounded(x[n]), _rounded(y[n])] for n in kept]


def _from_start(times: Array) -> int:
    """The first row that matters."""
    return max(int(np.searchsorted(times, 0.0, "right")) - 1, 0)


def as_series(table: Table) -> Any:
    values, times = np.array(table.values), np.unique(np.maximum(table.times, 0.0))
    if np.ptp(values) == 0.0:
        return _rounded(values[0])
    return _pairs(times, np.interp(times, table.times, values))


def as_profiles(table: Table) -> Any:
    """Of a table on heights."""
    if np.ptp(np.concatenate(table.values)) == 0.0 and len(table.times) > 1:
        return _rounded(table.values[0][0])
    heights = table.levels[0]
    rows = np.array(
        [np.interp(heights, *one) for one in zip(table.levels, table.values, strict=True)]
    )
    tolerance = _TOLERANCE * min(np.abs(rows).max(), 10.0 * np.abs(rows[0, 0]) or np.inf)
    if np.ptp(rows, axis=0).max() <= tolerance:
        return _pairs(heights, table.values[0])
    first = _from_start(table.times)
    kept = [first + n for n in corners(table.times[first:], rows[first:], tolerance)]
    found = [[_rounded(table.times[n]), _pairs(table.levels[n], table.values[n])] for n in kept]
    if table.times[first] < 0.0:
        at_start = np.array([np.interp(0.0, table.times, level) for level in rows.T])
        found[0] = [0.0, _pairs(heights, at_start)]
    return found
