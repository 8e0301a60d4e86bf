"""Puts the pictures and the words together."""

import json
from collections.abc import Iterable, Mapping
from html import escape
from importlib import resources

import matplotlib

from hpccloud import __version__
from hpccloud.output.pictures import as_address
from hpccloud.output.report import cells, charts, eddies, frames, relief
from hpccloud.output.report.results import Results
from hpccloud.output.report.summary import describe
from hpccloud.output.skewt import skewt_figure
from hpccloud.physics.hazards.hail_size import ERROR

FORMAT_VERSION = 1


def _asset(name: str) -> str:
    return (resources.files("hpccloud.output.report") / name).read_text("utf-8")


def _pictures(drawn: Iterable[charts.Chart], layout: str = "small") -> str:
    images = (f'<img alt="{escape(text)}" src="{as_address(figure)}">' for text, figure in drawn)
    return f'<div class="{layout}">{"".join(images)}</div>'


def _section(heading: str, *parts: str) -> str:
    return f"<section><h2>{heading}</h2>\n" + "\n".join(parts) + "</section>"


def _table(rows: Mapping[str, object]) -> str:
    cells = (f"<tr><th>{escape(key)}</th><td>{escape(str(v))}</td></tr>" for key, v in rows.items())
    return f"<table>{''.join(cells)}</table>"


def _slider(results: Results) -> str:
    drawing = eddies if results.of_eddies else relief if results.over_relief else frames
    views = {} if results.flat else {"Map": drawing.maps(results)}
    views["Section"] = drawing.sections(results)
    animations = {name: list(animation) for name, animation in views.items()}
    minutes = [f"{time / 60:.4g} min" for time in results.overview["time"]]
    last = len(minutes) - 1
    images = "".join(
        f'<img id="{name}" alt="{name}" src="{f[-1]}">' for name, f in animations.items()
    )
    key = "Arrows show the wind over the ground."
    outlined = " Cloud is outlined in grey." * results.moist
    heading = "The storm" if results.moist and not results.over_relief else "The flow"
    if results.of_eddies:
        key, outlined, heading = eddies.key(results), "", "The eddies"
    elif results.over_relief:
        key = relief.key(results)
    elif not results.flat:
        key += (
            " The map shows each column's strongest echo, the wind on the lowest level, updrafts "
            f"of 10 m/s at {float(results.overview['map_w_height']) / 1e3:.3g} km (black) and the "
            "edge of the cold pool (blue). The section follows the dotted line, through the "
            "main updraft."
        )
    return _section(
        heading,
        f'<div class="slider"><button id="play" type="button">Play</button>'
        f'<input id="time" type="range" min="0" max="{last}" value="{last}" aria-label="Time">'
        f'<output id="clock">{minutes[-1]}</output></div>',
        f'<div class="large">{images}</div>',
        f'<p class="key">{key}{outlined}</p>',
        '<script id="animations" type="application/json">'
        f"{json.dumps([minutes, animations])}</script>",
    )


def _hazards(hazards: Mapping[str, float]) -> str:
    error = f"mm. On days of severe hail, this figure was wrong by {ERROR:.0f} mm on average."
    hail = f"{hazards['hail_mm']:.0f} {error}" if hazards["hail_mm"] else "none"
    rows = {
        "Storm": hazards["storm_type"],
        "Largest hail to expect": hail,
        "Strongest wind on the lowest level": f"{hazards['gust']:.0f} m/s",
        "Deepest rain": f"{hazards['rain_mm']:.0f} mm",
        "Peak updraft helicity, 2 to 5 km": f"{hazards['updraft_helicity']:.0f} m²/s²",
        "Mean updraft helicity below 2 km": f"{hazards['low_level_rotation']:.0f} m²/s²",
        "Lift given to the air": f"{hazards['lift_m']:.0f} m",
    }
    return _section("Hazards", _table(rows))


def _budget(results: Results) -> str:
    series = results.series
    residual = abs(series["water_residual_kg"][-1]) / series["water_air_kg"][0]
    return _section(
        "Water budget",
        _pictures([charts.water_budget(results)]),
        f'<p class="key">The budget closes to {residual:.0e} of the water in the air.</p>',
    )


def _statistics(results: Results) -> list[str]:
    hours = eddies.averaged_from(results) / 3600, results.profiles["time"][-1] / 3600
    key = '<p class="key">Means over the area, from {:.3g} to {:.3g} hours.</p>'.format(*hours)
    return [
        _section("Means by time and height", _pictures(eddies.time_height(results), "large")),
        _section("Mean profiles", _pictures(eddies.mean_profiles(results)), key),
    ]


def _set_up(results: Results, settings: Mapping[str, str]) -> str:
    summary = results.summary
    notes = "".join(f"<li>{escape(str(note))}</li>" for note in summary.get("notes", ()))
    cost = {key: summary[key] for key in ("steps", "ranks", "wall_s") if key in summary}
    return _section(
        "Set-up",
        f"<ul>{notes}</ul>",
        f"<details><summary>All settings</summary>{_table(settings)}</details>",
        f"<details><summary>Cost</summary>{_table(cost | summary.get('versions', {}))}</details>",
    )


def render(results: Results, title: str, settings: Mapping[str, str]) -> str:
    """`settings` are as the case file writes them."""
    sounding = results.sounding
    about = [sounding.station, f"{sounding.time:%Y-%m-%d %H:%M} UTC" if sounding.time else None]
    about.append("×".join(map(str, results.settings["grid.cells"])) + " cells")
    parts = []
    if hazards := results.summary.get("hazards"):
        parts.append(_hazards(hazards))
    with matplotlib.rc_context({"text.parse_math": False, "axes.titlesize": "medium"}):
        if results.overview and len(results.cells):
            key = f'<p class="key">{cells.KEY}</p>'
            parts.append(_section("The cells", _pictures(cells.pictures(results), "large"), key))
        if results.overview:
            parts.append(_slider(results))
        if results.profiles:
            parts += _statistics(results)
        mapped = results.overview and not (results.flat or results.of_eddies)
        if mapped and (swaths := list(charts.swaths(results))):
            key = '<p class="key">From where the grid started. Grey ground was never under it.</p>'
            key *= not results.over_relief
            parts.append(_section("Over the ground", _pictures(swaths), key))
        if results.overview and (fields := list(charts.fields(results))):
            parts.append(_section("Other fields at the end", _pictures(fields)))
        if len(results.series["time_s"]) > 1:
            parts.append(_section("Through time", _pictures(charts.time_series(results))))
            if results.overview and not results.of_eddies:
                parts.append(
                    _section("Time and height", _pictures(charts.time_height(results), "large"))
                )
            if results.series["water_air_kg"][0] > 0.0:
                parts.append(_budget(results))
        if sounding.vapour[0] != 0.0 and not results.of_eddies:
            skewt = [("Skew-T and hodograph", skewt_figure(sounding))]
            parts.append(_section("Sounding", _pictures(skewt, "large")))
    parts.append(_set_up(results, settings))
    body = "\n".join(parts)
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="hpccloud {__version__}, report version {FORMAT_VERSION}">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{_asset("page.css")}</style>
</head>
<body>
<h1>{escape(title)}</h1>
<p class="key">{escape(" · ".join(filter(None, about)))}</p>
<p class="story">{escape(" ".join(describe(results)))}</p>
{body}
<script>{_asset("page.js")}</script>
</body>
</html>
"""
