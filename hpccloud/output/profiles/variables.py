"""The variables of profiles.nc."""

from collections.abc import Mapping
from typing import NamedTuple

from hpccloud.model.fields import CLOUD, VAPOUR, Field

# The units and the name of each quantity that has moments. The second units are the square's, and
# the third those of its product with w.
QUANTITIES = {
    "u": ("m s-1", "m2 s-2", "m2 s-2", "eastward wind"),
    "v": ("m s-1", "m2 s-2", "m2 s-2", "northward wind"),
    "w": ("m s-1", "m2 s-2", "m2 s-2", "upward wind"),
    "theta_l": ("K", "K2", "K m s-1", "liquid-water potential temperature"),
    "qt": ("kg kg-1", "kg2 kg-2", "m s-1", "total water"),
    "theta_v": ("K", "K2", "K m s-1", "virtual potential temperature"),
    "qc": ("kg kg-1", "kg2 kg-2", "m s-1", "cloud water"),
}
VARIANCES = ("u", "v", "w", "theta_l", "qt")
THIRD_MOMENTS = {"w": "m3 s-3", "theta_l": "K3", "qt": "kg3 kg-3"}
RESOLVED_FLUXES = ("u", "v", "theta_l", "qt", "theta_v", "qc")
SUBGRID_FLUXES = ("u", "v", "theta_l", "qt")
SAMPLES = {"cloud": "cloud", "core": "buoyant cloud"}
SAMPLED = ("w", "theta_l", "qt", "theta_v", "qc")
SPECTRA = ("u", "v", "w", "theta_l")
BUDGETS = {"theta_l": "K s-1", "qt": "s-1"}
TERMS = {
    "advection": "by the resolved wind",
    "turbulence": "by subgrid mixing and the ground",
    "forcing": "by large-scale forcing and nudging",
    "radiation": "by the radiation scheme",
    "microphysics": "by the microphysics",
    "other": "by the sponge and all other processes",
}


class Variable(NamedTuple):
    units: str
    long_name: str
    axes: tuple[str, ...] = ("z",)  # after the time
    standard_name: str | None = None


def variables(fields: Mapping[str, Field]) -> dict[str, Variable]:
    """`fields` are the run's wind, θ and transported fields. A dry run's water is zero."""
    found = {
        name: Variable(one.units, one.long_name, standard_name=one.standard_name)
        for name, one in ({"qv": VAPOUR, "qc": CLOUD} | dict(fields)).items()
    }
    for name, (units, squared, of_flux, text) in QUANTITIES.items():
        found.setdefault(name, Variable(units, text))
        if name in VARIANCES:
            found[f"{name}_variance"] = Variable(squared, f"resolved variance of {text}")
        if name in THIRD_MOMENTS:
            cubed = THIRD_MOMENTS[name]
            found[f"{name}_third_moment"] = Variable(cubed, f"third central moment of {text}")
        for kind, names in (("resolved", RESOLVED_FLUXES), ("subgrid", SUBGRID_FLUXES)):
            if name in names:
                about = f"{kind} upward flux of {text}"
                found[f"{name}_flux_{kind}"] = Variable(of_flux, about, ("z_face",))
        for sample, where in SAMPLES.items() if name in SAMPLED else ():
            found[f"{sample}_{name}"] = Variable(units, f"{text} in {where}")
        if name in SPECTRA:
            about = f"variance of {text} along x, in each wavenumber"
            found[f"{name}_spectrum"] = Variable(squared, about, ("z_spectra", "wavenumber"))
        if name in BUDGETS:
            for term, cause in (TERMS | {"storage": "over the interval, from its ends"}).items():
                found[f"{name}_{term}"] = Variable(BUDGETS[name], f"change of {text} {cause}")
    for sample, where in SAMPLES.items():
        found[f"{sample}_fraction"] = Variable("1", f"share of the level that is {where}")
        found[f"{sample}_mass_flux"] = Variable("m s-1", f"that share times the w of {where}")
    return found
