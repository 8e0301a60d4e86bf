"""The compressible equations, and their semi-implicit step. With φ = c_p Π′:

    du/dt = -θρ ∇φ + g (θρ / base θρ - 1) k - f k × (u - base u)
    ∂ρ/∂t = -∇·(ρ u),    ∂(ρ q)/∂t = -∇·(ρ u q),    dθ′/dt = -w d(base θ)/dz

Three Runge-Kutta stages advance these from one time level. Each ends with a backward step of the
acoustic terms, which damps sound and leaves slower motion to the Runge-Kutta scheme. Dry air and
water move in flux form with one mass flux. φ is predicted by its linear equation and drawn to the
gas law, which brings in heating and all that the linear equation leaves out.

Over flat ground a short step fuses the first two stages, and so needs one solve fewer.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, EPSILON, R_DRY
from hpccloud.atmosphere.hydrostatic import HydrostaticProfile
from hpccloud.atmosphere.thermodynamics import pressure_from_exner
from hpccloud.dynamics.compressible import declarations
from hpccloud.dynamics.compressible.helmholtz import HelmholtzSolver, Operator
from hpccloud.dynamics.predictor import LARGEST_COURANT, predict
from hpccloud.errors import InputError
from hpccloud.grid.decomposition import HALO
from hpccloud.grid.geometry import Array, Grid
from hpccloud.grid.reductions import exact_sums
from hpccloud.grid.slabs import Stored
from hpccloud.model.air import Air
from hpccloud.model.core import DIFFUSION_NUMBER, Core
from hpccloud.model.fields import PRESSURE, Field
from hpccloud.model.process import Step
from hpccloud.model.processes import Processes
from hpccloud.model.state import State, TimeLevel
from hpccloud.numerics.elliptic import choice
from hpccloud.numerics.elliptic.iteration import Accuracy, Solver, petsc_arrays, petsc_solver
from hpccloud.settings import Draft, choose, has_terrain

# Each stage's part of the step, and how much looser its solve may be: the first two only predict.
_STAGES = ((1 / 3, 30.0), (1 / 2, 30.0), (1.0, 1.0))
# Of the gap between φ and the gas law that a step closes. All of it at once would be unstable
# beyond a Courant number of 1.2, since the gap moves with the wind meanwhile.
_CLOSING = 0.5
_CORRECTION_TIME, _CORRECTION_STEPS = 300.0, 10  # of the mean pressure; the longer of the two
_COURANT = 1.3
_WAVE_NUMBER = 1.6  # ω dt; the Runge-Kutta scheme is stable up to 1.73
# N dt, up to which the first stage needs no solve: undamped waves then gain up to 4e-4 in energy.
_FUSED_WAVE_NUMBER = 0.45
_LONGEST_STEP = 60.0  # s, as in Machin; the physics is split from the dynamics


class CompressibleCore(Core):
    """Its time level also has `mass`, the departure of J ρ over the mesh's density, and `phi`."""

    settings = declarations.SETTINGS
    fields = (PRESSURE, declarations.SURFACE_PRESSURE, declarations.DENSITY)
    geometry: Sequence[Field] = declarations.GEOMETRY

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        choose(draft.settings, "time.courant", _COURANT)
        choose(draft.settings, "numerics.predictor", "fused")
        choice.resolve(draft.settings)

    def arrays_for(self, transported: int) -> float:
        """The start and two stages, the pressure's tendency, and over terrain the base state."""
        options = self.options
        stages = 2 * (6 + transported) + max(5 + transported, 7)
        return float(stages + 1 + 7 * has_terrain(options) + petsc_arrays(options))

    def column(self, profile: HydrostaticProfile, edge: float, grid: Grid) -> HydrostaticProfile:
        return profile.over(edge, grid.lid)

    def allocate(self, air: Air, transported: Sequence[Field]) -> None:
        self.air, subdomain, base, grid = air, air.subdomain, air.base, air.grid
        self._carried = [*"uvw", "mass", "theta", *(field.name for field in transported)]
        self._forced = [name for name in self._carried if name != "mass"]
        faces = dict.fromkeys(self._carried) | {"u": 0, "v": 1, "w": 2}
        self._fill = air.boundaries.filler(faces, base.inflow)
        now = TimeLevel({name: subdomain.new_field() for name in (*self._carried, "phi")})
        self.levels = [now]
        for field in transported:
            now[field.name][:-1] = field.initial
        for name, values in now.items():
            if (undisturbed := base.of(name)) is not None:
                subdomain.with_halo(values)[:] = subdomain.with_halo(undisturbed)
        if air.coordinates.topography.latitude is not None:
            self.geometry = (*declarations.GEOMETRY, *declarations.PLACE)

        self.operator = operator = Operator(air, self.options)
        self.solver = self._new_solver()
        self._tendency = subdomain.new_field()  # of φ
        heat = operator.stiffness / base.column.theta
        self._compressibility = float(operator.stiffness @ operator.per_sound_squared / heat.sum())
        self._previous_step = np.zeros(1)
        self.iterations = 0  # of the last step's three solves
        self._checksum = air.coordinates.checksum()
        self._stored_checksum = np.array([self._checksum])
        layers = zip(base.mesh_density * grid.dz, base.mass, strict=False)
        self._base_column_mass = sum(layer * mass.astype(float) for layer, mass in layers)

        # The fastest gravity wave is the narrowest, and as deep as the domain.
        across = 2.0 * math.hypot(*(1.0 / grid.spacing[axis] for axis in grid.axes))
        steepness = across / math.hypot(across, math.pi / grid.lid)
        self._coriolis = self.options["rotation.coriolis"]
        self._buoyancy_frequency = base.profile.highest_frequency
        frequency = steepness * self._buoyancy_frequency + abs(self._coriolis)
        self._wave_rate = frequency / _WAVE_NUMBER
        self._may_fuse = self.options["numerics.predictor"] == "fused"
        self._may_fuse &= not air.coordinates.raised
        self._longest_fused = 0.0  # s, as of the last `step_rate`

    def _new_solver(self) -> Solver:
        options = self.options
        if "petsc" in (options["solver.helmholtz"], options["solver.pressure"]):
            return petsc_solver(self.operator, options)
        return HelmholtzSolver(self.operator, Accuracy.of(options), options["solver.pressure"])

    def fill_halos(
        self, depth: int = HALO, sent: Sequence[str] = (), mirrored: Sequence[Array] = ()
    ) -> None:
        self._fill(self.levels, depth, depth, sent, mirrored)
        self.air.coordinates.follow_ground(self.air.now.wind)
        self.air.timers.lap("halos")

    def _match_density(self) -> None:
        """Gives the air the density that the gas law demands of its pressure, θ and vapour."""
        base, now = self.air.base, self.air.now
        for k in range(self.air.grid.nz):
            excess = (CP_DRY / R_DRY - 1.0) * np.log1p(now["phi"][k] / (CP_DRY * base.exner[k]))
            excess -= np.log1p(now["theta"][k] / base.theta[k])
            if self.air.water:
                excess -= np.log1p((now["qv"][k] - base.vapour[k]) / (EPSILON + base.vapour[k]))
            now["mass"][k] = base.mass[k] * np.expm1(excess)

    def begin(self) -> None:
        """Leads the initial wind round the ground and the walls, with no pulse of sound."""
        air, grid, now = self.air, self.air.grid, self.air.now
        self._match_density()
        air.boundaries.start(now.wind)
        width = max(grid.lid, *(grid.cells[axis] * grid.spacing[axis] for axis in grid.axes))
        self._acoustic_step(width / 30.0, 1.0, now, True)  # ten crossings: nearly anelastic
        air.subdomain.with_halo(now["phi"])[:] = 0.0
        air.boundaries.start(now.wind)
        self.iterations = 0
        self.fill_halos()

    def after_change(self) -> None:
        """Before the first step the pressure stays as it is, and afterwards the density."""
        if not self._previous_step[0]:
            self._match_density()
        self.fill_halos()

    def advection_rates(self) -> Sequence[float]:
        air, (u, v, w) = self.air, self.air.now.wind
        if air.coordinates.flat:
            return tuple(air.kernels.courant_rates(air.mesh, (u, v, w)))
        with air.work_arrays.lend(1) as (across,):
            air.kernels.contravariant_velocity(air.mesh, air.coordinates.metrics, (u, v, w), across)
            return tuple(air.kernels.courant_rates(air.mesh, (u, v, across)))

    def step_rate(self, advection: Sequence[float], diffusion: float, buoyancy: float) -> float:
        """Sound sets no limit."""
        courant: float = self.options["time.courant"]
        waves = self._buoyancy_frequency / _FUSED_WAVE_NUMBER
        self._longest_fused = self._may_fuse / max(waves, advection[0] / LARGEST_COURANT, 1e-9)
        return max(
            advection[0] / courant + self._wave_rate,  # the wind shifts the waves' frequency
            diffusion / DIFFUSION_NUMBER,
            math.sqrt(buoyancy / self.air.grid.narrowest),
            1.0 / _LONGEST_STEP,
        )

    def step(self, time: float, dt: float, processes: Processes) -> None:
        now, step = self.air.now, Step(time, dt)
        self._begin_step(step, processes)
        self.iterations = 0
        start, signed = dict(now), processes.signed_in(self._carried)
        fused = dt <= self._longest_fused
        for progress, tolerance_factor in _STAGES[fused:]:
            tau, last = progress * dt, progress == 1.0
            if fused and not last:
                predict(self.air, self._carried, signed, dt, self._coriolis, now["phi"])
            else:
                self._explicit_terms(tau, signed, start, last)
            self.air.boundaries.impose(now.wind, progress)
            processes.call("stage", Step(time, tau), now)
            early = () if last else self._carried[4:]  # θ and the rest, which sound leaves alone
            receive = self.air.boundaries.send(now, early)
            self.air.timers.lap("halos")
            self._acoustic_step(tau, tolerance_factor, start, last)
            receive()
            if last:
                processes.after_transport(step, now)
            self.fill_halos(1 if last and self._may_fuse else HALO, early)
        self._previous_step[0] = dt

    def _begin_step(self, step: Step, processes: Processes) -> None:
        """The state takes its forcing, and is then the start of all three stages."""
        air, now, lap = self.air, self.air.now, self.air.timers.lap
        air.boundaries.radiate(now.wind, step.dt, self._previous_step.item() or step.dt)
        self._correct_mass(step.dt)
        lap("sides")
        processes.force(step, now)
        if self._may_fuse:
            air.boundaries.impose(now.wind, 0.0)
            self.fill_halos(mirrored=[now["phi"]])
        elif processes.having["force"]:
            air.boundaries.refresh(now, self._forced)
            lap("halos")
        air.kernels.pressure_tendency(
            *(air.mesh, air.base.compiled, _CLOSING / step.dt),
            *(now["mass"], now["theta"], now.get("qv"), now["phi"], self._tendency),
        )
        lap("pressure")

    def _correct_mass(self, dt: float) -> None:
        """Lets air out through the open sides while the mean surface pressure is high.

        Under a rigid lid, heating would otherwise raise it without end; in the open it cannot.
        """
        air, perimeter = self.air, self.air.boundaries.open_perimeter
        if perimeter:
            excess = self._compressibility * air.exact_sum(air.now["phi"][0]) * air.grid.cell_area
            duration = max(_CORRECTION_TIME, _CORRECTION_STEPS * dt)
            air.boundaries.add_outflow(excess / (perimeter * duration))

    def _replace(self, name: str, field: Array, start: Mapping[str, Array]) -> None:
        """The field that makes way becomes idle, unless the step started from it."""
        now = self.air.now
        if now[name] is not start[name]:
            self.air.work_arrays.give(now[name])
        now[name] = field

    def _explicit_terms(
        self, tau: float, signed: list[int], start: Mapping[str, Array], last: bool
    ) -> None:
        """state = start + τ (advection, buoyancy, Coriolis and the last pressure)

        The last stage overwrites `start`, which saves reading more arrays.
        """
        air, now, names = self.air, self.air.now, self._carried
        if last:
            masses = (air.base.mass, now["mass"])
            air.boundaries.count_water(tau, now.wind, now.select(air.water), masses=masses)
            air.timers.lap("sides")
        out = [start[name] if last and name != "mass" else air.work_arrays.take() for name in names]
        air.kernels.advance_compressible(
            *self.operator.geometry,
            *(len(air.water), signed, tau, self._coriolis, now["phi"]),
            *(now.select(names), [start[name] for name in names], out),
        )
        for name, field in zip(names, out, strict=True):
            self._replace(name, field, start)
        if last:
            air.work_arrays.give(start["mass"])
        air.timers.lap("dynamics")

    def _acoustic_step(
        self, tau: float, tolerance_factor: float, start: Mapping[str, Array], last: bool
    ) -> None:
        """The wind has felt the last φ already, so the solve gives only a correction."""
        air, now = self.air, self.air.now
        phi, first = now["phi"], start["phi"]
        air.boundaries.fill_far_faces(now.wind)
        after = first if last else air.work_arrays.take() if phi is first else phi
        with air.work_arrays.lend(1) as (change,):
            # S (φ at the start + τ its tendency - φ) / τ² - div(H u) / τ
            air.kernels.acoustic_terms(
                *self.operator.geometry,
                *(tau**-2, first, phi),
                *(1.0 / tau, self._tendency),
                *(-1.0 / tau, now.wind),
                change,
            )
            self.iterations += self.solver(tau, tolerance_factor, change)
            self.operator.apply_gradient(tau, change, now.wind, phi, after)
        if after is not phi:
            self._replace("phi", after, start)
        air.timers.lap("pressure")

    def pressure_variable(self) -> Array:
        return self.air.now["phi"]

    def _surface_pressure(self) -> Array:
        phi, z = self.air.now["phi"], self.air.grid.z
        lowest, next_up = phi[0].astype(float), phi[1].astype(float)
        at_ground = lowest - (next_up - lowest) * z[0] / (z[1] - z[0])
        return pressure_from_exner(self.air.base.ground_exner + at_ground / CP_DRY)

    def diagnose(self, name: str, state: State, k: int) -> Array:
        air = self.air
        match name:
            case "p":
                return air.pressure(k)
            case "surface_pressure":
                return self._surface_pressure()
            case "density":
                return air.density(k)
            case "altitude":
                return air.altitude(k)
            case "terrain":
                return air.coordinates.ground
        return np.asarray(getattr(air.coordinates.topography, name))

    def series(self, state: State) -> dict[str, float]:
        air, grid = self.air, self.air.grid
        departure = np.zeros(air.coordinates.ground.shape)
        air.kernels.add_column_mass(air.mesh, air.now["mass"], departure)
        columns = (self._base_column_mass + departure) * grid.cell_area
        dry, pressure = exact_sums(air.subdomain.comm, columns, self._surface_pressure())
        return {
            "dry_air_kg": dry,
            "surface_pressure_mean": pressure / (grid.cells[0] * grid.cells[1]),
            "solver_iterations": float(self.iterations),
        }

    def stored(self) -> Stored:
        return {"terrain_checksum": self._stored_checksum, "previous_step": self._previous_step}

    def restored(self, state: State) -> None:
        if self._stored_checksum[0] != self._checksum:
            raise InputError(
                "terrain.file has changed since the run was started. Put the old one back, or "
                "start again with --overwrite."
            )
        self.air.boundaries.fill_halo(self.air.now["phi"])
        self.fill_halos()
