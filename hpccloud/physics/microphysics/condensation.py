"""Cloud that never rains: the air is only brought to saturation."""

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.model.fields import CLOUD, VAPOUR
from hpccloud.model.process import Step
from hpccloud.model.state import State
from hpccloud.physics.microphysics.scheme import Microphysics


class Condensation(Microphysics):
    choice = ("microphysics.scheme", "condensation")
    water = (VAPOUR, CLOUD)

    def adjust(self, step: Step, state: State) -> None:
        with self.moist_air(step, state) as air:
            self.air.kernels.saturate(air, *state.select(("theta", "qv", "qc")))

    def reflectivity(self, state: State, k: int) -> dict[str, Array]:
        return {"cloud": np.zeros(state["qc"].shape[1:])}
