"""Subgrid mixing: a closure gives an eddy viscosity, and one diffusion serves them all."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from hpccloud.atmosphere.constants import KARMAN
from hpccloud.grid.geometry import Array
from hpccloud.grid.reductions import largest
from hpccloud.model.core import DIFFUSION_NUMBER
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.settings import Setting, Settings, has_terrain
from hpccloud.settings.kinds import Choice, Flag, Number, or_auto

_MOST_SUBSTEPS = 2  # all with the viscosity of the step's start


class Diffusion(BuiltInProcess, ABC):
    """Explicit. What it would do to the undisturbed sounding is left out, to spare that."""

    name = "mixing"
    halo = 1
    lagged = True
    budget_term = "turbulence"
    settings: ClassVar = {
        "mixing.scheme": Setting(
            Choice("none"), "smagorinsky", "The subgrid closure.", mesoscale="constant"
        ),
        "mixing.constant": Setting(Number(0, 1), 0.178, "Smagorinsky's c, in K = (c Δ)² S."),
        "mixing.viscosity": Setting(
            Number(0, 1e7, "m²/s"),
            0.0,
            "The viscosity K of the constant closure, and the lowest that Smagorinsky's may give.",
        ),
        "mixing.prandtl": Setting(
            or_auto(Number(0.1, 10)),
            1 / 3,
            "The viscosity over the diffusivity of scalars. auto is 1 for the constant closure, "
            "and a third for Smagorinsky's.",
            mesoscale="auto",
        ),
        "mixing.spare_sounding": Setting(
            Flag(),
            True,
            "Whether the flux that mixing would drive in the undisturbed sounding is left out.",
        ),
        "mixing.scalars": Setting(
            Flag(),
            True,
            "Whether heat, water and tracers are mixed. Without that, the closure acts on the wind "
            "alone and ignores the stability, which keeps an inversion sharp.",
        ),
        "mixing.wall": Setting(
            Flag(),
            False,
            "Whether Smagorinsky's length shrinks to κ z at the ground, as in a large-eddy run.",
        ),
    }
    prandtl = 1 / 3  # where the case leaves it open
    spares_sounding = True
    other_coefficients: Sequence[Array] = ()  # that `find_viscosity` writes, and `apply` mixes with

    def __init__(self, options: Settings) -> None:
        super().__init__(options)
        chosen = options["mixing.prandtl"]
        self._per_prandtl = options["mixing.scalars"] / (
            self.prandtl if chosen == "auto" else chosen
        )
        self.arrays += has_terrain(options)
        self.viscosity: Array | None = None  # a work array, from `prepare` to `force`
        self._rate = 0.0  # of its fastest diffusion on this rank

    @abstractmethod
    def find_viscosity(self, state: State, out: Array) -> None:
        """Writes K at the cell centres, and each level's largest into `_largest`."""

    def set_up(self, state: State) -> None:
        air, grid, subdomain = self.air, self.air.grid, self.air.subdomain
        coordinates, dimensions = air.coordinates, len(grid.axes) + 1
        # The filter's width is the geometric mean of the spacings that resolve the flow.
        horizontal = np.prod([grid.spacing[axis] for axis in grid.axes])
        self._width = (horizontal * grid.dz) ** (1.0 / dimensions)
        self._thinning = subdomain.new_plane()
        self._thinning[:] = coordinates.jacobian ** (1.0 / dimensions)
        self._largest = subdomain.profile(np.zeros(grid.nz))

        curvature = sum(grid.spacing[axis] ** -2.0 for axis in grid.axes)
        curvature += (coordinates.min_jacobian * grid.dz) ** -2.0
        steepest = largest(subdomain.comm, [np.abs(one).max() for one in coordinates.slopes])
        for axis in grid.axes:
            across = 0.5 * steepest[axis] / grid.dz
            curvature += across * (across + 2.0 / grid.spacing[axis])
        self._rate_per_viscosity = (2.0 * max(self._per_prandtl, 1.0) * curvature).tolist()

        # The viscosity of the base state: by level, or over terrain as a field.
        self._base_viscosity = None if coordinates.raised else np.zeros_like(self._largest)
        if self.spares_sounding and self.options["mixing.spare_sounding"]:
            self._find_base_viscosity(state)

    def _find_base_viscosity(self, state: State) -> None:
        air = self.air
        air.core.fill_halos()
        air.subdomain.with_halo(state["w"][0])[:] = 0.0  # the wind has not met the ground yet
        if air.coordinates.raised:
            self._base_viscosity = air.subdomain.new_field()
            self.find_viscosity(state, self._base_viscosity)
            self._make_dynamic(self._base_viscosity)
        else:
            with air.work_arrays.lend(1) as (viscosity,):
                self.find_viscosity(state, viscosity)
            self._base_viscosity = self._largest.copy()

    def prepare(self, state: State) -> float:
        if self.viscosity is None:
            self.viscosity = self.air.work_arrays.take()
        self.find_viscosity(state, self.viscosity)
        self._rate = max(map(operator.mul, self._largest.tolist(), self._rate_per_viscosity))
        return self._rate / (_MOST_SUBSTEPS if self.air.core.has_substeps else 1)

    def _substeps(self, dt: float) -> int:
        if not self.air.core.has_substeps:
            return 1
        number = dt * largest(self.air.subdomain.comm, [self._rate])[0]
        return max(math.ceil(min(number / DIFFUSION_NUMBER, _MOST_SUBSTEPS)), 1)

    def force(self, step: Step, state: State) -> None:
        air, viscosity = self.air, self.viscosity
        assert viscosity is not None, "prepare comes first"
        for coefficient in (viscosity, *self.other_coefficients):
            self._make_dynamic(coefficient)
        count = self._substeps(step.dt)
        every = ("theta", *air.water, *air.scalars)
        names = every if self.options["mixing.scalars"] else [one.name for one in self.fields]
        spans = {name: step.span(name) / count for name in names}
        for substep in range(count):
            if substep:
                air.boundaries.refresh(state.level, list(state.level), 1)
            self.apply(step.dt / count, spans, viscosity, state)
        air.work_arrays.give(viscosity)
        self.viscosity = None

    def _make_dynamic(self, viscosity: Array) -> None:
        """Weighs it with the air's mass, and gives it a halo that closes the sides."""
        air = self.air
        if "mass" in air.now:
            air.kernels.weigh(air.compiled(), viscosity, viscosity)
        air.boundaries.fill_halo(viscosity, -1.0)

    def apply(self, dt: float, spans: Mapping[str, float], viscosity: Array, state: State) -> None:
        self._mix(
            dt, {name: span * self._per_prandtl for name, span in spans.items()}, viscosity, state
        )

    def _mix(self, dt: float, spans: Mapping[str, float], viscosity: Array, state: State) -> None:
        """Mixes the wind for dt, and each scalar that is named for its own time, in place."""
        air, base, level = self.air, self.air.base, state.level
        common = (air.compiled(), viscosity, self._base_viscosity, dt, state.wind)
        if air.coordinates.raised:
            scalars = [
                (level[name], span, base.of(name), base.theta if name == "theta" else None)
                for name, span in spans.items()
            ]
            with air.work_arrays.lend(6) as work:
                air.kernels.mix_over_terrain(*common, scalars, work)
            return
        inflow = base.inflow
        scalars = [
            (
                level[name],
                span,
                inflow[name],
                base.column_theta if name == "theta" else inflow[name],
            )
            for name, span in spans.items()
        ]
        air.kernels.mix(*common, inflow["u"], inflow["v"], scalars)


class ConstantViscosity(Diffusion):
    choice = ("mixing.scheme", "constant")
    prandtl = 1.0

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        return super().wanted(options) and bool(options["mixing.viscosity"])

    def find_viscosity(self, state: State, out: Array) -> None:
        self._largest[:] = out[:-1] = self.options["mixing.viscosity"]


class Smagorinsky(Diffusion):
    """K = (c Δ)² sqrt(S² - N² / Pr), with the saturated N² in cloud."""

    choice = ("mixing.scheme", "smagorinsky")

    @cached_property
    def _lengths(self) -> Array:
        length = self.options["mixing.constant"] * self._width
        if self.options["mixing.wall"]:  # Mason and Thomson (1992)
            wall = KARMAN * self.air.grid.z
            length = length * wall / np.hypot(length, wall)
        return self.air.subdomain.profile(length)

    def find_viscosity(self, state: State, out: Array) -> None:
        air, options = self.air, self.options
        air.kernels.smagorinsky_viscosity(
            *(air.compiled(), state.wind, state.level["theta"], state.select(air.water)),
            *(self._lengths, self._thinning, self._per_prandtl, options["mixing.viscosity"]),
            *(out, self._largest),
        )
