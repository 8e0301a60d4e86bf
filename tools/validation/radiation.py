"""The radiation against line-by-line fluxes, and against ecRad's in a field of cumulus."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from hpccloud.atmosphere.constants import CP_DRY, EPSILON, GRAVITY
from hpccloud.errors import InputError
from hpccloud.physics.radiation import rrtmg
from hpccloud.physics.radiation.broadband import broadband_fluxes
from hpccloud.physics.radiation.columns import Columns, Fluxes
from hpccloud.soundings.datasets import read_dataset
from hpccloud.soundings.source import Source as File
from validation.results import Row, Section, Skipped, Source, rounded, shared
from validation.running import panels, save

CKDMIP = Source("line-by-line fluxes")
ECRAD = Source("ecRad's fluxes")
_SUBCOLUMNS = 400  # cloudy ones
_SUNS = (0, 15, 30, 40)  # places among ecRad's zenith angles, which are 2° apart
_OZONE_WEIGHT = 48.0 / 28.97

Scheme = Callable[[Columns], Fluxes]


def _read(*parts: str) -> dict[str, Any]:
    """From the ground up."""
    with (path := shared("radiation", *parts)).open("rb") as file:
        variables, _ = read_dataset(File(str(path), file))
    return {
        name: np.flip(one.values, -1) if one.values.ndim > 1 else one.values
        for name, one in variables.items()
    }


def _column(
    data: dict[str, Any], n: int, vapour: np.ndarray, ozone: np.ndarray, suns: np.ndarray
) -> Columns:
    """One clear profile under each of the suns."""
    pressure, temperature, ones = (
        data["pressure_hl"][n],
        data["temperature_hl"][n],
        np.ones(len(suns)),
    )
    weighted = temperature * pressure
    layers = (
        -np.diff(pressure) / GRAVITY,
        (weighted[1:] + weighted[:-1]) / (pressure[1:] + pressure[:-1]),
    )
    air = [np.outer(one, ones) for one in (*layers, vapour, 0.0 * vapour, 0.0 * vapour)]
    radii = [np.full(len(vapour), radius) for radius in (1e-5, 4e-5)]
    return Columns(
        *air, ozone, *radii, temperature[0] * ones, 0.15 * ones, ones, suns, irradiance=1361.0
    )


def clear_sky_errors(
    scheme: Scheme, count: int = 50
) -> tuple[dict[str, float], np.ndarray, np.ndarray]:
    """The rms errors of four fluxes; then by layer the pressure, and the heating's in K/day."""
    air, long, short = (
        _read("ckdmip", f"ckdmip_evaluation1_{part}_present_reduced.nc")
        for part in ("concentrations", "lw_fluxes", "sw_fluxes")
    )
    errors = []
    for n in range(count):
        gases = EPSILON * air["h2o_mole_fraction_fl"][n], air["o3_mole_fraction_fl"][n]
        ours = np.array(scheme(_column(air, n, *gases, short["mu0"])))
        theirs = [long[f"flux_{way}_lw"][n, :, None] for way in ("up", "dn")]
        theirs += [short[f"flux_{way}_sw"][n].T for way in ("up", "dn")]
        errors.append(ours - np.array(np.broadcast_arrays(*theirs)))
    wrong, pressure = np.array(errors), air["pressure_hl"][:count]
    ends = {
        "longwave up at the top": wrong[:, 0, -1],
        "longwave down at the ground": wrong[:, 1, 0],
        "shortwave up at the top": wrong[:, 2, -1],
        "shortwave down at the ground": wrong[:, 3, 0],
    }
    gained = np.diff(wrong[:, 1::2] - wrong[:, ::2], axis=2)
    heating = 86400 * GRAVITY / CP_DRY * gained / -np.diff(pressure)[:, None, :, None]
    rms = {name: float(np.sqrt(np.mean(one**2))) for name, one in ends.items()}
    middle = 0.5 * (pressure[:, 1:] + pressure[:, :-1]).mean(axis=0)
    return rms, middle, np.sqrt(np.mean(heating**2, axis=(0, 3)))


