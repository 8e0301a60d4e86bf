"""The sponges that absorb gravity waves below the lid and along the sides."""

from typing import ClassVar

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.model.level_sums import LevelSums
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.settings import HEIGHT, INTERVAL, Draft, Setting, Settings, refuse
from hpccloud.settings.kinds import Choice, Number, or_auto


class RayleighDamping(BuiltInProcess):
    """Wind and θ relax to the base state, at a rate that grows as sin² into the sponge."""

    name = "damping"
    lagged = True
    settings: ClassVar = {
        "damping.base": Setting(
            or_auto(HEIGHT),
            "auto",
            "The height at which the sponge starts. auto is 3/4 of the lid.",
        ),
        "damping.timescale": Setting(
            INTERVAL, 300.0, "The sponge's e-folding time at the lid. With 0 there is none."
        ),
        "damping.sides": Setting(
            Number(0, 1e8, "m"), 0.0, "The width of a sponge along all sides."
        ),
        "damping.towards": Setting(
            Choice("sounding", "mean"),
            "sounding",
            "What the sponges relax to. With each level's mean, the profile is free to change.",
        ),
    }

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        return bool(options["damping.timescale"])

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings, grid = draft.settings, draft.grid
        narrowest = min(grid.cells[axis] * grid.spacing[axis] for axis in grid.axes)
        refuse(
            {
                f"damping.base = {settings['damping.base']:g} is not below the lid, at "
                f'{grid.lid:g} m. Lower it, or set it to "auto".': (
                    settings["damping.base"] >= grid.lid
                ),
                "damping.sides leaves no room between the sponges. Give under half of the width.": (
                    2.0 * settings["damping.sides"] >= narrowest
                ),
            }
        )

    def _rate(self, distance: Array, depth: float) -> Array:
        """At that distance into a sponge."""
        shape = np.sin(0.5 * np.pi * (np.maximum(distance, 0.0) / depth)) ** 2
        return np.asarray(shape / self.options["damping.timescale"])

    def set_up(self, state: State) -> None:
        air, grid, subdomain = self.air, self.air.grid, self.air.subdomain
        bottom, width = self.options["damping.base"], self.options["damping.sides"]
        self._in_layers, self._on_faces = (
            subdomain.profile(self._rate(z - bottom, grid.lid - bottom))
            for z in (grid.z, grid.z_faces)
        )
        self._sides = [side for side in air.boundaries.sides if side.is_open and width]
        self._by_column = None
        if width:
            self._by_column = rates = subdomain.new_plane()
            for axis in grid.axes:
                inner = 0.5 * grid.cells[axis] * grid.spacing[axis] - width
                outward = np.abs((air.x, air.y)[axis] - grid.middle(axis)) - inner
                np.maximum(rates, self._rate(outward, width), out=rates)
        self._means: dict[str, Array] = {}
        if self.options["damping.towards"] == "mean":
            self._sums, self._first = LevelSums(air), 0 if width else int(np.sum(grid.z <= bottom))
            self._means = {name: subdomain.uniform_field(0.0) for name in ("u", "v", "theta")}

    def force(self, step: Step, state: State) -> None:
        air = self.air
        if self._means:
            for name, mean in self._sums.of_fields(
                state.level, [*self._means], self._first
            ).items():
                air.subdomain.set_uniform(self._means[name], mean)
        for name in ("u", "v", "w", "theta"):
            by_level = self._on_faces if name == "w" else self._in_layers
            air.kernels.rayleigh_damping(
                air.mesh,
                step.dt,
                by_level,
                self._by_column,
                self._means.get(name, air.base.of(name)),
                state.level[name],
            )
        # The wind through the sides too: left free beside a sponge, it runs away.
        dt = step.last or step.dt
        for side in self._sides:
            undisturbed = air.base.inflow["uv"[side.axis]][:, None]
            side.target += (undisturbed - side.target) * (
                dt / (dt + self.options["damping.timescale"])
            )
