"""The first two Runge-Kutta stages in one sweep, for both cores. See predictor.cpp."""

import math
from collections.abc import Sequence

from hpccloud.grid.geometry import Array
from hpccloud.model.air import Air
from hpccloud.settings import Setting
from hpccloud.settings.kinds import Choice

# Beyond this the fused stages blow up sooner than the full ones, which a fixed step may rely on.
LARGEST_COURANT = 1.43
SETTINGS = {
    "numerics.predictor": Setting(
        Choice("auto", "fused", "full"),
        "auto",
        "The first two Runge-Kutta stages. fused takes both in one sweep, with second and third "
        "order, and full takes each as it does the last. auto is fused, except in the storm model "
        "with a fixed step.",
    ),
}


def predict(
    air: Air,
    names: Sequence[str],
    signed: Sequence[int],
    dt: float,
    coriolis: float,
    phi: Array,
    explicit_rate: float = math.inf,
) -> None:
    """Replaces those fields by work arrays with their values after half of dt, before the
    pressure is corrected. They and phi need their whole halos."""
    now, out = air.now, air.work_arrays.take_many(len(names))
    air.kernels.predict(
        *(air.mesh, air.base.compiled, "mass" in now, len(air.water), signed),
        *(dt, coriolis, explicit_rate, phi, now.select(names), out),
    )
    now.update(zip(names, out, strict=True))
    air.timers.lap("dynamics")
