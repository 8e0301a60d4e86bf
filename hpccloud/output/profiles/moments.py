"""The means, moments, resolved fluxes and cloud samples of one instant."""

from collections.abc import Sequence
from math import frexp, ldexp, prod

import numpy as np

from hpccloud.grid.geometry import Array
from hpccloud.grid.reductions import largest
from hpccloud.model.air import Air
from hpccloud.model.fields import CLOUDY
from hpccloud.model.level_sums import OF_THETA, OF_WATER, Factor, LevelSums, latent_warming
from hpccloud.output.profiles import variables
from hpccloud.output.profiles.spectra import Spectra


class Moments:
    def __init__(self, air: Air, cloud: Sequence[str], spectra: Spectra) -> None:
        self._air, self._cloud, self._spectra, self._sums = air, cloud, spectra, LevelSums(air)
        self._warming = [air.subdomain.profile(one) for one in latent_warming(air).values()]
        self._zero = air.subdomain.profile(np.zeros(air.grid.nz))
        self._base_theta = air.base.column.theta
        if not air.coordinates.flat:
            levels = {str(k): air.base.theta[k] for k in range(air.grid.nz)}
            self._base_theta = np.array([air.area_means({k: one})[k] for k, one in levels.items()])

    def __call__(self) -> dict[str, Array]:
        """A sample's values are those times its fraction, so that their means in time are right."""
        air, now = self._air, self._air.now
        with air.work_arrays.lend(5) as (theta_l, total, theta_v, cloudy, core):
            air.kernels.conserved_fields(
                *(air.mesh, air.base.compiled, now["theta"], now.select(air.water), self._warming),
                *(theta_l, total, theta_v),
            )
            fields = {name: now[name] for name in (*"uvw", "theta", *air.water, *air.scalars)}
            fields |= {"theta_l": theta_l, "qt": total, "theta_v": theta_v}
            units = self._units(fields)
            sums = [self._sums.of_field(fields[name], unit) for name, unit in units.items()]
            means = dict(zip(units, self._sums.means(sums, list(units.values())), strict=True))
            eddies = {
                name: Factor(fields[name], air.subdomain.profile(means[name]), units[name])
                for name in variables.QUANTITIES
                if name in fields
            }
            air.kernels.mark_cloud(
                air.mesh,
                now.select(self._cloud),
                CLOUDY,
                theta_v,
                eddies["theta_v"].mean,
                cloudy,
                core,
            )
            found = self._products(eddies, {"cloud": cloudy, "core": core})
            found |= self._spectra({name: fields[name] for name in variables.SPECTRA})
        return self._whole(means, found)

    def _units(self, fields: dict[str, Array]) -> dict[str, float]:
        air, ones = self._air, self._zero + 1.0
        units = {name: self._sums.unit_of(name) for name in fields}
        units |= {"theta_l": OF_THETA, "theta_v": OF_THETA, "qt": OF_WATER}
        sizes = [air.kernels.largest_magnitude(air.mesh, fields[one], ones) for one in air.scalars]
        for name, size in zip(air.scalars, largest(air.subdomain.comm, sizes), strict=True):
            units[name] = ldexp(1.0, max(frexp(size)[1], -60))
        return units

    def _products(self, eddies: dict[str, Factor], masks: dict[str, Array]) -> dict[str, Array]:
        """The moments of w are those of the faces, and so are the fluxes."""
        (sz, sy), w = self._air.subdomain.strides, eddies["w"]
        terms = {f"{name}_variance": [eddies[name]] * 2 for name in variables.VARIANCES}
        terms |= {f"{name}_third_moment": [eddies[name]] * 3 for name in variables.THIRD_MOMENTS}
        for name in filter(eddies.get, variables.RESOLVED_FLUXES):
            mean = eddies[name].mean
            on_face = eddies[name]._replace(mean=0.5 * (mean + np.roll(mean, 1)), offset=-sz)
            beside = w._replace(offset={"u": -1, "v": -sy}.get(name, 0))
            terms[f"{name}_flux_resolved"] = [beside, on_face]
        for sample, mask in masks.items() if self._cloud else ():
            inside = Factor(mask, self._zero, 1.0)
            terms[f"{sample}_fraction"] = [inside, inside]
            for name in variables.SAMPLED:
                whole = eddies[name]._replace(mean=self._zero, offset=sz * (name == "w"))
                terms[f"{sample}_{name}"] = [inside, whole]
        sums = [self._sums.of_product(one, int("_flux" in name)) for name, one in terms.items()]
        units = [prod(factor.unit for factor in one) for one in terms.values()]
        return dict(zip(terms, self._sums.means(sums, units), strict=True))

    def _whole(self, means: dict[str, Array], found: dict[str, Array]) -> dict[str, Array]:
        """With the base state's θ and the frame's velocity, and with w at the centres."""
        base, found = self._air.base, means | found
        found["theta"] = found["theta"] + self._base_theta
        for name in ("theta_l", "theta_v"):
            found[name] = found[name] + base.column.theta
            for sample in variables.SAMPLES if self._cloud else ():
                found[f"{sample}_{name}"] += base.column.theta * found[f"{sample}_fraction"]
        for name, speed in zip("uv", base.frame_velocity, strict=True):
            found[name] = found[name] + speed
        for name in ("w", "w_variance", "w_third_moment"):
            found[name] = 0.5 * (found[name] + np.append(found[name][1:], 0.0))
        return found
