"""Deardorff's (1980) closure, which carries the subgrid kinetic energy e.

de/dt = K_m S² - K_h N² + div(2 rho K_m grad e) / rho - C e^1.5 / l
"""

from collections.abc import Mapping

from hpccloud.grid.geometry import Array
from hpccloud.model.fields import Field
from hpccloud.model.state import State
from hpccloud.physics.turbulence.diffusion import Diffusion
from hpccloud.settings import Settings

_MIN_ENERGY = 1e-4  # m²/s²; from zero it could never grow
_TKE = Field(
    "tke",
    "m2 s-2",
    "subgrid kinetic energy",
    standard_name="specific_turbulent_kinetic_energy_of_air",
    initial=_MIN_ENERGY,
)


class Deardorff(Diffusion):
    choice = ("mixing.scheme", "tke")
    fields = (_TKE,)
    arrays = 3
    spares_sounding = False  # e takes time to grow, so the base state has no fixed viscosity

    def __init__(self, options: Settings) -> None:
        super().__init__(options)
        self._per_prandtl = 1.0  # scalars have a diffusivity of their own

    def set_up(self, state: State) -> None:
        super().set_up(state)
        subdomain = self.air.subdomain
        self._widths = subdomain.profile(self._width)
        self.diffusivity, self._production, self._decay = (subdomain.new_field() for _ in range(3))
        self.other_coefficients = [self.diffusivity]

    def find_viscosity(self, state: State, out: Array) -> None:
        air = self.air
        air.kernels.tke_viscosity(
            *(air.compiled(), state.wind, state["theta"], state.select(air.water)),
            *(self._widths, self._thinning, _MIN_ENERGY, state["tke"]),
            *(out, self.diffusivity, self._production, self._decay, self._largest),
        )

    def apply(self, dt: float, spans: Mapping[str, float], viscosity: Array, state: State) -> None:
        air, others = self.air, dict(spans)
        span = others.pop("tke")
        self._mix(dt, {"tke": 2.0 * span}, viscosity, state)
        self._mix(0.0, others, self.diffusivity, state)
        air.kernels.tke_sources(
            air.mesh, span, _MIN_ENERGY, self._production, self._decay, state["tke"]
        )
