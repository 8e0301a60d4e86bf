"""The whole domain: an Arakawa C grid, uniform in x and y and stretched in z."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # float32 or float64


@dataclass(frozen=True)
class Grid:
    cells: tuple[int, int, int]
    spacing: tuple[float, float, float]  # dz is the mean over all layers
    origin: tuple[float, float]  # the south-western corner
    stretch: float | tuple[float, ...] = 1.0  # the top layer's depth over the lowest's, or several
    precision: str = "float32"
    transposed: bool = True  # whole, by the pressure solver, which limits how ranks may share it

    @property
    def nz(self) -> int:
        return self.cells[2]

    @property
    def size(self) -> int:
        return self.cells[0] * self.cells[1] * self.cells[2]

    @property
    def lid(self) -> float:
        return self.nz * self.spacing[2]

    @property
    def cell_area(self) -> float:
        return self.spacing[0] * self.spacing[1]

    @functools.cached_property
    def axes(self) -> tuple[int, ...]:
        """The horizontal axes along which anything varies: 0 is x, and 1 is y."""
        return (0, 1) if self.cells[1] > 1 else (0,)

    @functools.cached_property
    def dz(self) -> Array:
        """From each given depth to the next, layers deepen by the same amount."""
        if isinstance(self.stretch, tuple):
            given = self.stretch or (1.0,)
            relative = np.interp(np.linspace(0, len(given) - 1, self.nz), range(len(given)), given)
        else:
            relative = np.linspace(1.0, self.stretch, self.nz)
        return self.spacing[2] * relative / relative.mean()

    @functools.cached_property
    def narrowest(self) -> float:
        return min(self.spacing[axis] for axis in self.axes)

    @functools.cached_property
    def finest(self) -> float:
        return min(float(self.dz.min()), self.narrowest)

    @functools.cached_property
    def z_faces(self) -> Array:
        return np.concatenate([[0.0], np.cumsum(self.dz)])

    @functools.cached_property
    def z(self) -> Array:
        return 0.5 * (self.z_faces[1:] + self.z_faces[:-1])

    def centres(self, axis: int) -> Array:
        if axis == 2:
            return self.z
        return self.origin[axis] + (np.arange(self.cells[axis]) + 0.5) * self.spacing[axis]

    def middle(self, axis: int) -> float:
        return self.origin[axis] + 0.5 * self.cells[axis] * self.spacing[axis]

    def level_near(self, height: float) -> int:
        return int(np.abs(self.z - height).argmin())
