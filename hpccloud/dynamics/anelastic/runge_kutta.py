"""The three-stage scheme of Wicker and Skamarock (2002)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpccloud.dynamics.anelastic.core import AnelasticCore
from hpccloud.dynamics.anelastic.substeps import Split, limiting_rate, split
from hpccloud.dynamics.predictor import LARGEST_COURANT, predict
from hpccloud.grid.decomposition import HALO
from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import Stored
from hpccloud.model.air import Air
from hpccloud.model.core import DIFFUSION_NUMBER
from hpccloud.model.fields import Field
from hpccloud.model.process import Step
from hpccloud.model.processes import Processes
from hpccloud.numerics.elliptic.choice import flat_solver_name
from hpccloud.settings import Draft, Settings, choose

_COURANT = 1.4  # with fifth-order fluxes it is stable up to 1.43


class _Start(NamedTuple):
    """What all the stages of a step begin from."""

    step: Step
    fields: list[Array]
    signed: list[int]  # the places of the scalars that may be negative
    explicit_rate: float


class RungeKutta(AnelasticCore):
    """Processes force once, before the stages, and adjust after them. The first stage only
    predicts a wind for the second, and the last step's pressure keeps that nearly non-divergent."""

    def __init__(self, options: Settings) -> None:
        super().__init__(options)
        self._previous_step = np.zeros(1)
        self._fused = options["numerics.predictor"] == "fused"
        self._rates: Sequence[float] = (0.0, 0.0)  # of advection, as of the last `step_rate`
        # On one node the ranks copy the messages themselves, so more of them only cost time.
        self._overlapping = flat_solver_name(options) == "modes"

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        super().resolve(draft)
        choose(draft.settings, "time.courant", _COURANT)

    def arrays_for(self, transported: int) -> float:
        """The fused stages keep no third time level of the wind and θ."""
        return super().arrays_for(transported) - 2 * self._fused

    def allocate(self, air: Air, transported: Sequence[Field]) -> None:
        super().allocate(air, transported)
        # A Courant number beyond the stable one leaves no room for a longer step.
        stable = self.options["time.courant"] <= LARGEST_COURANT
        self.has_substeps = self.options["numerics.substeps"] and stable

    def begin(self) -> None:
        with self.air.work_arrays.lend(3) as work:
            self._balance(work)

    def step_rate(self, advection: Sequence[float], diffusion: float, buoyancy: float) -> float:
        courant: float = self.options["time.courant"]
        self._rates = advection
        limiting = limiting_rate(advection) if self.has_substeps else advection[0]
        return max(limiting / courant, diffusion / DIFFUSION_NUMBER, self._other_rates(buoyancy))

    def step(self, time: float, dt: float, processes: Processes) -> None:
        air, now, boundaries = self.air, self.air.now, self.air.boundaries
        step, courant = Step(time, dt), self.options["time.courant"]
        boundaries.radiate(now.wind, dt, self._previous_step.item() or dt)
        air.timers.lap("sides")
        processes.force(step, now)
        substeps, rate = split(self._rates, dt, courant) if self.has_substeps else Split()
        start = _Start(step, list(now.values()), processes.signed_in(list(now)), rate)

        self._predict(start, processes)
        self._constrain(step, 1 / 2, processes)
        scalars = list(now)[3:] if self._overlapping else []
        receive = boundaries.send(now, scalars)  # they travel while the pressure is found
        air.timers.lap("halos")
        self._project(dt / 2)
        receive()
        self.fill_halos(sent=scalars)

        self._count_water(dt)
        halfway_w = now["w"]  # a work array, which nothing takes before the next solve
        self._advance(start, 1.0)
        if substeps:
            air.kernels.advect_excess(
                *(air.mesh, rate, dt, substeps, halfway_w),
                *(air.base.column_theta, start.signed, start.fields),
            )
            air.timers.lap("substeps")
        self._constrain(step, 1.0, processes)
        self._project(dt)
        processes.after_transport(step, now)
        self.fill_halos(depth=1 if self._fused else HALO, shared=1)  # mixing needs one cell
        self._previous_step[0] = dt

    def _predict(self, start: _Start, processes: Processes) -> None:
        """The first two stages, which take the state to the middle of the step."""
        air, now, phi, dt = self.air, self.air.now, self.projection.phi, start.step.dt
        late = list(now)[self._swept :] if self._overlapping else []
        if self._fused:
            air.boundaries.impose(now.wind, 0.0)
            self.fill_halos(mirrored=[phi])
            whole, horizontal = self._rates
            if dt * min(whole, horizontal + start.explicit_rate) <= LARGEST_COURANT:
                predict(air, list(now), start.signed, dt, self._coriolis, phi, start.explicit_rate)
                return
        else:
            air.boundaries.refresh(now, [name for name in now if name not in late])
        self._advance(start, 1 / 3, late)
        self._constrain(start.step, 1 / 3, processes)
        self.fill_halos(sent=late)
        self._advance(start, 1 / 2, late)

    def _constrain(self, step: Step, progress: float, processes: Processes) -> None:
        self.air.boundaries.impose(self.air.now.wind, progress)
        processes.call("stage", Step(step.time, progress * step.dt), self.air.now)

    @property
    def _swept(self) -> int:
        """The wind, θ and vapour share one sweep."""
        return 4 + bool(self.air.water)

    def _advance(self, start: _Start, progress: float, late: Sequence[str] = ()) -> None:
        """One stage of fifth order. The halos of the `late` scalars travel during its first sweep.

        The last stage overwrites the start, which saves reading more arrays. The second writes
        each scalar over an earlier one that is done with, which saves memory.
        """
        air, level, work, lap = self.air, self.air.now, self.air.work_arrays, self.air.timers.lap
        receive = air.boundaries.send(level, late)
        lap("halos")
        now, swept, tau = list(level.values()), self._swept, progress * start.step.dt
        if progress == 1.0:
            out, idle = start.fields, now
        elif now[0] is start.fields[0]:
            out, idle = work.take_many(len(now)), []
        else:
            end = 3 + len(now) - swept
            out, idle = work.take_many(swept) + now[3:end], now[:3] + now[end:]
        self._tendencies(tau, now, start.fields, out, start.explicit_rate)
        lap("dynamics")
        receive()
        lap("halos")
        air.kernels.advect_scalars(
            air.mesh, swept, start.signed, tau, start.explicit_rate, now, start.fields, out
        )
        level.update(zip(level, out, strict=True))
        work.give(*idle)
        lap("dynamics")

    def stored(self) -> Stored:
        return super().stored() | {"previous_step": self._previous_step}
