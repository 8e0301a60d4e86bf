"""Forced boundary layers, against the intercomparisons of large-eddy models."""

import csv
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import hpccloud as hc
from hpccloud.atmosphere.constants import CP_DRY, GRAVITY, LATENT_VAPORISATION
from hpccloud.soundings.datasets import read_dataset
from hpccloud.soundings.source import Source as File
from validation import running
from validation.results import ROUNDING, Row, Section, Source, rounded, shared
from validation.running import panels, save

MODELS = Source("other large-eddy models")
OBSERVED = Source("aircraft and radar")
FORMAT = Source("the format's description", independent=False)
_WIDER = 0.1  # of each end of the models' range
_HOUR = 3600.0
_OTHERS = {"color": "#b8bfc9", "linewidth": 0.8}


@dataclass(frozen=True)
class Period:
    """The means of a run between two hours."""

    profiles: dict[str, np.ndarray]
    series: dict[str, np.ndarray]
    hours: tuple[float, float]

    def _chosen(self, time: np.ndarray) -> np.ndarray:
        return (time > _HOUR * self.hours[0]) & (time <= _HOUR * self.hours[1])

    def __getitem__(self, name: str) -> Any:
        if name in self.profiles:
            values = self.profiles[name]
            return (
                values[self._chosen(self.profiles["time"])].mean(0) if values.ndim > 1 else values
            )
        return self.series[name][self._chosen(self.series["time_s"])].mean()

    def flux(self, name: str) -> np.ndarray:
        return self[f"{name}_flux_resolved"] + self[f"{name}_flux_subgrid"]


def period(case: Any, hours: tuple[float, float], settings: dict[str, Any] | None = None) -> Period:
    quiet = {"output.every": 0, "checkpoint.every": 0, "output.report": False}
    given = quiet | running.solver | {"time.duration": _HOUR * hours[1]} | (settings or {})
    with tempfile.TemporaryDirectory() as folder:
        run = hc.Run(hc.load_case(case, given), folder, quiet=True)
        run.finish()
        with h5py.File(Path(folder, "profiles.nc")) as file:
            return Period({name: one[()] for name, one in file.items()}, run.series, hours)


def _netcdf(path: Path) -> dict[str, np.ndarray]:
    with path.open("rb") as file:
        return {name: one.values for name, one in read_dataset(File(str(path), file))[0].items()}


def _members(*parts: str) -> np.ndarray:
    return np.genfromtxt(shared("les", *parts), delimiter=",", names=True)


def _among(quantity: str, ours: float, theirs: np.ndarray) -> Row:
    low, high = theirs.min(), theirs.max()
    ends = (float(f"{one:.4g}") for one in (low - _WIDER * abs(low), high + _WIDER * abs(high)))
    return MODELS.within(quantity, ours, *ends)


def _draw(axes: Any, values: np.ndarray, z: np.ndarray, title: str) -> None:
    axes.plot(values, z, color="#c8402f")
    axes.set(title=title, ylabel="m")
    axes.margins(y=0)


def bomex() -> Section:
    members, run = _members("bomex", "members_hours3to6.csv"), period("bomex", (3, 6))
    z, fraction = run["z"], run["cloud_fraction"]
    ours = {
        "cover": ("Cloud cover", run["cloud_cover"]),
        "lwp_gm2": ("Liquid water path (g/m²)", 1e3 * run["liquid_water_path"]),
        "z_cf_lowest_0p001": ("Base (m)", z[fraction > 1e-3][0]),
        "z_cf_highest_0p001": ("Top (m)", z[fraction > 1e-3][-1]),
        "cf_max": ("Largest cloud fraction", fraction.max()),
        "ww_max_below700": (
            "Largest variance of w below 700 m (m²/s²)",
            run["w_variance"][z < 700].max(),
        ),
    }
    rows = [_among(quantity, value, members[key]) for key, (quantity, value) in ours.items()]
    inside = sum(members[key].min() <= one <= members[key].max() for key, (_, one) in ours.items())
    rows.append(MODELS.at_least("How many of those lie within the range itself", inside, 5))

    figure, axes = panels(3)
    for path in sorted(shared("les", "bomex", "ensemble").glob("*.nc")):
        data = _netcdf(path)
        for panel, name, heights in zip(
            axes, ("theta", "ql", "ww"), ("zA", "zA", "zB"), strict=True
        ):
            if name in data:
                late = (data["time"] > 3) & (data["time"] < 6)
                panel.plot(data[name][late].mean(0), data[heights], **_OTHERS)
    _draw(axes[0], run["theta"], z, "θ (K)")
    _draw(axes[1], 1e3 * run["qc"], z, "Cloud water (g/kg)")
    _draw(axes[2], run["w_variance"], z, "Variance of w (m²/s²)")
    text = (
        "`bomex` on the grid of Siebesma et al. (2003), in hours 3 to 6. Each band is the range of "
        "their 11 models, which are grey in the plot, with its ends moved out by 10 %. Base and "
        "top are the outermost levels with a cloud fraction over 0.001."
    )
    return Section("Trade cumulus: BOMEX", text, rows, save(figure, "bomex"))


