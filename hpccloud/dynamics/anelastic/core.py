"""The anelastic equations (Van den Berghe), and what both of their time schemes share.

du/dt = -grad(phi) + B k - f k × (u - u_g),    div(rho u) = 0,    phi = p' / rho
B = g (theta' / theta + 0.608 qv' - condensate)
"""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from hpccloud.atmosphere.hydrostatic import HydrostaticProfile
from hpccloud.dynamics import predictor
from hpccloud.dynamics.anelastic.projection import Projection
from hpccloud.errors import InputError
from hpccloud.grid.decomposition import HALO
from hpccloud.grid.geometry import Array, Grid
from hpccloud.grid.slabs import Stored, prefixed
from hpccloud.model.air import Air
from hpccloud.model.core import Core
from hpccloud.model.fields import PRESSURE, THETA, Field, U, V, W
from hpccloud.model.state import State, TimeLevel
from hpccloud.numerics.elliptic import choice
from hpccloud.numerics.elliptic.iteration import petsc_arrays
from hpccloud.settings import Draft, Setting, choose
from hpccloud.settings.kinds import Choice, Flag, Integer, Number

_WAVE_NUMBER = 0.4  # N dt; at this, undamped hydrostatic waves gain up to 3e-4 in energy a step
_CLOUD_STEP = 20.0  # s; condensation and rain are split from the dynamics, and need short steps


