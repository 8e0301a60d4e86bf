"""The anelastic thunderstorm model (Van den Berghe): its state and its terms.

    du/dt = -grad(phi) + B k - f k × (u - u_g) + mixing,    div(rho u) = 0,    phi = p' / rho
    B = g (theta' / theta + 0.608 qv' - condensate)
    d(theta)/dt = latent heating + mixing,    dq/dt = microphysics + mixing

A time scheme puts the terms in order.
"""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hpccloud.grid.decomposition import HALO
from hpccloud.grid.geometry import Array
from hpccloud.grid.phases import Phases
from hpccloud.grid.state import Spares, State
from hpccloud.grid.variables import THETA, U, V, Variable, W
from hpccloud.numerics.boundaries import LateralBoundaries
from hpccloud.numerics.projection import Projection
from hpccloud.physics.background import Background
from hpccloud.physics.damping import RayleighLayer
from hpccloud.physics.ground import GroundRain
from hpccloud.physics.microphysics import Microphysics
from hpccloud.physics.mixing import Diffusion
from hpccloud.physics.surface import BulkDrag, SurfaceFluxes
from hpccloud.storm.following import UpdraftFollower
from hpccloud.storm.parcels import Parcels
from hpccloud.storm.triggers import UpdraftNudging


@dataclass
class Physics:
    microphysics: Microphysics | None = None
    diffusion: Diffusion | None = None
    damping: RayleighLayer | None = None
    drag: BulkDrag | None = None
    nudging: list[UpdraftNudging] = field(default_factory=list)
    surface: SurfaceFluxes | None = None
    lid_frequency: float = 0.0  # N at a radiating lid
    coriolis: float = 0.0  # f
    tracers: list[Variable] = field(default_factory=list)