def gabls() -> Section:
    members, run = _members("gabls1", "members_hour9.csv"), period("gabls", (8, 9))
    z, faces = run["z"], run["z_face"]
    stress, speed = np.hypot(run.flux("u"), run.flux("v")), np.hypot(run["u"], run["v"])
    ours = {
        "h": ("Depth (m)", faces[np.argmax(stress < 0.05 * stress[0])] / 0.95),
        "ustar": ("Friction velocity (m/s)", np.sqrt(stress[0])),
        "wth0": ("Heat flux at the ground (K m/s)", run.flux("theta_l")[0]),
        "jet": ("Speed of the jet (m/s)", speed.max()),
        "zjet": ("Height of the jet (m)", z[speed.argmax()]),
    }
    rows = [_among(quantity, value, members[key]) for key, (quantity, value) in ours.items()]
    rows.append(Row("Largest variance of w (m²/s²)", rounded(run["w_variance"].max(), 2)))

    figure, axes = panels(3)
    for path in sorted(shared("les", "gabls1", "ensemble").glob("*_A9_*.dat")):
        count, *numbers = map(float, path.read_text("latin-1").partition("\n")[2].split())
        height, u, v, theta = np.reshape(numbers[: 4 * int(count)], (4, -1))
        axes[0].plot(np.hypot(u, v), height, **_OTHERS)
        axes[1].plot(theta, height, **_OTHERS)
    _draw(axes[0], speed, z, "Wind (m/s)")
    _draw(axes[1], run["theta"], z, "θ (K)")
    _draw(axes[2], stress, faces, "Stress (m²/s²); subgrid dashed")
    axes[2].plot(
        np.hypot(run["u_flux_subgrid"], run["v_flux_subgrid"]), faces, "--", color="#c8402f"
    )
    text = (
        "`gabls` at 6.25 m, in its ninth hour. Each band is the range of the 8 models of Beare et "
        "al. (2006) at 3.125 m, with its ends moved out by 10 %. The depth is where the stress has "
        "fallen to 5 %, over 0.95. The closure was [chosen](large-eddy.md#numerics-and-closure) "
        "with shorter runs of this case in view."
    )
    return Section("A stable layer: GABLS1", text, rows, save(figure, "gabls"))


def dycoms() -> Section:
    theirs = _netcdf(shared("les", "dycoms_rf01", "Stevens_2005_LES_ensemble_gcss7.nc"))
    run = period("dycoms", (3, 4))
    z, series = run["z"], run.series
    inversions = [np.interp(-5e-3, -one[z > 700], z[z > 700]) for one in run.profiles["qt"]]
    late = run.profiles["time"] > 2 * _HOUR
    rise = np.polyfit(run.profiles["time"][late], np.array(inversions)[late], 1)[0]
    entrainment = rise + 3.75e-6 * np.mean(np.array(inversions)[late])
    rows = [
        MODELS.within("Liquid water path (g/m²)", 1e3 * run["liquid_water_path"], 48, 70),
        MODELS.at_least("Cloud cover", run["cloud_cover"], 0.95),
        OBSERVED.close_to("Largest variance of w (m²/s²)", run["w_variance"].max(), 0.52),
        Row(
            "Third moment of w at 630 m (m³/s³)",
            rounded(np.interp(630, z, run["w_third_moment"]), 2),
        ),
        Row("Entrainment in hours 2 to 4 (mm/s)", rounded(1e3 * entrainment, 2)),
    ]
    figure, axes = panels(3)
    for low, high, shade in ((3, 2, 0.3), (4, 5, 0.7)):  # the extremes, then the quartiles
        style = {"color": _OTHERS["color"], "alpha": shade, "linewidth": 0}
        axes[0].fill_between(theirs["time"] / _HOUR, *theirs["lwp_bar"][[low, high]], **style)
        axes[1].fill_betweenx(theirs["zt"], *theirs["rl"][[low, high], -1], **style)
        axes[2].fill_betweenx(theirs["zw"], *theirs["w_var"][[low, high], -1], **style)
    axes[0].plot(series["time_s"] / _HOUR, 1e3 * series["liquid_water_path"], color="#c8402f")
    axes[0].set(title="Liquid water path (g/m²)", xlabel="hours")
    _draw(axes[1], 1e3 * run["qc"], z, "Cloud water (g/kg)")
    _draw(axes[2], run["w_variance"], z, "Variance of w (m²/s²)")
    text = (
        "`dycoms` in its fourth hour. Three quarters of the 16 models of Stevens et al. (2005) "
        "ended under 48 g/m², where about 60 were observed. The plot shows their range and their "
        "quartiles. The observed third moment is -0.04 to -0.08 m³/s³. The numerics were "
        "[chosen](large-eddy.md#numerics-and-closure) with shorter runs of this case in view."
    )
    return Section("Stratocumulus: DYCOMS-II RF01", text, rows, save(figure, "dycoms"))