class AnelasticCore(Core):
    settings: ClassVar = {
        "numerics.scheme": Setting(
            Choice("rk3", "leapfrog"),
            "rk3",
            "The time scheme: Runge-Kutta with fifth-order fluxes, or Van den Berghe's leapfrog.",
        ),
        **predictor.SETTINGS,
        "numerics.substeps": Setting(
            Flag(),
            True,
            "With Runge-Kutta, the fastest columns take substeps of vertical advection, and mixing "
            "may take two, so that one updraft does not shorten the step everywhere.",
        ),
        "numerics.smoothing": Setting(
            Number(0, 0.5),
            0.05,
            "In the leapfrog scheme, the part of each time level that the other takes.",
        ),
        "numerics.forward_every": Setting(
            Integer(0, 10**9),
            50,
            "In the leapfrog scheme, the steps between forward steps; with 0, only the first.",
        ),
        "boundaries.top": Setting(
            Choice("rigid", "radiating"), "rigid", "A radiating lid lets gravity waves out."
        ),
        **choice.SETTINGS,
    }
    fields = (PRESSURE,)

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        choice.resolve(draft.settings)
        # A fixed step is often a test of convergence, and only full stages are of second order.
        fixed = draft.settings["time.step"] != "auto"
        choose(draft.settings, "numerics.predictor", "full" if fixed else "fused")

    def arrays_for(self, transported: int) -> float:
        """Two time levels of each field, the pressure, and the work arrays."""
        return 2 * (4 + transported) + 6 + petsc_arrays(self.options)

    def column(self, profile: HydrostaticProfile, edge: float, grid: Grid) -> HydrostaticProfile:
        return profile

    def allocate(self, air: Air, transported: Sequence[Field]) -> None:
        self.air, subdomain, inflow = air, air.subdomain, air.base.inflow
        self._fields = (U, V, W, THETA, *transported)
        self._fill = air.boundaries.filler({one.name: one.face for one in self._fields}, inflow)
        self.levels = [now := self._new_level()]
        for name, values in now.items():
            values[:-1] = inflow[name][:, None, None]
        for side in air.boundaries.sides:
            side.through(subdomain, now.wind)[:] = inflow["uv"[side.axis]][:, None]

        self._coriolis, self._lid_frequency = self.options["rotation.coriolis"], 0.0
        if self.options["boundaries.top"] == "radiating":
            if (stability := air.base.column.stability[-1]) < 1e-6:
                raise InputError(
                    'boundaries.top = "radiating" needs stable air at the lid. Move the lid, or '
                    'make it "rigid".'
                )
            self._lid_frequency = float(np.sqrt(stability))
        self.projection = Projection(
            subdomain, air.boundaries, air.work_arrays, self.options, self._lid_frequency
        )
        self._water_through_lid = np.zeros((subdomain.ny, subdomain.nx))  # kg/m², upward
        frequency = max(air.base.column.highest_frequency, abs(self._coriolis), 1e-3)
        self._longest = min(_WAVE_NUMBER / frequency, _CLOUD_STEP if air.water else math.inf)

    def _new_level(self) -> TimeLevel:
        return TimeLevel({field.name: self.air.subdomain.new_field() for field in self._fields})

    def fill_halos(
        self,
        depth: int = HALO,
        shared: int = HALO,
        sent: Sequence[str] = (),
        mirrored: Sequence[Array] = (),
    ) -> None:
        for level in self.levels if self._lid_frequency else ():
            self.air.boundaries.fill_halo(level["w"][1:], depth=min(depth, shared))
        self._fill(self.levels, depth, shared, sent, mirrored)
        self.air.timers.lap("halos")

    def _balance(self, work: Sequence[Array]) -> None:
        """Makes the initial wind non-divergent, and finds the pressure that goes with it.

        `work` is three idle fields.
        """
        now, boundaries = self.air.now, self.air.boundaries
        boundaries.start(now.wind)
        self.projection(now.wind, 1.0, rigid=True)
        self.air.subdomain.with_halo(self.projection.phi)[:] = 0.0
        boundaries.start(now.wind)
        self.fill_halos()
        self._tendencies(1.0, fields := list(now.values()), fields, work)
        boundaries.impose(work, 0.0)
        self.projection(work, 1.0)

    def _tendencies(
        self,
        tau: float,
        now: list[Array],
        start: list[Array],
        out: Sequence[Array],
        explicit_rate: float = math.inf,
    ) -> None:
        """out = start + tau (advection, the last pressure, buoyancy and Coriolis)

        That is for the wind, and for θ and vapour if `out` has them.
        """
        air, phi = self.air, self.projection.phi
        air.kernels.advance_anelastic(
            air.mesh, air.base.compiled, len(air.water), tau, explicit_rate, phi, now, start, out
        )
        self._add_coriolis(tau, out[:3])

    def _add_coriolis(self, tau: float, out: Sequence[Array]) -> None:
        if self._coriolis:
            air, angle = self.air, tau * self._coriolis
            geostrophic = air.base.inflow["u"], air.base.inflow["v"]
            air.kernels.add_coriolis(air.mesh, angle, air.now.wind, *geostrophic, out)

    def _project(self, tau: float) -> None:
        self.projection(self.air.now.wind, tau)
        self.air.timers.lap("pressure")

    def _count_water(self, dt: float, orders: Sequence[int] = ()) -> None:
        air, now = self.air, self.air.now
        air.boundaries.count_water(dt, now.wind, now.select(air.water), orders)
        for name in air.water if self._lid_frequency else ():
            flux = np.multiply(now["w"][-1], now[name][-2]).astype(float)
            self._water_through_lid += flux * (dt * air.base.column.density[-1])
        air.timers.lap("sides")

    def advection_rates(self) -> Sequence[float]:
        return tuple(self.air.kernels.courant_rates(self.air.mesh, self.air.now.wind))

    def _other_rates(self, buoyancy: float) -> float:
        return max(math.sqrt(buoyancy / self.air.grid.finest), 1.0 / self._longest)

    def pressure_variable(self) -> Array:
        return self.projection.phi

    def diagnose(self, name: str, state: State, k: int) -> Array:
        column = self.air.base.column
        return float(column.pressure[k]) + float(column.density[k]) * self.projection.phi[k]

    def series(self, state: State) -> dict[str, float]:
        if self.projection.exact:
            return {}
        return {"divergence_max": self.projection.largest_divergence(self.air.now.wind)}

    def water_supplied(self) -> Array:
        return -self._water_through_lid

    def reset_budget(self) -> None:
        self._water_through_lid[:] = 0.0

    def stored(self) -> Stored:
        slab = self.air.subdomain.slab
        stored: Stored = {"phi": slab(self.projection.phi[:-1])}
        if self._lid_frequency:
            lid = {"w": self.projection.lid, "water": self._water_through_lid}
            lid |= {f"w{index}": level["w"][-1] for index, level in enumerate(self.levels)}
            stored |= prefixed("lid", {name: slab(values) for name, values in lid.items()})
        return stored

    def restored(self, state: State) -> None:
        self.air.boundaries.fill_halo(self.projection.phi)
        self.fill_halos()
