"""The compressible equations, and their semi-implicit step. With φ = c_p Π′:

    du/dt = -θρ ∇φ + g (θρ / base θρ - 1) k - f k × (u - base u)
    ∂ρ/∂t = -∇·(ρ u),    ∂(ρ q)/∂t = -∇·(ρ u q),    dθ′/dt = -w d(base θ)/dz

Three Runge-Kutta stages advance these from one time level. Each ends with a backward step of the
sound terms, which damps sound and leaves the slower motion to the Runge-Kutta scheme. Dry air and
water move in flux form with one mass flux. φ is predicted by its linear equation and drawn to the
gas law, which brings in heating and all that the linear equation leaves out.
"""

from collections.abc import Mapping

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, EPSILON, R_DRY
from hpccloud.grid.geometry import Array
from hpccloud.grid.phases import Phases
from hpccloud.grid.reductions import exact_sums
from hpccloud.grid.state import State
from hpccloud.grid.variables import THETA, U, V, Variable, W
from hpccloud.mesoscale.helmholtz import Operator, Solver
from hpccloud.mesoscale.processes import Process
from hpccloud.physics.ground import GroundRain
from hpccloud.physics.microphysics import Microphysics

MASS = Variable("mass", "1", "departure of a cell's dry air, over the mesh's density")
PHI = Variable("phi", "J kg-1 K-1", "c_p times the departure of the Exner function")
# Each stage's part of the step, and how much looser its solve may be: the first two only predict.
_STAGES = ((1 / 3, 30.0), (1 / 2, 30.0), (1.0, 1.0))
# Of the gap between φ and the gas law that a step closes. All of it at once would be unstable
# beyond a Courant number of 1.2, since the gap moves with the wind meanwhile.
_CLOSING = 0.5
_VENTING_TIME, _VENTING_STEPS = 300.0, 10  # the longer of the two


