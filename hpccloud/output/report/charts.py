"""The report's still pictures. Each comes with the words that describe it."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from hpccloud.output.pictures import new_figure
from hpccloud.output.report import relief
from hpccloud.output.report.results import Results

Chart = tuple[str, Figure]
COLOURS = ("#c8402f", "#1f5fd0", "#2e8b57", "#9a6700", "#7d2ea8", "#39424e")


def _lines(results: Results, title: str, curves: dict[str, np.ndarray]) -> Chart:
    figure = new_figure(4.4, 2.9, layout=None)
    axes = figure.add_axes((0.14, 0.16, 0.83, 0.73))
    for (label, values), colour in zip(curves.items(), cycle(COLOURS), strict=False):
        axes.plot(results.series["time_s"] / 60, values, color=colour, label=label)
    axes.set_title(title, loc="left")
    axes.set_xlabel("minutes")
    axes.margins(x=0)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if len(curves) > 1:
        axes.legend(frameon=False, fontsize="small")
    return title, figure


def time_series(results: Results) -> Iterator[Chart]:
    series = results.series
    yield _lines(results, "Vertical wind (m/s)", {"up": series["w_max"], "down": series["w_min"]})
    for panel in (panel for panel in results.panels if panel.kind == "series"):
        present = (name for name in panel.names if name in series and series[name].any())
        if curves := {panel.names[name]: panel.scale * series[name] for name in present}:
            yield _lines(results, panel.title, curves)
    if results.of_eddies:
        if results.moist:
            heights = {end: series[f"cloud_{end}_m"] / 1e3 for end in ("top", "base")}
            paths = (name for name in series if name.endswith("_water_path"))
            water = {name.split("_")[0]: 1e3 * series[name] for name in paths if series[name].any()}
            yield _lines(results, "Cloud cover", {"": series["cloud_cover"]})
            yield _lines(results, "Water path (g/m²)", water)
            yield _lines(results, "Cloud top and base (km)", heights)
        return
    if results.moist:
        yield _lines(results, "Cloud top (km)", {"": series["cloud_top_m"] / 1e3})
        yield _lines(results, "Deepest rain on the ground (mm)", {"": series["rain_max_mm"]})
    yield _lines(results, "Coldest θ′ at the ground (K)", {"": series["theta_surface_min"]})
    yield _lines(results, "Strongest wind at the ground (m/s)", {"": series["wind_surface_max"]})


def water_budget(results: Results) -> Chart:
    series = results.series
    terms = {
        "rain on the ground": series["rain_total_kg"],
        "net inflow": series["water_inflow_kg"],
        "gain of the air": series["water_air_kg"] - series["water_air_kg"][0],
        "unaccounted": series["water_residual_kg"],
    }
    if results.of_eddies:
        (nx, ny, _), (dx, dy, _) = results.settings["grid.cells"], results.settings["grid.spacing"]
        return _lines(
            results, "Water (mm)", {n: kg / (nx * dx * ny * dy) for n, kg in terms.items()}
        )
    return _lines(results, "Water (million tonnes)", {name: kg / 1e9 for name, kg in terms.items()})


def time_height(results: Results) -> Iterator[Chart]:
    data = results.overview
    for name, title, sign, colours in (
        ("profile_w_max", "Strongest updraft (m/s)", 1, "YlOrRd"),
        ("profile_w_min", "Strongest downdraft (m/s)", -1, "PuBu"),
    ):
        figure = new_figure(5.6, 3.4)
        axes = figure.add_subplot()
        values = sign * data[name].T
        shading = axes.contourf(
            data["profile_time"] / 60, data["profile_z"] / 1e3, values, 12, cmap=colours
        )
        figure.colorbar(shading)
        axes.set_title(title, loc="left")
        axes.set(xlabel="minutes", ylabel="height (km)")
        yield title, figure


def fields(results: Results) -> Iterator[Chart]:
    """Those that the processes show, at the end."""
    data, x = results.overview, results.overview["x"] / 1e3
    for panel in (panel for panel in results.panels if panel.kind == "field"):
        for name in panel.names:
            views = [(f"field_section_{name}", "section", data["z"] / 1e3, "height (km)")]
            mapped = "largest in each column" if views[0][0] in data else "map"
            views += [(f"field_map_{name}", mapped, data["y"] / 1e3, "north (km)")]
            for key, view, upward, label in (one for one in views if one[0] in data):
                if len(upward) == 1 and view != "map":
                    continue
                figure = new_figure(4.8, 3.7)
                axes, title, values = figure.add_subplot(), f"{panel.title}: {view}", data[key][-1]
                if len(upward) == 1:
                    axes.plot(x, values[0], color=COLOURS[1])
                elif view == "section" and results.over_relief:
                    across = np.broadcast_to(x, values.shape)
                    mesh = axes.pcolormesh(
                        across, data["altitude"] / 1e3, values, shading="gouraud"
                    )
                    figure.colorbar(mesh)
                else:
                    figure.colorbar(axes.pcolormesh(x, upward, values))
                axes.set_title(title, loc="left")
                axes.set(xlabel="east on the grid (km)", ylabel=label * (len(upward) > 1))
                yield title, figure


def swaths(results: Results) -> Iterator[Chart]:
    data = results.overview
    spin = max(float(np.nanmax(np.abs(data["swath_helicity"]))), 1e-6)
    styles: dict[str, tuple[str, dict[str, Any]]] = {
        "rain": ("Rain (mm)", {"cmap": "GnBu", "vmin": 0.0}),
        "helicity": (
            "Peak updraft helicity, 2-5 km (m²/s²)",
            {"cmap": "PuOr_r", "norm": TwoSlopeNorm(0.0, -spin, spin)},
        ),
        "gust": ("Peak wind on the lowest level (m/s)", {"cmap": "magma_r"}),
    }
    for panel in (panel for panel in results.panels if panel.kind == "swath"):
        shown = (name for name in panel.names if f"swath_{name}" in data)
        styles |= {name: (panel.title, {"cmap": "PuRd", "vmin": 0.0}) for name in shown}
    for name, (title, style) in styles.items():
        if not np.nanmax(np.abs(data[f"swath_{name}"])) > 0.0:
            continue
        if results.over_relief and name == "helicity":
            continue
        figure = new_figure(4.8, 3.7)
        axes = figure.add_subplot()
        x, y = data["ground_x"] / 1e3, data["ground_y"] / 1e3
        style["cmap"] = colormaps[style["cmap"]].with_extremes(bad="#d9dce1")
        figure.colorbar(axes.pcolormesh(x, y, data[f"swath_{name}"], **style), shrink=0.8)
        if results.over_relief:
            relief.outline(axes, results)
        axes.set_title(title, loc="left")
        axes.set(xlabel="east (km)", ylabel="north (km)")
        axes.set_aspect("equal" if 0.25 < np.ptp(x) / np.ptp(y) < 4 else "auto")
        yield title, figure
