"""What the microphysics schemes share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.model.fields import FAINTEST_ECHO, REFLECTIVITY, Field
from hpccloud.model.panels import Panel
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.settings import Draft, Setting, Settings, choose
from hpccloud.settings.kinds import Choice


class Microphysics(BuiltInProcess, ABC):
    """A scheme gives its `choice` and its `water`, and advances them and θ in `adjust`."""

    name = "microphysics"
    in_spin_up = True
    budget_term = "microphysics"
    settings: ClassVar = {
        "microphysics.scheme": Setting(
            Choice("none"),
            "kessler",
            "The scheme for cloud and precipitation. With none, the air is dry.",
            mesoscale="machin",
        ),
        "microphysics.latent_heat": Setting(
            Choice("auto", "moist", "varying", "constant"),
            "auto",
            "The heat of vaporisation. moist takes each cell's temperature and the heat capacity "
            "of its water, varying the base state's temperature, and constant 0 °C. auto is moist "
            "with two moments, and else varying. Machin's scheme always takes the constant.",
        ),
    }
    water: ClassVar[Sequence[Field]]  # vapour, cloud water, then any others
    scatterers: ClassVar[Sequence[str]] = ()  # the kinds whose reflectivity is written by itself
    outlined: ClassVar[Sequence[str]] = ("qc",)  # what the report draws as cloud
    usual_latent_heat: ClassVar = "varying"

    def __init__(self, options: Settings) -> None:
        super().__init__(options)
        by_kind = len(self.scatterers) > 1 or options["cells.max"]
        echoes = (
            Field(f"reflectivity_{kind}", "dBZ", f"radar reflectivity of {kind}", "diagnosed")
            for kind in (self.scatterers if by_kind else ())
        )
        self.fields = [*self.water, REFLECTIVITY, *echoes]
        largest = {
            f"{field.name}_max": field.long_name.removesuffix(" mixing ratio")
            for field in self.water[1:]
        }
        self.panels = [
            Panel("series", "Most condensate (g/kg)", largest, 1e3),
            Panel("cloud", "Cloud", dict.fromkeys(self.outlined, "")),
        ]

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        choose(draft.settings, "microphysics.latent_heat", cls.usual_latent_heat)

    @contextmanager
    def moist_air(self, step: Step, state: State) -> Iterator[Any]:
        """For the kernel that changes the water's phase, once a step. See heat_capacity.cpp."""
        air = self.air
        if self.options.get("microphysics.latent_heat") != "moist":
            yield air.compiled()
            return
        with air.work_arrays.lend(1) as (latent,):
            fields = *state.select(("w", "theta")), state.select(air.water), latent
            yield air.kernels.with_heat_capacities(air.compiled(), step.dt, *fields)

    @abstractmethod
    def reflectivity(self, state: State, k: int) -> dict[str, Array]:
        """Z in mm⁶/m³ of each kind of particle that scatters, on one level."""

    def content(self, state: State, name: str, k: int) -> Array:
        """In kg/m³, and in the fields' precision."""
        air = self.air
        if "mass" not in state:
            return np.asarray(float(air.base.column.density[k]) * state[name][k])
        density = (air.base.mass[k] + state["mass"][k]) * air.coordinates.per_jacobian
        return np.asarray(float(air.base.mesh_density[k]) * density * state[name][k])

    def diagnose(self, name: str, state: State, k: int) -> Array:
        parts, kind = self.reflectivity(state, k), name.removeprefix("reflectivity_")
        echo = parts[kind] if kind in parts else np.asarray(sum(parts.values()))
        decibels = np.full(echo.shape, FAINTEST_ECHO, self.air.subdomain.dtype)
        seen = echo > 10.0 ** (FAINTEST_ECHO / 10.0)
        decibels[seen] = 10.0 * np.log10(echo[seen])
        return decibels
