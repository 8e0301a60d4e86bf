"""The list of processes, as a core calls it during a step."""

from collections.abc import Mapping, Sequence

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.grid.reductions import exact_sums, largest
from hpccloud.model.air import Air
from hpccloud.model.process import BuiltInProcess, Process, Step
from hpccloud.model.state import State, TimeLevel

_HOOKS = ("prepare", "fastest_rate", "begin_step", "force", "stage", "adjust", "finish")


def name_of(process: Process) -> str:
    return process.name or type(process).__name__


class Processes:
    """The order is fixed, so the results do not depend on the ranks. A user's come first."""

    def __init__(self, air: Air, members: Sequence[Process], kept: Mapping[str, Array]) -> None:
        self._air, self._lap = air, air.timers.lap
        self.having = {
            hook: [one for one in members if getattr(type(one), hook) is not getattr(Process, hook)]
            for hook in _HOOKS
        }
        self._chosen = {
            (hook, lagged): [one for one in every if lagged in (None, one.lagged)]
            for hook, every in self.having.items()
            for lagged in (None, False, True)
        }
        self._states = {id(level): State(level, kept) for level in air.core.levels}
        self._users = [one for one in members if not isinstance(one, BuiltInProcess)]
        self._of_users = [f.name for one in self._users for f in one.fields if f.role == "scalar"]
        falling = {field.name for one in members for field in one.fields if field.falls}
        self._kept_positive = [name for name in air.scalars if name not in falling]
        self._changing = [name for name in air.now if name not in ("mass", "phi")]
        self.signed: list[str] = []  # the scalars that are not held positive in this step

    def prepare(self, level: TimeLevel) -> float:
        rate = 0.0
        for process in self.having["prepare"]:
            rate = max(process.prepare(self._states[id(level)]), rate)
            self._lap(name_of(process))
        return rate

    def fastest_rate(self, time: float) -> float:
        return max([0.0, *(process.fastest_rate(time) for process in self.having["fastest_rate"])])

    def call(self, hook: str, step: Step, level: TimeLevel, lagged: bool | None = None) -> None:
        audit = self._air.audit if hook == "adjust" else None
        if audit:
            audit(None, step, level)
        for process in self._chosen[hook, lagged]:
            getattr(process, hook)(step, self._states[id(level)])
            self._lap(name_of(process))
            if audit:
                audit(process, step, level)

    def force(self, step: Step, level: TimeLevel, lagged: bool | None = None) -> None:
        """This spoils the halos. With `lagged`, only those processes act that are so, or not."""
        air, state, forcing = self._air, self._states[id(level)], self._chosen["force", lagged]
        self.call("begin_step", step, level, lagged)
        signs_known = not self._of_users
        if air.audit:
            air.audit(None, step, level)
        for index, process in enumerate(forcing):
            if not signs_known and isinstance(process, BuiltInProcess):
                self._find_signs(level)
                signs_known = True
            if process.halo > 1:
                air.boundaries.impose(level.wind, 0.0)
                air.core.fill_halos()
            elif process.halo and index:
                air.boundaries.refresh(level, self._changing, 1)
                self._lap("halos")
            process.force(step, state)
            self._lap(name_of(process))
            if air.audit:
                air.audit(process, step, level)
        if not signs_known:
            self._find_signs(level)

    def _find_signs(self, level: TimeLevel) -> None:
        """Transport keeps a user's scalar positive unless the user has made it negative."""
        subdomain, depths = self._air.subdomain, []
        extremes = np.empty((2, subdomain.nz), subdomain.dtype)
        for field in level.select(self._of_users):
            subdomain.kernels.level_extremes(subdomain.mesh, field, extremes)
            depths.append(extremes[0].max())
        found = zip(self._of_users, largest(subdomain.comm, depths), strict=True)
        self.signed = [name for name, depth in found if depth > 0.0]

    def signed_in(self, names: Sequence[str]) -> list[int]:
        return [names.index(name) for name in self.signed]

    def after_transport(self, step: Step, level: TimeLevel) -> None:
        """Ends the last Runge-Kutta stage. The microphysics sees to its own deficits."""
        if positive := [name for name in self._kept_positive if name not in self.signed]:
            self._fill_deficits(positive, level)
        self.call("adjust", step, level)

    def _fill_deficits(self, names: Sequence[str], level: TimeLevel) -> None:
        """From the cell's own column, and what that lacks from the whole field in proportion."""
        air, comm = self._air, self._air.subdomain.comm
        with air.work_arrays.lend(1) as (lacking,):
            for name in names:
                short = air.kernels.fill_deficits(air.compiled(), level[name], lacking)
                if largest(comm, [short])[0]:
                    excess, whole = exact_sums(comm, lacking[0], air.column_mass(name))
                    level[name][:-1] *= max(1.0 - excess / whole, 0.0) if whole else 1.0
        self._lap("deficits")
