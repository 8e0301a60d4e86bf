"""Which variables and cells an output file holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpccloud.errors import InputError, nearest
from hpccloud.grid.geometry import Grid
from hpccloud.grid.slabs import Slab
from hpccloud.model.fields import Field
from hpccloud.model.model import Model

Window = tuple[range, range, range]  # z, y, x


@dataclass(frozen=True)
class Selection:
    name: str  # of the file, without .nc
    every: float
    variables: Sequence[Field]
    window: Window
    compress: bool = False
    bits: int | None = None  # of each mantissa that are kept

    @property
    def values_per_record(self) -> int:
        nz, ny, nx = map(len, self.window)
        return sum(ny * nx * (1 if one.on_ground else nz) for one in self.variables)


def variables_named(model: Model, names: Sequence[str] | str, key: str) -> list[Field]:
    known = model.view.variables
    if names == "all":
        return list(known.values())
    for name in names or [""]:
        if name not in known:
            close = nearest(name, known, 0.7)
            raise InputError(
                f"{key}: this run has no field {name!r}. "
                + (f"Did you mean {close}?" if close else f"Choose from {', '.join(known)}.")
            )
    return [known[name] for name in dict.fromkeys(names)]


def cells_within(grid: Grid, axis: int, extent: Any, key: str) -> range:
    """`extent` is "all", a position, or two."""
    centres = grid.centres(axis)
    if extent == "all":
        return range(len(centres))
    low = grid.origin[axis] if axis < 2 else 0.0
    high = low + grid.cells[axis] * grid.spacing[axis]
    if isinstance(extent, float):
        found = [np.abs(centres - extent).argmin()] if low <= extent <= high else []
    else:
        found = list(np.flatnonzero((centres >= min(extent)) & (centres <= max(extent))))
    if not found:
        raise InputError(f"{key} holds no cell's centre. The grid spans {low:g} to {high:g} m.")
    return range(int(found[0]), int(found[-1]) + 1)


def whole(grid: Grid) -> Window:
    return range(grid.cells[2]), range(grid.cells[1]), range(grid.cells[0])


def sample(model: Model, variable: Field, window: Window) -> Slab:
    """This rank's part of a variable. It is worked out in blocks, and only where needed."""
    subdomain, levels = model.subdomain, window[0]
    plane = subdomain.slab(np.empty((subdomain.ny, subdomain.nx), bool))
    part, picks = plane.within(window[1:]), plane.picks(window[1:])
    values = np.empty(
        (1 if variable.on_ground else len(levels), *part.values.shape), subdomain.dtype
    )
    done = 0
    for block in model.view.levels(variable.name, levels[: len(values) * bool(values.size)]):
        values[done : done + len(block)] = block[:, picks[0], picks[1]]
        done += len(block)
    if variable.on_ground:
        return Slab(part.shape, part.start, values[0])
    return Slab((len(levels), *part.shape), (0, *part.start), values)
