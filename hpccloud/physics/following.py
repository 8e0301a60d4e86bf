"""Steers the frame so that the updraft stays near the middle of the grid."""

from typing import ClassVar

import numpy as np

from hpccloud.atmosphere.sounding import Sounding
from hpccloud.atmosphere.winds import bulk_shear, cyclonic_side, storm_motion
from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import Stored
from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.physics.forcing.triggers import nudged_until
from hpccloud.physics.updraft import locate_updraft
from hpccloud.settings import SPEED, Draft, Setting, Settings
from hpccloud.settings.kinds import List, or_auto
from hpccloud.soundings.prepare import extended

_SETTLING = 1200.0  # s before there is an updraft worth following
_SUPERCELL_SHEAR = 15.0  # m/s over 6 km; with less, cells move with the mean wind
_INTERVAL = 120.0  # s between looks
_RESPONSE = 1200.0  # s in which the frame makes up a lag
_FASTEST_DRIFT = 15.0  # m/s across the grid; more is a jump to another cell
_MAX_CHANGE = 20.0  # m/s from the expected motion


def _expected_motion(sounding: Sounding) -> tuple[tuple[float, float], str]:
    motion = storm_motion(sounding)
    assert motion, "an extended sounding has winds at every height"
    if (bulk_shear(sounding) or 0.0) < _SUPERCELL_SHEAR:
        return motion.mean, "the mean wind"
    side = cyclonic_side(sounding)
    return getattr(motion, side), f"Bunkers' {side} mover"


class UpdraftFollower(BuiltInProcess):
    """A critically damped controller on the position of the updraft at mid-levels."""

    name = "frame"
    settings: ClassVar = {
        "frame.start": Setting(
            or_auto(List(SPEED, "u, v")),
            "auto",
            "The velocity with which a following frame starts. auto is Bunkers' storm motion, or "
            "the mean wind.",
        )
    }

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        return bool(options["frame.velocity"] == "follow")

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings, grid = draft.settings, draft.grid
        if settings["frame.start"] == "auto":
            walled = [a for a in grid.axes if settings["boundaries.lateral"][a] == "walls"]
            velocity, basis = _expected_motion(extended(draft.sounding, max(grid.lid, 6e3)))
            u, v = (0.0 if a in walled else round(velocity[a], 2) for a in (0, 1))
            settings["frame.start"] = (u, v)
            draft.notes.append(
                f"Frame: starts at ({u:.1f}, {v:.1f}) m/s, {basis}, then follows the updraft."
            )

    def set_up(self, state: State) -> None:
        air, grid, lateral = self.air, self.air.grid, self.options["boundaries.lateral"]
        self._expected = air.base.frame_velocity.copy()
        self._start = max(_SETTLING, nudged_until(self.options))
        self._free = np.array([axis in grid.axes and lateral[axis] != "walls" for axis in (0, 1)])
        self.memory = np.zeros(4)  # when it last looked, whether it saw one, and its x and y

    def finish(self, step: Step, state: State) -> None:
        if (change := self._change(step.end, self.air.base.frame_velocity)) is not None:
            self.air.accelerate_frame(change)

    def stored(self) -> Stored:
        return {"memory": self.memory}

    def _change(self, time: float, velocity: Array) -> Array | None:
        """What to add to the frame's velocity now, if anything."""
        elapsed = time - self.memory[0]
        if time < self._start or elapsed < _INTERVAL:
            return None
        seen, last = bool(self.memory[1]), self.memory[2:].copy()
        position = locate_updraft(self.air, last)
        self.memory[:2] = time, position is not None
        if position is None:
            return None
        self.memory[2:] = position
        drift = (position - last) / elapsed
        if not seen or np.hypot(*drift) > _FASTEST_DRIFT:
            drift = np.zeros(2)
        pull = min(elapsed, 2.0 * _INTERVAL) * (position / _RESPONSE + 2.0 * drift) / _RESPONSE
        wanted = np.clip(velocity + pull - self._expected, -_MAX_CHANGE, _MAX_CHANGE)
        return np.where(self._free, self._expected + wanted - velocity, 0.0)
