"""RRTMG as a process: on a coarser set of columns, and at intervals."""

import math
from typing import ClassVar

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import Stored
from hpccloud.model.state import State
from hpccloud.physics.radiation import rrtmg
from hpccloud.physics.radiation.broadband import broadband_fluxes
from hpccloud.physics.radiation.columns import Fluxes
from hpccloud.physics.radiation.transfer import HEATING, MAPS, Broadband
from hpccloud.settings import Draft, Setting
from hpccloud.settings.kinds import Integer, Number, Time


class RrtmgCorrection(Broadband):
    """RRTMG runs in one column of each block, and its difference from the broadband scheme there
    is added throughout the block. So every cloud still cools at its own top."""

    choice = ("radiation.scheme", "rrtmg")
    arrays = 2
    settings: ClassVar = Broadband.settings | {
        "radiation.every": Setting(Time(1.0), 300.0, "The time between calls of RRTMG."),
        "radiation.block": Setting(
            Integer(1, 64), 16, "The width, in cells, of the blocks that share a column of RRTMG."
        ),
        "radiation.co2": Setting(
            Number(1e-6, 1e-2, "mol/mol"), 415e-6, "The carbon dioxide that RRTMG sees."
        ),
    }

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        super().resolve(draft)
        rrtmg.check_installed()

    def set_up(self, state: State) -> None:
        from hpccloud.grid.ranks import everywhere  # reading a case must not start MPI

        super().set_up(state)
        subdomain, co2 = self.air.subdomain, self.options["radiation.co2"]
        self._rrtmg = everywhere(subdomain.comm, lambda: rrtmg.Rrtmg(co2))
        self._correction, self._of_maps = subdomain.new_field(), subdomain.new_field()
        self._next = np.zeros(1)  # the time of its next call

    def _is_due(self, time: float) -> bool:
        return super()._is_due(time) or bool(time >= self._next[0])

    def _update(self, time: float, state: State) -> None:
        super()._update(time, state)
        if time >= self._next[0]:
            every = self.options["radiation.every"]
            self._next[0] = every * (math.floor(time / every + 1e-9) + 1)
            self._find_correction(time, state)
        state[HEATING.name] += self._correction[:-1]
        for field, correction in zip(MAPS, self._of_maps, strict=False):
            state[field.name] = np.maximum(state[field.name] + correction, 0.0)

    def _find_correction(self, time: float, state: State) -> None:
        """A block's own column is its south-western one."""
        air, width = self.air, self.options["radiation.block"]
        surroundings = self._surroundings(time)
        along_x, along_y = (
            range(-one.start % width, len(one), width) for one in air.subdomain.ranges
        )
        for window in self._blocks(along_y, along_x):
            columns, capacity = self._columns(state, window, *surroundings)
            pairs = zip(self._rrtmg(columns), broadband_fluxes(columns), strict=True)
            heating, maps = self._results(
                Fluxes(*(full - cheap for full, cheap in pairs)), capacity
            )
            self._correction[(slice(0, -1), *window)] = heating
            self._of_maps[(slice(0, len(MAPS)), *window)] = maps
        for field in (self._correction, self._of_maps):
            for axis in air.grid.axes:
                self._spread(field, axis, width)

    def _spread(self, field: Array, axis: int, width: int) -> None:
        """A cell at a time, through the halos, since a block may lie on several ranks."""
        air = self.air
        rim = air.subdomain.with_halo(field).swapaxes(2 - axis, 2)[:, 1:-1]
        for offset in range(1, min(width, air.grid.cells[axis])):
            air.boundaries.fill_halo(field)
            first = (offset - air.subdomain.ranges[axis].start) % width
            rim[..., first + 1 : -1 : width] = rim[..., first:-2:width]

    def stored(self) -> Stored:
        slab = self.air.subdomain.slab
        maps = slab(self._of_maps[: len(MAPS)])
        own: Stored = {"next": self._next, "heating": slab(self._correction[:-1]), "maps": maps}
        return super().stored() | own
