"""Samples, added up over an interval. A checkpoint holds the sums."""

from collections.abc import Sequence

import numpy as np

from hpccloud.errors import InputError
from hpccloud.grid.geometry import Array
from hpccloud.grid.slabs import Stored, prefixed
from hpccloud.model.model import Model
from hpccloud.output.profiles import variables
from hpccloud.output.profiles.budgets import Budgets
from hpccloud.output.profiles.moments import Moments
from hpccloud.output.profiles.spectra import Spectra


class Statistics:
    """Each sample counts for the time since the one before."""

    def __init__(self, model: Model, spectra_heights: Sequence[float] | str) -> None:
        air, declared = model.air, model.view.variables
        self.spectra = spectra = Spectra(air.subdomain, spectra_heights)
        self._moments, self._budgets = Moments(air, model.view.cloud, spectra), Budgets(air)
        names = (*"uvw", "theta", *air.water, *air.scalars)
        self.variables = variables.variables({name: declared[name] for name in names})
        taken = {*variables.variables({}), "z_face", "z_spectra", "wavenumber", "density"}
        for name in taken.intersection([*air.water[2:], *air.scalars]):
            raise InputError(f"{name}: profiles.nc uses that name. Give the field another.")
        self.sizes = dict.fromkeys(("z", "z_face"), air.grid.nz)
        self.sizes |= {"z_spectra": len(spectra.levels), "wavenumber": len(spectra.wavenumbers)}
        self._sums = {
            name: np.zeros([self.sizes[axis] for axis in one.axes])
            for name, one in self.variables.items()
        }
        self._times = np.zeros(2)  # of the last record, and of the last sample
        self._ends = np.zeros((2, len(variables.BUDGETS), air.grid.nz))  # the means at those times
        self._watching = False

    def stored(self) -> Stored:
        return {"times": self._times, "ends": self._ends, **prefixed("sums", self._sums)}

    def watch_step(self) -> None:
        """A sample will be taken after the next step."""
        self._budgets.watch()
        self._watching = True

    def sample(self, time: float, dt: float) -> None:
        found = self._moments() | (self._budgets(dt) if self._watching else {})
        self._watching, weight = False, time - self._times[1] or 1.0
        for name, values in found.items():
            self._sums[name] += weight * values
        self._times[1], self._ends[1] = time, [found[name] for name in variables.BUDGETS]

    def close_interval(self) -> dict[str, Array]:
        """Its means. The first is the start itself, which has no budgets and no subgrid fluxes."""
        span = self._times[1] - self._times[0]
        means = {name: sums / (span or 1.0) for name, sums in self._sums.items()}
        for name, earlier, later in zip(variables.BUDGETS, *self._ends, strict=True):
            means[f"{name}_storage"] += (later - earlier) / span if span else 0.0
        for sample in variables.SAMPLES:
            share = means[f"{sample}_fraction"]
            means[f"{sample}_mass_flux"] = means[f"{sample}_w"].copy()
            for name in variables.SAMPLED:
                means[f"{sample}_{name}"] /= np.where(share > 0.0, share, np.nan)
        for sums in self._sums.values():
            sums[...] = 0.0
        self._times[0], self._ends[0] = self._times[1], self._ends[1]
        return means
