"""The longwave formula for nocturnal stratocumulus of Stevens et al. (2005)."""

from typing import ClassVar

from hpccloud.model.process import BuiltInProcess, Step
from hpccloud.model.state import State
from hpccloud.settings import Draft, Setting, has_terrain, refuse
from hpccloud.settings.kinds import Choice, Number

SCHEME = Setting(
    Choice("none"),
    "none",
    "The radiation: the longwave formula of Stevens et al., a cheap scheme for longwave and "
    "shortwave, or RRTMG, which needs the extra hpccloud[radiation].",
)


class Stratocumulus(BuiltInProcess):
    name = "radiation"
    choice = ("radiation.scheme", "stratocumulus")
    lagged = True
    budget_term = "radiation"
    settings: ClassVar = {
        "radiation.scheme": SCHEME,
        "radiation.divergence": Setting(
            Number(0, 1e-4, "1/s"),
            3.75e-6,
            "The divergence whose warming that formula offsets, where the total water is under "
            "8 g/kg.",
        ),
    }

    @classmethod
    def resolve(cls, draft: Draft) -> None:
        settings, scheme = draft.settings, 'radiation.scheme = "stratocumulus"'
        refuse(
            {
                f"{scheme} needs cloud. Choose a microphysics.scheme.": (
                    settings["microphysics.scheme"] == "none"
                ),
                f'{scheme} is made for flat sea. Over terrain, choose "broadband".': (
                    has_terrain(settings)
                ),
            }
        )

    def set_up(self, state: State) -> None:
        self._z_faces = self.air.subdomain.profile(self.air.grid.z_faces)

    def force(self, step: Step, state: State) -> None:
        self.air.kernels.stratocumulus_heating(
            *(self.air.compiled(), step.dt, self.options["radiation.divergence"], self._z_faces),
            *state.select(("qv", "qc", "theta")),
        )