class AnelasticModel:
    def __init__(
        self,
        background: Background,
        boundaries: LateralBoundaries,
        physics: Physics,
        follower: UpdraftFollower | None = None,
        parcels: Parcels | None = None,
    ) -> None:
        self.block = block = background.block
        self.background, self.boundaries = background, boundaries
        self.physics, self.follower, self.parcels = physics, follower, parcels
        microphysics = physics.microphysics
        water = microphysics.water if microphysics else ()
        turbulence = physics.diffusion.variables if physics.diffusion else ()
        self.variables = (U, V, W, THETA, *water, *turbulence, *physics.tracers)
        self.water = [variable.name for variable in water]
        self.scalars = [variable.name for variable in self.variables[3:]]

        self._dense = self.scalars[: 1 + bool(water)]  # θ and vapour, which fill the domain
        self._sparse = self.scalars[len(self._dense) :]
        self._swept = operator.itemgetter(*"uvw", *self._dense)

        self._fill = boundaries.filler(self.variables, background.values)
        self.state = State(block, self.variables)
        for name, values in self.state.items():
            values[:-1] = background.values[name][:, None, None]
        for side in boundaries.sides:
            side.through(block, self.state.wind)[:] = background.values["uv"[side.axis]][:, None]
        self.spares = Spares(block, 5)
        self._lowest_wind = [block.new_plane() for _ in "uvw"]
        self.projection = Projection(block, boundaries, self.spares, physics.lid_frequency)
        self.water_through_lid = np.zeros((block.ny, block.nx))  # kg/m², upward
        self._lid_flux = np.zeros((block.ny, block.nx))
        self.ground = GroundRain(block, microphysics.fallen if microphysics else {})
        self.phases = Phases()
        self.viscosity: Array | None = None  # a spare, from `find_viscosity` to `slow_terms`
        if physics.diffusion:
            self.fill_halos(self.state)
            with self.spares.borrowed(1) as (viscosity,):
                physics.diffusion.learn_calm(self.state, viscosity)

    def fill_halos(self, *states: State, depth: int = HALO) -> None:
        for state in states if self.physics.lid_frequency else ():
            self.boundaries.fill_rim(state["w"][1:])
        self._fill(states, depth)
        self.phases.lap("halos")

    def balance(self, work: Sequence[Array]) -> None:
        """Makes the initial wind non-divergent, and finds the pressure that goes with it.

        `work` is three idle fields.
        """
        state = self.state
        self.boundaries.start(state.wind)
        self.projection(state.wind, 1.0, rigid=True)
        self.block.with_rim(self.projection.phi)[:] = 0.0
        self.boundaries.start(state.wind)
        self.fill_halos(state)
        self._sweep(1.0, state.wind, work, [])
        self.boundaries.impose(work, 0.0)
        self.projection(work, 1.0)

    def find_viscosity(self, state: State) -> float:
        """Returns the rate of the fastest diffusion in this block, in 1/s."""
        if self.physics.diffusion is None:
            return 0.0
        if self.viscosity is None:
            self.viscosity = self.spares.take()
        rate = self.physics.diffusion.prepare(state, self.viscosity)
        self.phases.lap("mixing")
        return rate

    def add_slow_terms(
        self, time: float, step: float, tau: float, state: State, forward: Sequence[str] = ()
    ) -> None:
        """state += tau (mixing, damping and the ground's fluxes at `time`), which spoils its halos.

        tau may span two steps, but the fields named in `forward` get one.
        """
        physics, viscosity, rim = self.physics, self.viscosity, self.block.with_rim
        if physics.drag or physics.surface:
            for plane, part in zip(self._lowest_wind, state.wind, strict=True):
                rim(plane)[:] = rim(part[0])
        if physics.diffusion and viscosity is not None:
            for coefficient in (viscosity, *physics.diffusion.coefficients):
                self.boundaries.fill_rim(coefficient, -1.0)  # no subgrid flux through the sides
            times = {name: step if name in forward else tau for name in self.scalars}
            physics.diffusion(tau, times, viscosity, state)
            self.spares.give(viscosity)
            self.viscosity = None
        self.phases.lap("mixing")
        if physics.damping:
            physics.damping(tau, state)
        if physics.drag:
            physics.drag(tau, self._lowest_wind, state)
        if physics.surface:
            physics.surface(time, step, tau, self._lowest_wind, state)
        self.phases.lap("forcing")

    def add_coriolis(self, tau: float, out: Sequence[Array]) -> None:
        if f := self.physics.coriolis:
            block, values = self.block, self.background.values
            block.kernels.add_coriolis(
                block.mesh, tau * f, self.state.wind, values["u"], values["v"], out
            )

    def count_water_at_lid(self, step: float) -> None:
        for name in self.water if self.physics.lid_frequency else ():
            flux = np.multiply(self.state["w"][-1], self.state[name][-2], out=self._lid_flux)
            flux *= step * self.background.reference.density[-1]
            self.water_through_lid += flux

    def _sweep(
        self,
        tau: float,
        start: Sequence[Array],
        out: Sequence[Array],
        scalars: list[tuple[Array, Array]],
    ) -> None:
        state, background = self.state, self.background
        kernels, mesh = self.block.kernels, self.block.mesh
        kernels.advance_momentum(
            mesh,
            tau,
            state.wind,
            self.projection.phi,
            state["theta"],
            state.select(self.water),
            background.thermodynamics,
            start,
            out,
            scalars,
        )
        self.add_coriolis(tau, out)
        self.phases.lap("dynamics")

    def advance(self, tau: float, start: Mapping[str, Array], last: bool) -> None:
        """state = start + tau (advection, the last pressure, buoyancy and Coriolis)

        The last stage of a step overwrites `start`, which saves reading another array.
        """
        state, spares, block = self.state, self.spares, self.block
        before = self._swept(start)
        after = before if last else [spares.take() for _ in before]
        self._sweep(tau, before[:3], after[:3], list(zip(before[3:], after[3:], strict=True)))
        for name, out in zip(self._dense, after[3:], strict=True):
            spares.replace(state, name, out, start)
        wind = state.wind
        for name in self._sparse:
            out = start[name] if last else spares.take()
            block.kernels.advect_positive(block.mesh, tau, wind, state[name], start[name], out)
            spares.replace(state, name, out, start)
        for name, out in zip("uvw", after[:3], strict=True):
            spares.replace(state, name, out, start)
        self.phases.lap("scalars")

    def nudge(self, time: float, tau: float) -> None:
        for nudging in self.physics.nudging:
            nudging(time, tau, self.state["w"])

    def project(self, tau: float) -> None:
        self.projection(self.state.wind, tau)
        self.phases.lap("pressure")

    def condense(self, tau: float) -> None:
        if self.physics.microphysics:
            self.physics.microphysics(tau, self.state)
        self.phases.lap("microphysics")

    def before_step(self) -> None:
        if self.parcels:
            self.parcels.before_step(self.state.wind)
            self.phases.lap("parcels")

    def after_step(self, time: float, step: float, states: Sequence[State]) -> None:
        if self.parcels:
            self.parcels.after_step(time, step, self.state.wind)
            self.phases.lap("parcels")
        self._move_frame(time, step, states)

    def _move_frame(self, time: float, step: float, states: Sequence[State]) -> None:
        """A change of the frame's velocity is a Galilean shift of every wind that is kept."""
        background = self.background
        self.ground.follow(background.move_frame(step))
        if self.follower:
            change = self.follower.change(time, self.state.wind, background.frame_velocity)
            if change is not None:
                background.set_frame(background.frame_velocity + change)
                self.boundaries.accelerate([state.wind for state in states], change.tolist())
                self.fill_halos(*states)
        self.phases.lap("frame")
