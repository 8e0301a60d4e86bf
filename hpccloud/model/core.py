"""What the model asks of a dynamical core."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from hpccloud.model.process import Component, Configured

if TYPE_CHECKING:
    from hpccloud.atmosphere.hydrostatic import HydrostaticProfile
    from hpccloud.grid.geometry import Array, Grid
    from hpccloud.model.air import Air
    from hpccloud.model.fields import Field
    from hpccloud.model.processes import Processes
    from hpccloud.model.state import TimeLevel

DIFFUSION_NUMBER = 0.75  # of the limit of a forward step


class Core(Configured, Component, ABC):
    levels: list[TimeLevel]  # those that last from one step to the next; the first is now
    geometry: Sequence[Field] = ()  # fixed fields that describe the grid
    has_substeps = False  # a few cells need not set the step for all

    @abstractmethod
    def arrays_for(self, transported: int) -> float:
        """The fields that it keeps, with so many beside the wind and θ."""

    @abstractmethod
    def column(self, profile: HydrostaticProfile, edge: float, grid: Grid) -> HydrostaticProfile:
        """The base state along the sides, where the ground is at the height `edge`."""

    @abstractmethod
    def allocate(self, air: Air, transported: Sequence[Field]) -> None:
        """Makes `levels`, with the undisturbed state in the first."""

    @abstractmethod
    def fill_halos(self) -> None: ...

    @abstractmethod
    def begin(self) -> None:
        """Balances the initial state."""

    @abstractmethod
    def advection_rates(self) -> Sequence[float]:
        """The largest Courant number of this subdomain for a step of a second, and the
        largest horizontal one."""

    @abstractmethod
    def step_rate(self, advection: Sequence[float], diffusion: float, buoyancy: float) -> float:
        """The inverse of the longest stable step, from the domain's largest of each."""

    @abstractmethod
    def step(self, time: float, dt: float, processes: Processes) -> None: ...

    @abstractmethod
    def pressure_variable(self) -> Array:
        """φ, whose gradient accelerates the air."""

    def after_change(self) -> None:
        """A field has been changed between two steps."""
        self.fill_halos()

    def reset_budget(self) -> None:
        """Time zero has come."""