def _subcolumns(data: dict[str, Any]) -> tuple[np.ndarray, float]:
    """Cloud water (layer, column) in the cloudy ones, and their share (Räisänen et al. 2004)."""
    fraction, overlap = data["cloud_fraction"][0][:, None], data["overlap_param"][0].clip(0, 1)
    random, many = np.random.default_rng(0), 40 * _SUBCOLUMNS
    ranks = random.random((2, len(fraction), many))
    for k, alike in enumerate(overlap):
        # The amount of water loses its memory over half the depth that the cloud's edge does.
        kept = random.random(many) < np.array([[alike], [alike**2]])
        ranks[:, k + 1] = np.where(kept, ranks[:, k], ranks[:, k + 1])
    cloudy = ranks[0] < fraction
    covered = np.flatnonzero(cloudy.any(axis=0))
    shape = np.maximum(data["fractional_std"][0][:, None], 0.01) ** -2
    inside = data["q_liquid"][0][:, None] / np.maximum(fraction, 1e-9)
    water = (
        (cloudy * inside)[:, covered[:2000]]
        * gammaincinv(shape, ranks[1][:, covered[:2000]])
        / shape
    )
    # Evenly spaced in their path, so that a few columns stand for all.
    order = np.argsort(-np.diff(data["pressure_hl"][0]) @ water)
    return water[:, order[2 :: len(order) // _SUBCOLUMNS]], len(covered) / many


def cloudy_errors(scheme: Scheme) -> dict[str, float]:
    """Of the net fluxes. For the shortwave, the largest among four heights of the sun."""
    data, theirs = (_read("i3rc", f"i3rc_mls_cumulus{end}.nc") for end in ("", "_ECRAD_ICA_OUT"))
    water, cover = _subcolumns(data)
    water = np.column_stack([0.0 * water[:, 0], water])
    ones = np.ones(water.shape[1])
    weights = np.r_[1.0 - cover, cover * ones[1:] / ones[1:].sum()]
    irradiance, errors = theirs["flux_dn_sw"][0, -1], []
    for n in _SUNS:
        sun = theirs["flux_dn_sw"][n, -1] / irradiance
        gases = data["q"][0] / (1.0 - data["q"][0]), data["o3_mmr"][0] / _OZONE_WEIGHT
        columns = replace(
            _column(data, 0, *gases, sun * ones),
            liquid=water,
            droplet_radius=data["re_liquid"][0],
            albedo=theirs["flux_up_sw"][n, 0] / theirs["flux_dn_sw"][n, 0] * ones,
            emissivity=data["lw_emissivity"][0] * ones,
            irradiance=irradiance,
        )
        ours = np.array(scheme(columns)) @ weights
        net = [theirs[f"flux_dn_{band}"][n] - theirs[f"flux_up_{band}"][n] for band in ("lw", "sw")]
        errors.append((ours[1::2] - ours[::2] - net)[:, [-1, 0]].ravel())
    names = [
        f"net {band} at the {end}"
        for band in ("longwave", "shortwave")
        for end in ("top", "ground")
    ]
    return dict(zip(names, np.abs(errors).max(axis=0).tolist(), strict=True))


def _rrtmg(carbon_dioxide: float) -> Scheme:
    try:
        return rrtmg.Rrtmg(carbon_dioxide)
    except InputError:
        raise Skipped("hpccloud[radiation] is not installed") from None


def fluxes() -> Section:
    schemes = {"RRTMG": (_rrtmg(415e-6), _rrtmg(379e-6)), "Broadband": (broadband_fluxes,) * 2}
    figure, axes = panels(2)
    rows: list[Row] = []
    for name, (of_today, of_2005) in schemes.items():
        clear, pressure, heating = clear_sky_errors(of_today)
        for sky, errors, source, bound in (
            ("clear, rms", clear, CKDMIP, 3.0),
            ("cumulus", cloudy_errors(of_2005), ECRAD, 10.0),
        ):
            for flux, error in errors.items():
                quantity = f"{name}, {sky}: {flux} (W/m²)"
                judged = source.under(quantity, error, bound, 2)
                rows.append(judged if name == "RRTMG" else Row(quantity, judged.ours))
        low = (pressure > 1e4) & (pressure < 9.5e4)
        for panel, band, errors in zip(axes, ("longwave", "shortwave"), heating, strict=True):
            typical = rounded(float(np.sqrt(np.mean(errors[low] ** 2))), 2)
            rows.append(Row(f"{name}, clear, rms: {band} heating, 950 to 100 hPa (K/day)", typical))
            panel.plot(errors, pressure / 100, label=name)
            panel.set(title=f"Error of the {band} heating", xlabel="K/day", ylabel="hPa")
            panel.set(xlim=(0, 2), ylim=(1000, 0))
            panel.legend()
    text = (
        "The clear skies are the 50 profiles of CKDMIP (Hogan and Matricardi 2020), each under "
        "five suns. The cumulus is the I3RC profile that ecRad ships, with its fluxes for "
        "independent columns, which are for an albedo of 0.08. Here 400 cloudy columns are drawn "
        "from its fraction, overlap and variability, and the shortwave figure is the worst of four "
        "suns, from 0° to 80°. The broadband scheme was fitted to RRTMG on made-up atmospheres, "
        "and saw none of these. Its errors have no bound."
    )
    return Section("Radiation", text, rows, save(figure, "radiation"))


CHECKS = {"radiation": fluxes}
