"""A dynamical core and its processes, as the run loop drives them."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hpccloud.errors import InputError
from hpccloud.grid.geometry import Array
from hpccloud.grid.particles import Particles
from hpccloud.grid.slabs import Slab, Stored, prefixed
from hpccloud.model import declarations
from hpccloud.model.air import Air
from hpccloud.model.diagnostics import Diagnostics
from hpccloud.model.fields import WATER, Field
from hpccloud.model.precipitation import SurfacePrecipitation
from hpccloud.model.process import Process, Step
from hpccloud.model.processes import Processes, name_of
from hpccloud.model.state import State
from hpccloud.model.timestep import StepLimit


class Model:
    """It allocates every declared field, and the field's role decides what is done with it."""

    def __init__(self, air: Air, processes: Sequence[Process]) -> None:
        self.air, self.core, self.processes = air, air.core, list(processes)
        self.subdomain, self.timers = air.subdomain, air.timers
        owners = declarations.owners(self.core, processes)
        moving = declarations.transported(list(owners))
        air.water = [field.name for field in moving if field.role in WATER]
        air.scalars = [field.name for field in moving if field.role not in WATER]
        for field in (field for field in moving if field.initial):
            air.base.inflow[field.name][:] = field.initial
        self.core.allocate(air, moving)
        self._kept = {one.name: self._allocate(one) for one in owners if one.role == "state"}
        self.state = State(air.now, self._kept)

        for process in processes:
            process.air = air
            process.set_up(self.state)
        for process in processes:
            process.start(self.state)
        self._all = Processes(air, processes, self._kept)
        self._in_spin_up = Processes(air, [one for one in processes if one.in_spin_up], self._kept)
        self.limit = StepLimit(air)
        fallen = {kind: mass for one in processes for kind, mass in one.precipitation.items()}
        air.fallen = fallen
        self.precipitation = SurfacePrecipitation(self.subdomain, fallen)
        self.view = Diagnostics(air, self.state, owners, self.processes, self.precipitation)
        self.stored()  # so that a process with a faulty one fails now, and not in an hour

    def _allocate(self, field: Field) -> Array:
        """Maps are in double precision, since most of them accumulate."""
        subdomain = self.subdomain
        shape = (subdomain.ny, subdomain.nx)
        values = np.zeros(shape) if field.on_ground else subdomain.new_field()[:-1]
        values[...] = field.initial
        return values

    def begin(self) -> None:
        """Completes the initial state."""
        self.core.begin()
        for process in self.processes:
            process.spin_up(self)
        self.core.reset_budget()
        counters = [side.water_out for side in self.air.boundaries.sides]
        for values in (*self.precipitation.fallen.values(), *counters):
            values[:] = 0.0
        self.view.begin()

    def spin_up_step(self, dt: float) -> None:
        """A step before time zero, in which only the microphysics acts on the air."""
        self.core.step(0.0, dt, self._in_spin_up)
        self.limit.forget()

    def longest_step(self, time: float) -> float:
        """Called before every step. Raises RunError where the run has gone wrong."""
        return self.limit(time, self._all)

    def step(self, time: float, dt: float) -> None:
        self.core.step(time, dt, self._all)
        self.precipitation.follow(self.air.base.move_frame(dt))
        self.timers.lap("frame")
        self._all.call("finish", Step(time, dt), self.air.now)

    def check(self, time: float) -> None:
        """Raises RunError where the run has gone wrong, so that no such state is written."""
        self.limit.check(time, True)

    def add(self, name: str, change: ArrayLike) -> None:
        """Adds to a prognostic field between steps, at the cell centres of this subdomain."""
        air = self.air
        if name not in (names := [*"uvw", "theta", *air.water, *air.scalars]):
            raise InputError(f"{name} cannot be changed. Choose from {', '.join(names)}.")
        with air.work_arrays.lend(1) as (work,):
            work[:-1] = change
            air.boundaries.move_to_faces(work, self.view.variables[name].face)
            for level in self.core.levels:
                level[name][:-1] += work[:-1]
        self.core.after_change()
        self.limit.forget()

    def stored(self) -> Stored:
        air, slab = self.air, self.subdomain.slab
        stored: Stored = {
            "step_limit": self.limit.last,
            "initial_water": self.view.initial_water,
            "frame/velocity": air.base.frame_velocity,
            "frame/offset": air.base.frame_offset,
            **prefixed("core", self.core.stored()),
            **prefixed("sides", air.boundaries.stored()),
            **prefixed("precipitation", self.precipitation.stored()),
            **prefixed("fields", {name: slab(values) for name, values in self._kept.items()}),
        }
        for index, level in enumerate(self.core.levels):
            fields = {name: slab(values[:-1]) for name, values in level.items()}
            stored |= prefixed(f"state{index}", fields | air.boundaries.faces(level.wind))
        for name, process in zip(self._distinct_names(), self.processes, strict=True):
            own = process.stored()
            for key, values in own.items():
                if not isinstance(values, Slab | Particles | np.ndarray):
                    raise InputError(
                        f"{name}.stored(): {key} is no NumPy array. A resume overwrites these in "
                        "place, so keep a number as np.zeros(1)."
                    )
            stored |= prefixed(f"processes/{name}", own)
        return stored

    def _distinct_names(self) -> Iterator[str]:
        seen = Counter[str]()
        for name in map(name_of, self.processes):
            seen[name] += 1
            yield name if seen[name] == 1 else f"{name} {seen[name]}"

    def restored(self) -> None:
        """Derives the rest of the state, after `stored` has been overwritten."""
        self.air.base.set_frame(np.array(self.air.base.frame_velocity))
        for level in self.core.levels:
            self.air.boundaries.close_walls(level.wind)
        for component in (self.core, *self.processes):
            component.restored(self.state)
