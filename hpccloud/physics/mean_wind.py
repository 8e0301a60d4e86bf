"""Moves the frame with the mean wind, so that the wind across the grid allows a longer step."""

import numpy as np

from hpccloud.grid.geometry import Array, Grid
from hpccloud.grid.slabs import Stored
from hpccloud.model.level_sums import LevelSums
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.settings import Draft, Settings, choose, refuse

_INTERVAL = 300.0  # s between looks
_LEAST_CHANGE = 0.25  # m/s


def _midway(grid: Grid, u: Array, v: Array) -> Array:
    """Between the extremes of each component, where its largest departure is least."""
    return np.array([0.5 * (one.min() + one.max()) for one in (u, v)]) * [1, 1 in grid.axes]


class WindFollower(BuiltInProcess):
    name = "frame"

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        return bool(options["frame.velocity"] == "wind")

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings, sounding, z = draft.settings, draft.sounding, draft.grid.z
        refuse(
            {
                'frame.velocity = "wind" needs boundaries.lateral = "periodic". Set that, or give '
                "the velocity as [u, v].": set(settings["boundaries.lateral"]) != {"periodic"}
            }
        )
        known = np.isfinite(sounding.u)
        winds = (
            np.interp(z, sounding.height[known], one[known]) if known.any() else 0.0 * z
            for one in (sounding.u, sounding.v)
        )
        choose(settings, "frame.start", tuple(_midway(draft.grid, *winds).round(2).tolist()))

    def set_up(self, state: State) -> None:
        self._sums, self._due = LevelSums(self.air), np.array([_INTERVAL])

    def finish(self, step: Step, state: State) -> None:
        if step.end >= self._due[0]:
            self._due[0] = step.end + _INTERVAL
            change = _midway(self.air.grid, *self._sums.of_fields(state.level, "uv").values())
            if np.abs(change).max() >= _LEAST_CHANGE:
                self.air.accelerate_frame(change)

    def stored(self) -> Stored:
        return {"due": self._due}
