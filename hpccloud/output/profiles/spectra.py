"""Spectra along x, on a few levels."""

from collections.abc import Mapping, Sequence

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import gather
from hpccloud.grid.subdomain import Subdomain

_MOST_ROWS = 32  # evenly spread, so that rank 0 never holds a whole level
_USUAL_HEIGHTS = (0.1, 0.25, 0.5)  # of the lid's


class Spectra:
    """Over all wavenumbers, each adds up to the mean variance of the rows."""

    def __init__(self, subdomain: Subdomain, heights: Sequence[float] | str) -> None:
        self._subdomain, grid = subdomain, subdomain.grid
        wanted = np.multiply(_USUAL_HEIGHTS, grid.lid) if isinstance(heights, str) else heights
        self.levels = sorted({grid.level_near(height) for height in wanted}) or [0]
        nx, ny, _ = grid.cells
        self._rows = range(0, ny, -(-ny // _MOST_ROWS))
        self.wavenumbers = 2.0 * np.pi * np.arange(1, nx // 2 + 1) / (nx * grid.spacing[0])

    def __call__(self, fields: Mapping[str, Array]) -> dict[str, Array]:
        """On rank 0 alone."""
        subdomain, nx = self._subdomain, self._subdomain.grid.cells[0]
        planes = np.array([field[k] for field in fields.values() for k in self.levels])
        slab = subdomain.slab(planes).within((range(len(planes)), self._rows, range(nx)))
        rows = gather(subdomain.comm, slab).astype(float)
        if subdomain.comm.rank > 0:
            return {}
        power = 2.0 * np.abs(np.fft.rfft(rows)[..., 1:] / nx) ** 2
        if nx % 2 == 0:
            power[..., -1] /= 2.0  # the shortest wave has no partner
        spectra = power.mean(axis=1).reshape(len(fields), len(self.levels), -1)
        return {f"{name}_spectrum": one for name, one in zip(fields, spectra, strict=True)}
