"""What the weather around the domain does to it. All of it varies with height and time alone."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import Stored
from hpccloud.model.level_sums import LevelSums, conserved
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.settings import SPEED, Draft, Setting, refuse
from hpccloud.settings.kinds import Number, or_auto
from hpccloud.settings.tables import InHeightAndTime, extremes, in_height_and_time

THETA, WATER = Number(150, 5000, "K"), Number(0, 0.06, "kg/kg")
_HEATING = in_height_and_time(Number(-0.05, 0.05, "K/s"))
_ACCELERATION = in_height_and_time(Number(-0.1, 0.1, "m/s²"))
_WIND = or_auto(in_height_and_time(SPEED))
# The field that each key forces.
_TENDENCIES = {
    "forcing.heating": "theta",
    "forcing.radiative_heating": "theta",
    "forcing.moistening": "qv",
    "forcing.u_tendency": "u",
    "forcing.v_tendency": "v",
}
_NUDGED = {
    "theta": (THETA, "liquid-water θ"),
    "water": (WATER, "total water"),
    "u": (SPEED, "eastward wind"),
    "v": (SPEED, "northward wind"),
}


class LevelForcing(BuiltInProcess):
    lagged = True
    budget_term = "forcing"

    def set_up(self, state: State) -> None:
        air, column = self.air, self.air.base.column
        self._nothing = air.subdomain.profile(np.zeros(air.grid.nz))
        self._gained, self._supplied = air.subdomain.new_plane(), np.zeros(state["u"].shape[1:])
        # Air that sinks through the lid brings the sounding's gradient.
        profiles = {"theta": column.theta, "qv": column.vapour, "u": column.u, "v": column.v}
        depth = air.grid.z[-1] - air.grid.z[-2]
        self._above = {name: (one[-1] - one[-2]) / depth for name, one in profiles.items()}

    def _apply(
        self, step: Step, state: State, tendencies: Mapping[str, Array], w: Array | None = None
    ) -> None:
        """The large-scale w carries every field but the model's own w."""
        air, profile = self.air, self.air.subdomain.profile
        compiled, carrying = air.compiled(), self._nothing if w is None else profile(w)
        for name in (*"uv", "theta", *air.water, *air.scalars):
            if w is None and name not in tendencies:
                continue
            air.kernels.force_levels(
                *(compiled, step.span(name), profile(tendencies.get(name, self._nothing))),
                *(carrying, air.base.column_theta if name == "theta" else None),
                *(self._above.get(name, 0.0), state.level[name]),
                self._gained if name in air.water else None,
            )
            if name in air.water and (step.last or name == air.water[-1] or w is None):
                self._supplied += (step.last or step.dt) / step.span(name) * self._gained
                self._gained[:] = 0.0

    def water_supplied(self) -> Array:
        return self._supplied

    def stored(self) -> Stored:
        return {"supplied": self.air.subdomain.slab(self._supplied)}


