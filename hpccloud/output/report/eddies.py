"""The pictures of a large-eddy run: its cloud from above, and its mean profiles."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize

from hpccloud.output.pictures import Animation, new_figure
from hpccloud.output.report.charts import COLOURS, Chart
from hpccloud.output.report.frames import add_contours
from hpccloud.output.report.results import Results

_SEA_TO_CLOUD = LinearSegmentedColormap.from_list("sea to cloud", ["#12305a", "white"])
_DEPTH_PER_PATH = 150.0  # m²/kg, of droplets with a radius of 10 μm
_HALF_BRIGHT = 7.7  # the optical depth that reflects half of the light (Lacis and Hansen 1974)
_LAST_PART = 0.25  # of the run, over which the profiles are averaged


def key(results: Results) -> str:
    section = "The section shows the vertical wind" + ", and outlines cloud in grey" * results.moist
    if results.flat:
        return f"{section}."
    height = f"{float(results.overview['map_w_height']):.0f} m"
    above = "the cloud as a satellite would see it" if results.moist else f"that at {height}"
    return f"{section}. The map shows {above}."


def _animation(
    results: Results, name: str, upward: str, style: dict[str, Any], values: np.ndarray, unit: str
) -> Iterator[str]:
    data = results.overview
    x, y = data["x"] / 1e3, data[upward] / 1e3
    figure = new_figure(5.6, 5.0, layout=None)
    axes = figure.add_axes((0.115, 0.1, 0.72, 0.83))
    mesh = axes.pcolormesh(x, y, values[0], **style)
    figure.colorbar(mesh, figure.add_axes((0.85, 0.1, 0.025, 0.83)), label=unit)
    label = "height (km)" if upward == "z" else "north on the grid (km)"
    axes.set(xlabel="east on the grid (km)", ylabel=label)
    axes.set_aspect("equal" if upward == "y" and 0.25 < np.ptp(x) / np.ptp(y) < 4 else "auto")
    title = axes.text(0.0, 1.02, "", transform=axes.transAxes)
    animation = Animation(figure, [mesh, title, *axes.spines.values()], shaded=True)
    for frame, time in enumerate(data["time"]):
        mesh.set_array(values[frame])
        title.set_text(f"{name} at {time / 60:.4g} min")
        cloud = data["section_cloud"][frame]
        levels = [1e-5] * (upward == "z")
        yield animation.frame(add_contours(axes, x, y, cloud, levels, colors="#555555"))


def _wind_style(w: np.ndarray) -> dict[str, Any]:
    limit = float(np.percentile(np.abs(w), 99.9)) or 1.0
    return {"cmap": "RdBu_r", "norm": Normalize(-limit, limit)}


def maps(results: Results) -> Iterator[str]:
    data = results.overview
    if not results.moist:
        return _animation(results, "Map", "y", _wind_style(data["map_w"]), data["map_w"], "w (m/s)")
    depth = _DEPTH_PER_PATH * data["map_cloud_path"]
    style = {"cmap": _SEA_TO_CLOUD, "norm": Normalize(0.0, 0.8)}
    return _animation(results, "From above", "y", style, depth / (depth + _HALF_BRIGHT), "albedo")


def sections(results: Results) -> Iterator[str]:
    w = results.overview["section_w"]
    return _animation(results, "Section", "z", _wind_style(w), w, "w (m/s)")


def time_height(results: Results) -> Iterator[Chart]:
    data = results.profiles
    charts: dict[str, tuple[np.ndarray, dict[str, Any]]] = {
        "Cloud fraction": (data["cloud_fraction"], {"cmap": "Blues"}),
        "Variance of w (m²/s²)": (data["w_variance"], {"cmap": "YlOrRd"}),
        "Change of θl since the start (K)": (
            data["theta_l"] - data["theta_l"][0],
            {"cmap": "RdBu_r", "norm": CenteredNorm()},
        ),
        "Change of total water (g/kg)": (
            1e3 * (data["qt"] - data["qt"][0]),
            {"cmap": "BrBG", "norm": CenteredNorm()},
        ),
    }
    faces = np.append(data["z_face"], 2.0 * data["z"][-1] - data["z_face"][-1])
    for title, (values, style) in charts.items():
        if values[1:].any():
            figure = new_figure(5.6, 3.4)
            axes = figure.add_subplot()
            figure.colorbar(
                axes.pcolormesh(data["time"] / 3600, faces / 1e3, values[1:].T, **style)
            )
            axes.set_title(title, loc="left")
            axes.set(xlabel="hours", ylabel="height (km)")
            yield title, figure


def averaged_from(results: Results) -> float:
    time = results.profiles["time"]
    return float(time[time <= (1.0 - _LAST_PART) * time[-1]][-1])


def mean_profiles(results: Results) -> Iterator[Chart]:
    data = results.profiles
    weights = np.diff(data["time"], prepend=0.0) * (data["time"] > averaged_from(results))

    def mean(name: str, scale: float = 1.0) -> np.ndarray:
        return np.asarray(scale * np.average(data[name], axis=0, weights=weights))

    def flux(name: str, scale: float) -> dict[str, np.ndarray]:
        parts = {kind: mean(f"{name}_flux_{kind}", scale) for kind in ("resolved", "subgrid")}
        return {"total": parts["resolved"] + parts["subgrid"], **parts}

    terms = ("advection", "turbulence", "forcing", "radiation", "microphysics")
    charts = {
        "θl (K)": {"mean": mean("theta_l"), "at the start": data["theta_l"][0]},
        "Total water (g/kg)": {"mean": mean("qt", 1e3), "at the start": 1e3 * data["qt"][0]},
        "Wind (m/s)": {name: mean(name) for name in "uv"},
        "Variances (m²/s²)": {name: mean(f"{name}_variance") for name in "uvw"},
        "Share of the area": {name: mean(f"{name}_fraction") for name in ("cloud", "core")},
        "Flux of θl (K m/s)": flux("theta_l", 1.0),
        "Flux of water (g/kg m/s)": flux("qt", 1e3),
        "Budget of θl (K/day)": {term: mean(f"theta_l_{term}", 86400) for term in terms},
    }
    for title, curves in charts.items():
        if not (shown := {label: one for label, one in curves.items() if one.any()}):
            continue
        figure = new_figure(4.4, 3.4, layout=None)
        axes = figure.add_axes((0.15, 0.09, 0.8, 0.82))
        for (label, values), colour in zip(shown.items(), COLOURS, strict=False):
            axes.plot(
                values, data["z_face" if "Flux" in title else "z"] / 1e3, color=colour, label=label
            )
        axes.set_title(title, loc="left")
        axes.set_ylabel("height (km)")
        axes.locator_params(axis="x", nbins=5)
        axes.margins(y=0)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, fontsize="small")
        yield title, figure