class Dynamics:
    def __init__(
        self,
        operator: Operator,
        solver: Solver,
        coriolis: float,
        microphysics: Microphysics | None,
        processes: list[Process],
    ) -> None:
        self.block = block = operator.block
        self.base, self.background = operator.base, operator.base.background
        self.boundaries, self.spares = operator.boundaries, operator.spares
        self.operator, self.solver, self.coriolis = operator, solver, coriolis
        self.microphysics, self.processes = microphysics, processes
        water = microphysics.water if microphysics else ()
        self.variables: tuple[Variable, ...] = (U, V, W, THETA, *water)
        self.water = [variable.name for variable in water]
        self._carried = (U, V, W, MASS, THETA, *water)
        self._fill = self.boundaries.filler(self._carried, self.background.values)
        self._changing = [variable.name for variable in self.variables]

        self.state = State(block, (*self._carried, PHI))
        self.spares.add(len(self.state) + max(len(water) - 2, 0))  # for two stages beside the start
        for name, field in self.state.items():
            if (usual := self.base.of(name)) is not None:
                block.with_rim(field)[:] = block.with_rim(usual)
        self._drift = block.new_field()
        heat = operator.stiffness / self.background.reference.theta
        self._softness = float(operator.stiffness @ operator.per_sound_squared / heat.sum())
        self.ground = GroundRain(block, self._fallen())
        self.phases = Phases()
        self.previous_step = np.zeros(1)
        self.iterations = 0  # of the last step's three solves

    def add_process(self, process: Process) -> None:
        """For one that needs the dynamics to be built. Only before the run is set up."""
        self.processes.append(process)
        self.ground = GroundRain(self.block, self._fallen())

    def _fallen(self) -> dict[str, Array]:
        owners = filter(None, (self.microphysics, *self.processes))
        return {name: amount for owner in owners for name, amount in owner.fallen.items()}

    def fill_halos(self) -> None:
        self._fill([self.state])
        self.base.coordinates.follow_ground(self.state.wind)
        self.phases.lap("halos")

    def match_density(self) -> None:
        """Gives the air the density that the gas law demands of its pressure, θ and vapour."""
        base, state = self.base, self.state
        for k in range(self.block.nz):
            excess = (CP_DRY / R_DRY - 1.0) * np.log1p(state["phi"][k] / (CP_DRY * base.exner[k]))
            excess -= np.log1p(state["theta"][k] / base.theta[k])
            if self.water:
                excess -= np.log1p((state["qv"][k] - base.vapour[k]) / (EPSILON + base.vapour[k]))
            state["mass"][k] = base.mass[k] * np.expm1(excess)

    def balance(self) -> None:
        """Leads the initial wind round the ground and the walls, with no pulse of sound."""
        grid, state = self.block.grid, self.state
        self.match_density()
        self.boundaries.start(state.wind)
        width = max(grid.lid, *(grid.cells[axis] * grid.spacing[axis] for axis in grid.axes))
        self._sound(width / 30.0, 1.0, state, True)  # ten crossings of sound: nearly anelastic
        self.block.with_rim(state["phi"])[:] = 0.0
        self.boundaries.start(state.wind)
        self.iterations = 0
        self.fill_halos()

    def step(self, time: float, step: float, forced: bool = True) -> None:
        """Without `forced`, the processes are left out."""
        state, processes = self.state, self.processes if forced else []
        self._begin_step(time, step, processes)
        self.iterations = 0
        start = dict(state)
        for progress, slack in _STAGES:
            tau, last = progress * step, progress == 1.0
            self._explicit_terms(tau, start, last)
            self.boundaries.impose(state.wind, progress)
            self._sound(tau, slack, start, last)
            if last:
                for process in processes:
                    process.adjust(time, step, state)
                    self.phases.lap(process.name)
                if self.microphysics:
                    self.microphysics(step, state)
                    self.phases.lap("microphysics")
            self.fill_halos()
        self.previous_step[0] = step

    def _begin_step(self, time: float, step: float, processes: list[Process]) -> None:
        """The state takes its forcing, and is then the start of all three stages."""
        block, state, boundaries = self.block, self.state, self.boundaries
        boundaries.radiate(state.wind, step, self.previous_step.item() or step)
        self._vent(step)
        self.phases.lap("sides")
        for process in processes:
            if process.reads_halos and process is not processes[0]:
                boundaries.refresh(state, self._changing, 1)
                self.phases.lap("halos")
            process.force(time, step, state)
            self.phases.lap(process.name)
        if processes:
            boundaries.refresh(state, self._changing)
            self.phases.lap("halos")
        mass, theta, phi = state.select(("mass", "theta", "phi"))
        block.kernels.find_pressure_drift(
            block.mesh,
            self.base.fields,
            _CLOSING / step,
            mass,
            theta,
            state.get("qv"),
            phi,
            self._drift,
        )
        self.phases.lap("pressure")

    def _vent(self, step: float) -> None:
        """Lets air out through the open sides while the mean surface pressure is high.

        Under a rigid lid, heating would otherwise raise it without end; in the open it cannot.
        """
        grid = self.block.grid
        if not self.boundaries.open_perimeter:
            return
        (total,) = exact_sums(self.block.comm, self.state["phi"][0])
        duration = max(_VENTING_TIME, _VENTING_STEPS * step)
        speed = (
            self._softness * total * grid.cell_area / (self.boundaries.open_perimeter * duration)
        )
        self.boundaries.add_outflow(speed)

    def _explicit_terms(self, tau: float, start: Mapping[str, Array], last: bool) -> None:
        """state = start + τ (advection, buoyancy, Coriolis and the last pressure)

        The last stage overwrites `start`, which saves reading more arrays.
        """
        state, spares = self.state, self.spares
        if last:
            masses = (self.base.mass, state["mass"])
            self.boundaries.count_water(tau, state.wind, state.select(self.water), masses=masses)
            self.phases.lap("sides")
        names = [variable.name for variable in self._carried]
        out = [start[name] if last and name != "mass" else spares.take() for name in names]
        self.block.kernels.advance_compressible(
            *self.base.geometry,
            *(tau, self.coriolis, state["phi"]),
            *(state.select(names), [start[name] for name in names], out),
        )
        for name, field in zip(names, out, strict=True):
            spares.replace(state, name, field, start)
        if last:
            spares.give(start["mass"])
        self.phases.lap("dynamics")

    def _sound(self, tau: float, slack: float, start: Mapping[str, Array], last: bool) -> None:
        """The wind has felt the last φ already, so the solve gives only a correction."""
        state, spares = self.state, self.spares
        phi, first = state["phi"], start["phi"]
        self.boundaries.fill_far_faces(state.wind)
        after = first if last else spares.take() if phi is first else phi
        with spares.borrowed(1) as (change,):
            # S (φ at the start + τ drift - φ) / τ² - div(H u) / τ
            self.block.kernels.sum_sound_terms(
                *self.base.geometry,
                *(tau**-2, first, phi),
                *(1.0 / tau, self._drift),
                *(-1.0 / tau, state.wind),
                change,
            )
            self.iterations += self.solver(tau, slack, change)
            self.operator.push(tau, change, state.wind, phi, after)
        if after is not phi:
            spares.replace(state, "phi", after, start)
        self.phases.lap("pressure")