def rico() -> Section:
    with shared("les", "rico", "vanzanten2011_hours20to24.csv").open() as file:
        published = {row["quantity"]: row for row in csv.DictReader(file)}
    run = period("rico", (20, 24), {"grid.cells": [48, 48, 100]})
    z, density, series = run["z"], run["density"][0], run.series
    ours = {
        "inversion_height": run["z_face"][1 + np.diff(run["theta"]).argmax()],
        "lowest_cloud_base": run["cloud_base_m"],
        "sensible_heat_flux": density * CP_DRY * run.flux("theta_l")[0],
        "latent_heat_flux": density * LATENT_VAPORISATION * run.flux("qt")[0],
        "cloud_base_core_mass_flux": run["core_mass_flux"][run["core_fraction"].argmax()],
        "cloud_cover": run["cloud_cover"],
        "liquid_water_path": 1e3 * run["liquid_water_path"],
        "rain_water_path": 1e3 * run["rain_water_path"],
    }
    rows = []
    for name, value in ours.items():
        row, quantity = published[name], name.replace("_", " ").capitalize()
        quantity += f" ({row['unit'].replace('m2', 'm²')})" * (row["unit"] != "1")
        rows.append(MODELS.within(quantity, value, float(row["min"]), float(row["max"])))
    fallen = np.diff(np.interp([20 * _HOUR, 24 * _HOUR], series["time_s"], series["rain_total_kg"]))
    rain = LATENT_VAPORISATION * fallen.item() / (4 * _HOUR * 4800.0**2)
    rows.append(MODELS.within("Rain at the ground (W/m²)", rain, 0.0, 26.7, 2))

    figure, axes = panels(3)
    for name in ("liquid", "rain"):
        axes[0].plot(
            series["time_s"] / _HOUR, 1e3 * series[f"{name}_water_path"], lw=0.6, label=name
        )
    axes[0].set(title="Water path (g/m²)", xlabel="hours")
    axes[0].legend()
    _draw(axes[1], 1e3 * run["qt"], z, "Total water (g/kg)")
    _draw(axes[2], run["cloud_fraction"], z, "Cloud fraction")
    text = (
        "`rico` on 48×48 columns, in hours 20 to 24. The bands are the extremes that van Zanten et "
        "al. (2011) give for those hours on 128×128 columns, so they are wide. That of the rain "
        "spans their five models with two moments."
    )
    return Section("Raining cumulus: RICO", text, rows, save(figure, "rico"))


