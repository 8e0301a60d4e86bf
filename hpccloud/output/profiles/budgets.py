"""What each process does to the level means in one step, and the subgrid fluxes that follow.

They are measured as the change that the process makes, so they hold for any scheme in any core.
"""

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.model.air import Air
from hpccloud.model.level_sums import LevelSums, conserved
from hpccloud.model.process import Process, Step
from hpccloud.model.state import TimeLevel
from hpccloud.output.profiles import variables


class Budgets:
    def __init__(self, air: Air) -> None:
        self._air, self._sums = air, LevelSums(air)
        self._names = [*"uv", "theta", *air.water]
        self._units = [self._sums.unit_of(name) for name in self._names]
        self._changes: list[tuple[str, list[float], Array]] = []  # the term, spans and local sums
        density = air.base.mesh_density
        self._mass = density * air.grid.dz
        self._face_density = np.append(
            density[0], np.interp(air.grid.z_faces[1:-1], air.grid.z, density)
        )

    def _measure(self, level: TimeLevel) -> Array:
        pairs = zip(self._names, self._units, strict=True)
        return np.array([self._sums.of_field(level[name], unit) for name, unit in pairs])

    def watch(self) -> None:
        """The next step."""
        self._at_start, self._changes = self._measure(self._air.now), []
        self._air.audit = self._audit

    def _audit(self, process: Process | None, step: Step, level: TimeLevel) -> None:
        now = self._measure(level)
        if process:
            spans = [step.span(name) for name in self._names]
            self._changes.append(
                (getattr(process, "budget_term", "other"), spans, now - self._last)
            )
        self._last: Array = now
        self._air.timers.lap("profiles")

    def __call__(self, dt: float) -> dict[str, Array]:
        """After that step. Advection is what the processes leave of its whole change."""
        air, count = self._air, len(self._names)
        air.audit = None
        changes = [("all", [dt] * count, self._measure(air.now) - self._at_start), *self._changes]
        local = np.concatenate([sums for *_, sums in changes])
        means = self._sums.means(list(local), self._units * len(changes))
        rates = {term: np.zeros((count, air.grid.nz)) for term in ("all", *variables.TERMS)}
        for (term, spans, _), change in zip(changes, np.split(means, len(changes)), strict=True):
            rates[term] += change / np.array(spans)[:, None]
        rates["advection"] = rates.pop("all") - sum(rates.values())

        found: dict[str, Array] = {}
        for term, rate in rates.items():
            named = dict(zip(self._names, rate, strict=True))
            named["theta_l"], named["qt"] = conserved(air, named)
            found |= {f"{name}_{term}": named[name] for name in variables.BUDGETS}
            for name in variables.SUBGRID_FLUXES if term == "turbulence" else ():
                # All that the layers above a face gain has passed through it.
                gained = np.cumsum((self._mass * named[name])[::-1])[::-1]
                found[f"{name}_flux_subgrid"] = gained / self._face_density
        return found
