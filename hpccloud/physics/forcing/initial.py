"""A start from profiles of liquid-water θ and total water, as intercomparisons define theirs."""

from typing import ClassVar

import numpy as np

from hpccloud.model.process import BuiltInProcess
from hpccloud.model.state import State
from hpccloud.physics.forcing.large_scale import THETA, WATER
from hpccloud.settings import SPEED, Draft, Setting, Settings, refuse
from hpccloud.settings.kinds import Number
from hpccloud.settings.tables import in_height, interpolated


def starts_from_profiles(settings: Settings) -> bool:
    return bool(settings["sounding.formula"] == "profiles" and not settings["sounding.file"])


class InitialProfiles(BuiltInProcess):
    """The sounding holds θ and the vapour. This adds the water beyond saturation, as cloud."""

    name = "initial profiles"
    settings: ClassVar = {
        "initial.pressure": Setting(
            Number(3e4, 1.15e5, "Pa"),
            1e5,
            'The pressure at the ground, with sounding.formula = "profiles".',
        ),
        "initial.theta": Setting(in_height(THETA), 300.0, "The liquid-water θ."),
        "initial.water": Setting(
            in_height(WATER), 0.0, "The mixing ratio of vapour and cloud water together."
        ),
        "initial.u": Setting(in_height(SPEED), 0.0, "The eastward wind."),
        "initial.v": Setting(in_height(SPEED), 0.0, "The northward wind."),
        "initial.tke": Setting(
            in_height(Number(0, 100, "m²/s²")),
            0.0,
            "The subgrid kinetic energy, for a closure that carries it.",
        ),
    }

    @classmethod
    def wanted(cls, options: Settings) -> bool:
        given = super().wanted(options) and not options["sounding.file"]
        return given or starts_from_profiles(options)

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings = draft.settings
        faults: dict[str, object] = {
            'The keys of [initial] have no effect unless sounding.formula = "profiles". Set that '
            "too.": not starts_from_profiles(settings)
        }
        for key in ("sounding.lift", "sounding.mixed_depth", "sounding.afternoon"):
            cure = "Change the keys of [initial] instead."
            faults[f'{key} does not act on sounding.formula = "profiles". {cure}'] = settings[key]
        refuse(faults)

    def start(self, state: State) -> None:
        air, options, sounding = self.air, self.options, self.air.sounding
        given = options["initial.water"]
        height = sounding.height
        cloud = interpolated(given, height) - sounding.vapour
        if not isinstance(given, float):
            cloud[height > given[-1][0]] = 0.0
        for k in range(air.grid.nz):
            if "qc" in state:
                state["qc"][k] += np.interp(air.altitude(k), height, cloud)
            if "tke" in state:
                energy = interpolated(options["initial.tke"], air.height(k))
                state["tke"][k] = np.maximum(state["tke"][k], energy)