def lba() -> Section:
    file, time = shared("les", "dephy", "LBA_REF_DEF_driver.nc"), np.arange(0.0, 6.1, 0.25)
    sun = np.maximum(np.cos(0.5 * np.pi * (1.0 - time / 5.25)), 0.0)
    fluxes = {
        "surface.heat_flux": np.column_stack([_HOUR * time, 270.0 * sun**1.5]),
        "surface.latent_flux": np.column_stack([_HOUR * time, 554.0 * sun**1.3]),
    }
    grid = {"grid.cells": [64, 64, 72], "grid.spacing": [100, 100, 250], "grid.stretch": 8}
    run = period(file, (5, 6), grid | fluxes)
    hours, top = run.series["time_s"] / _HOUR, run.series["cloud_top_m"] / 1e3
    rows = [
        MODELS.within("Cloud top at 3 h (km)", np.interp(3, hours, top), 1, 3),
        MODELS.at_least("Highest cloud top by 6 h (km)", top.max(), 10),
        Row(
            "Strongest updraft in the sixth hour (m/s)",
            rounded(run.series["w_max"][hours > 5].max(), 2),
        ),
    ]
    wide = period(file, (5, 6), fluxes | {"grid.cells": [64, 64, 80]}).series["cloud_top_m"] / 1e3
    found = f"{np.interp(3, hours, wide):.2g} and {wide.max():.3g}"
    rows.append(Row("Top at 3 h, and the highest, on 64×64 columns of 200 m (km)", found))
    small = {"grid.cells": [32, 32, 56], "grid.stretch": 7, "damping.base": 8500}
    for width, given in ((400, fluxes), (200, fluxes), (100, fluxes), (50, fluxes), (200, {})):
        early = period(file, (2, 3), small | given | {"grid.spacing": [width, width, 180]})
        quantity = f"Cloud top at 3 h on 32×32 columns of {width} m"
        quantity += " (km)" if given else ", with the file's own fluxes (km)"
        rows.append(Row(quantity, rounded(early.series["cloud_top_m"][-1] / 1e3, 2)))
    figure, axes = panels(2)
    data = run.profiles
    shown = np.ma.masked_less(data["cloud_fraction"].T, 1e-4)
    figure.colorbar(axes[0].pcolormesh(data["time"] / _HOUR, data["z"] / 1e3, shown, cmap="Blues"))
    axes[0].plot(hours, top, color="#c8402f")
    axes[0].set(title="Cloud fraction, and the top", xlabel="hours", ylabel="km")
    axes[1].plot(hours, run.series["w_max"], color="#c8402f")
    axes[1].set(title="Strongest updraft (m/s)", xlabel="hours")
    text = (
        "The DEPHY file of LBA on 64×64 columns of 100 m. In the benchmarks of Grabowski et al. "
        "(2006) the top rises from about 2 km at 3 hours to 12 km at 5, when updrafts reach "
        "15 m/s. Their fluxes of heat are 270 f^1.5 and 554 f^1.3 W/m², with f rising as a sine. "
        "The file lacks those powers, and so heats sooner. The run has the paper's fluxes."
    )
    return Section("From shallow to deep convection: LBA", text, rows, save(figure, "lba"))


def convective_layer() -> Section:
    run = period("convective-layer", (1, 1.5))
    flux, faces = run.flux("theta_l"), run["z_face"]
    depth = faces[flux.argmin()]
    scale = np.cbrt(GRAVITY / 300.0 * flux[0] * depth)
    variance = run["w_variance"] / scale**2
    lenschow = Source("Lenschow et al. (1980)")
    rows = [
        lenschow.close_to("Largest variance of w, over w*²", variance.max(), 0.47),
        lenschow.close_to(
            "Its height, over the layer's depth", run["z"][variance.argmax()] / depth, 0.31, 0.35
        ),
        MODELS.within(
            "Heat flux at the inversion, over the ground's", flux.min() / flux[0], -0.3, -0.1
        ),
    ]
    figure, axes = panels(3)
    part = np.linspace(0.0, 1.0, 50)
    axes[1].plot(1.8 * part ** (2 / 3) * (1.0 - 0.8 * part) ** 2, depth * part, **_OTHERS)
    _draw(axes[0], flux, faces, "Heat flux (K m/s)")
    _draw(axes[1], variance, run["z"], "Variance of w, over w*²")
    waves = run["wavenumber"]
    axes[2].loglog(waves, run["w_spectrum"][1], color="#c8402f")
    axes[2].loglog(waves, run["w_spectrum"][1, 5] * (waves / waves[5]) ** (-5 / 3), **_OTHERS)
    axes[2].set(title="Spectrum of w, and k^(-5/3)", xlabel="1/m")
    axes[2].minorticks_off()
    text = (
        "`convective-layer` from 60 to 90 minutes. The variance is held against the fit to "
        "aircraft data 1.8 (z/h)^(2/3) (1 - 0.8 z/h)², and the entrainment against the usual "
        "-0.2 ± 0.1."
    )
    return Section("Dry thermals", text, rows, save(figure, "convective-layer"))


def dephy() -> Section:
    paths = sorted(shared("les", "dephy").glob("*.nc"))
    residuals, refused = [], []
    for path in paths:
        try:
            run = period(path, (0, 0.5), {"grid.cells": [12, 12, 48]})
        except hc.InputError as error:
            refused.append(f" {path.name} is refused:{str(error).partition('.nc:')[2]}")
            continue
        water = run.series["water_air_kg"][0] or 1.0
        residuals.append(abs(run.series["water_residual_kg"]).max() / water)
    rows = [
        FORMAT.at_least(f"Files that run, of {len(paths)}", len(residuals), 15),
        ROUNDING.under("Largest share of the water unaccounted for", max(residuals), 1e-5, 2),
    ]
    text = "Each shared DEPHY file runs for 30 minutes on 12×12×48 cells." + "".join(refused)
    return Section("DEPHY files", text, rows)


CHECKS = {
    "bomex": bomex,
    "gabls": gabls,
    "dycoms": dycoms,
    "rico": rico,
    "lba": lba,
    "convective-layer": convective_layer,
    "dephy": dephy,
}
