"""Van den Berghe's time scheme: leapfrog with lagged diffusion, and a forward step for rain.

Vapour and cloud water move by the same linear scheme and are then brought to saturation. That is
his total water, carried in its two parts.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, GRAVITY
from hpccloud.atmosphere.hydrostatic import HydrostaticProfile
from hpccloud.atmosphere.thermodynamics import exner
from hpccloud.dynamics.anelastic.core import AnelasticCore
from hpccloud.errors import InputError
from hpccloud.grid.geometry import Grid
from hpccloud.grid.slabs import Stored
from hpccloud.model.air import Air
from hpccloud.model.fields import Field
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.processes import Processes
from hpccloud.settings import Draft, choose

_MAX_CHANGE = 1.5  # of the step's length; past it, the two levels are too uneven to leap over
_COURANT = 0.75  # his L / 4 U, over three axes
_DIFFUSION_NUMBER = 0.25  # his L² / 24 K, whose rate he adds to that


class Leapfrog(AnelasticCore):
    @classmethod
    def resolve(cls, draft: Draft) -> None:
        super().resolve(draft)
        choose(draft.settings, "time.courant", _COURANT)

    def column(self, profile: HydrostaticProfile, edge: float, grid: Grid) -> HydrostaticProfile:
        theta = float(profile.theta[0])
        end = float(CP_DRY * theta * exner(profile.surface_pressure) / GRAVITY)
        if grid.lid > 0.9 * end:
            raise InputError(
                f'numerics.scheme = "leapfrog" has an isentropic atmosphere, which ends at '
                f"{end / 1e3:.0f} km. Lower the lid to {0.9 * end // 1e3:g} km, or use rk3."
            )
        return replace(profile, isentrope=theta)

    def allocate(self, air: Air, transported: Sequence[Field]) -> None:
        super().allocate(air, transported)
        self._old = self._new_level()
        self.levels.append(self._old)
        self._scalars = ["theta", *air.water, *air.scalars]
        self._falling = [field.name for field in transported if field.falls]
        self._orders = [1 if name in self._falling else 2 for name in air.water]
        self._no_base = air.subdomain.profile(np.zeros(air.grid.nz))
        self._past = np.zeros(2)  # the last step's length, and the steps since a forward one

    def begin(self) -> None:
        with self.air.work_arrays.lend(3) as work:
            self._balance(work)
        self._copy_back(self._old)

    def _copy_back(self, names: Iterable[str]) -> None:
        for name in names:
            self.air.kernels.copy_field(self.air.mesh, self.air.now[name], self._old[name])

    def step_rate(self, advection: Sequence[float], diffusion: float, buoyancy: float) -> float:
        courant: float = self.options["time.courant"]
        return max(
            advection[0] / courant + diffusion / _DIFFUSION_NUMBER, self._other_rates(buoyancy)
        )

    def step(self, time: float, dt: float, processes: Processes) -> None:
        """The old time level is advanced in place, and becomes the new one."""
        boundaries, old, now = self.air.boundaries, self._old, self.air.now
        previous, leaps = self._past.tolist()
        forward = (
            not previous
            or max(dt / previous, previous / dt) > _MAX_CHANGE
            or 0 < self.options["numerics.forward_every"] <= leaps
        )
        tau = dt if forward else previous + dt
        lagged = Step(time + dt - tau, tau, dt, self._falling)

        boundaries.radiate(now.wind, dt, previous or dt)
        self._force_both_levels(Step(time, dt), processes)
        self._copy_back(old if forward else self._falling)  # those have one time level
        self._count_water(dt, self._orders)
        processes.force(lagged, old, lagged=True)
        self._advect(lagged)

        for name in now:
            old[name], now[name] = now[name], old[name]
        boundaries.impose(now.wind, 1.0)
        processes.call("stage", lagged, now)
        self._project(tau)
        self._smooth_and_adjust(Step(time, dt), processes)
        self.fill_halos(depth=1, shared=1)
        self._past[:] = dt, 1 if forward else leaps + 1

    def _force_both_levels(self, step: Step, processes: Processes) -> None:
        """A process that is not lagged acts for one step, and both levels take its change."""
        air, old, now = self.air, self._old, self.air.now
        if all(process.lagged for process in processes.having["force"]):
            processes.call("begin_step", step, now, lagged=False)
            return
        with air.work_arrays.lend(len(now)) as copies:
            for field, copy in zip(now.values(), copies, strict=True):
                air.kernels.copy_field(air.mesh, field, copy)
            processes.force(step, now, lagged=False)
            air.boundaries.impose(now.wind, 0.0)
            for name, before in zip(now, copies, strict=True):
                old[name][:-1] += now[name][:-1] - before[:-1]
        self.fill_halos(depth=1, shared=1)

    def _advect(self, step: Step) -> None:
        air, now, new = self.air, self.air.now, self._old
        scalars = [
            (
                *(now[name], new[name]),
                air.base.column_theta if name == "theta" else self._no_base,
                *(step.span(name), name in self._falling),
            )
            for name in self._scalars
        ]
        air.kernels.leapfrog_step(
            air.mesh,
            step.dt,
            now.wind,
            self.projection.phi,
            now["theta"],
            now.select(air.water),
            air.base.compiled,
            air.base.column.isentrope,
            new.wind,
            scalars,
        )
        self._add_coriolis(step.dt, new.wind)
        air.timers.lap("dynamics")

    def _smooth_and_adjust(self, step: Step, processes: Processes) -> None:
        """What a process does to the new level it also does to the one before. Over two steps
        that is the paper's mean rate C*, which keeps heat and water with forward rain."""
        air, old, now = self.air, self._old, self.air.now
        smoothing, adjusted = self.options["numerics.smoothing"], []
        if adjusting := processes.having["adjust"]:
            of_users = not all(isinstance(process, BuiltInProcess) for process in adjusting)
            names = self._scalars if of_users else ["theta", *air.water]
            adjusted = [name for name in names if name not in self._falling]
        for name in now:
            if name not in self._falling and (smoothing or name in adjusted):
                air.kernels.smooth_in_time(
                    air.mesh, smoothing, name == "w", name in adjusted, old[name], now[name]
                )
        air.timers.lap("smoothing")
        processes.call("adjust", step, now)
        for name in adjusted:
            air.kernels.add_field(air.mesh, now[name], old[name])
        air.timers.lap("smoothing")

    def stored(self) -> Stored:
        return super().stored() | {"past": self._past}