class LargeScaleForcing(LevelForcing):
    """dq/dt = tendency - w dq/dz, and a geostrophic wind other than the sounding's."""

    name = "large-scale forcing"
    settings: ClassVar = {
        "forcing.geostrophic_u": Setting(
            _WIND, "auto", "The eastward geostrophic wind. auto is the sounding's wind."
        ),
        "forcing.geostrophic_v": Setting(_WIND, "auto", "The northward geostrophic wind."),
        "forcing.w": Setting(
            in_height_and_time(Number(-5, 5, "m/s")),
            0.0,
            "The large-scale vertical wind, which is negative for subsidence.",
        ),
        "forcing.heating": Setting(_HEATING, 0.0, "The change of θ by large-scale advection."),
        "forcing.radiative_heating": Setting(
            _HEATING, 0.0, "The change of θ by radiation, where that is prescribed."
        ),
        "forcing.moistening": Setting(
            in_height_and_time(Number(-1e-4, 1e-4, "1/s")),
            0.0,
            "The change of the vapour's mixing ratio by large-scale advection.",
        ),
        "forcing.u_tendency": Setting(_ACCELERATION, 0.0, "The same for the eastward wind."),
        "forcing.v_tendency": Setting(_ACCELERATION, 0.0, "The same for the northward wind."),
    }

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings = draft.settings
        geostrophic = any(settings[f"forcing.geostrophic_{name}"] != "auto" for name in "uv")
        if geostrophic and not settings["rotation.coriolis"]:
            draft.notes.append("rotation.coriolis is 0, so the geostrophic wind has no effect.")
        if settings["forcing.moistening"] and settings["microphysics.scheme"] == "none":
            draft.notes.append("The air is dry, so forcing.moistening has no effect.")

    def set_up(self, state: State) -> None:
        super().set_up(state)
        options, grid = self.options, self.air.grid
        self._tables = {
            key: InHeightAndTime(options[key], grid.z)
            for key, setting in self.settings.items()
            if options[key] != setting.default
        }

    def fastest_rate(self, time: float) -> float:
        if "forcing.w" not in self._tables:
            return 0.0
        return 2.0 * float(np.max(np.abs(self._tables["forcing.w"](time)) / self.air.grid.dz))

    def force(self, step: Step, state: State) -> None:
        now = {key: table(step.middle) for key, table in self._tables.items()}
        terms = [(name, now[key]) for key, name in _TENDENCIES.items() if key in now]
        # The cores turn the departure from the sounding's wind, so only the rest is left to add.
        coriolis, column = self.options["rotation.coriolis"], self.air.base.column
        if "forcing.geostrophic_u" in now:
            terms.append(("v", coriolis * (now["forcing.geostrophic_u"] - column.u)))
        if "forcing.geostrophic_v" in now:
            terms.append(("u", -coriolis * (now["forcing.geostrophic_v"] - column.v)))
        tendencies: dict[str, Array] = {}
        for name, term in terms:
            tendencies[name] = tendencies.get(name, 0.0) + term
        self._apply(step, state, tendencies, now.get("forcing.w"))


def _nudging_settings(name: str, number: Number, text: str) -> dict[str, Setting]:
    return {
        f"nudging.{name}": Setting(
            or_auto(in_height_and_time(number)),
            "auto",
            f"The {text} to which each level's mean is drawn. auto is the initial one.",
        ),
        f"nudging.{name}_rate": Setting(
            in_height_and_time(Number(0, 1, "1/s")), 0.0, "The inverse of its e-folding time."
        ),
    }


class Nudging(LevelForcing):
    """Draws each level's mean to a profile, and leaves the eddies as they are."""

    name = "nudging"
    settings: ClassVar = {
        key: setting
        for name, (number, text) in _NUDGED.items()
        for key, setting in _nudging_settings(name, number, text).items()
    }

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings = draft.settings
        refuse(
            {
                f"nudging.{name} has no effect by itself. Give nudging.{name}_rate too.": (
                    settings[f"nudging.{name}"] != "auto"
                    and settings[f"nudging.{name}_rate"] == 0.0
                )
                for name in _NUDGED
            }
        )

    def set_up(self, state: State) -> None:
        super().set_up(state)
        air, options, z = self.air, self.options, self.air.grid.z
        self._sums = LevelSums(air)
        names = [name for name in _NUDGED if extremes(options[f"nudging.{name}_rate"])[1]]
        names = [name for name in names if name != "water" or air.water]
        self._rates = {name: InHeightAndTime(options[f"nudging.{name}_rate"], z) for name in names}
        given = {name: options[f"nudging.{name}"] for name in names}
        self._targets = {n: InHeightAndTime(one, z) for n, one in given.items() if one != "auto"}

    def start(self, state: State) -> None:
        self._initial = self._means(state)

    def _means(self, state: State) -> dict[str, Array]:
        air, frame = self.air, self.air.base.frame_velocity
        thermal = "theta" in self._rates or "water" in self._rates
        names = [*"uv", *(("theta", *air.water) if thermal else ())]
        found = self._sums.of_fields(state.level, names)
        means = {"u": found["u"] + frame[0], "v": found["v"] + frame[1]}
        if thermal:
            theta, water = conserved(air, found)
            means |= {"theta": air.base.column.theta + theta, "water": water}
        return means

    def force(self, step: Step, state: State) -> None:
        means, tendencies = self._means(state), {}
        for name, rate in self._rates.items():
            given = self._targets.get(name)
            gap = (given(step.middle) if given else self._initial[name]) - means[name]
            closed = -np.expm1(-rate(step.middle) * step.dt)
            tendencies["qv" if name == "water" else name] = gap * closed / step.dt
        self._apply(step, state, tendencies)
