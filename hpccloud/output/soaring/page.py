"""The forecast as one page that needs no other file and no network."""

from collections.abc import Iterator
from html import escape
from itertools import groupby

import numpy as np
from matplotlib.figure import Figure

from hpccloud.output.pictures import as_address
from hpccloud.output.soaring import charts, table
from hpccloud.output.soaring.display import Display
from hpccloud.soaring.results import Forecast

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 62rem; margin: 0 auto; padding: 0.8rem; overflow-wrap: anywhere }
h1 { font-size: 1.3rem; margin: 0.2rem 0 } h2 { font-size: 1.05rem; margin: 1.2rem 0 0.2rem }
.small, li { color: #4a5565; font-size: 0.88rem; margin: 0.3rem 0 } ul { padding-left: 1.2rem }
.verdict { background: #fdf3e3; border-left: 4px solid #d55e00; padding: 0.4rem 0.8rem;
           margin: 0.8rem 0 }
.verdict p { margin: 0.25rem 0 }
.charts { display: grid; gap: 0 2rem;
          grid-template-columns: repeat(auto-fill, minmax(min(22rem, 100%), 1fr)) }
img { width: 100%; height: auto }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums;
        width: 100% }
th, td { padding: 0.2rem 0.45rem; text-align: right; white-space: nowrap; background: #fff }
tbody tr > * { border-top: 1px solid #e4e7ec } .usable > * { background: #fdf3e3 }
tr > :first-child { position: sticky; left: 0 }
.units th, .before td { font-weight: normal; color: #4a5565 } .before td { text-align: left }
"""


def page(forecast: Forecast, display: Display) -> str:
    title = escape(table.title(forecast))
    verdict = "".join(f"<p>{escape(line)}</p>" for line in table.verdict(forecast, display))
    notes = "".join(f"<li>{escape(note)}</li>" for note in forecast.notes)
    pictures = "\n".join(_picture(*one) for one in _pictures(forecast, display))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{title}</title><style>{_STYLE}</style></head>
<body><h1>{title}</h1>
<p class="small">{escape(table.origin(forecast, display))}</p>
<div class="verdict">{verdict}</div>
<div class="scroll" tabindex="0">{_table(forecast, display)}</div>
<p class="small">{escape(table.legend(forecast, display))}</p>
<div class="charts">{pictures}</div>
{f"<h2>Notes</h2><ul>{notes}</ul>" if notes else ""}
<p class="small">Made by hpccloud. It is no substitute for a weather briefing.</p>
</body></html>
"""


def _table(forecast: Forecast, display: Display) -> str:
    columns = table.columns(forecast, display)
    titles = "".join(
        f'<th colspan="{len(list(group))}">{name}</th>'
        for name, group in groupby(columns, lambda column: column.title)
    )
    units = "".join(f"<th>{column.unit}</th>" for column in columns)
    rows = []
    for index, hour in enumerate(forecast.hours):
        time, *cells = (column.cells[index] for column in columns)
        kind = "usable" if hour["usable"] else "idle"
        body = "".join(f"<td>{cell}</td>" for cell in cells)
        if hour["before_launch"]:
            kind, body = "before", f'<td colspan="{len(cells)}">before the launch</td>'
        rows.append(f'<tr class="{kind}"><th>{time}</th>{body}</tr>')
    head = f'<thead><tr>{titles}</tr><tr class="units">{units}</tr></thead>'
    return f"<table>{head}<tbody>{''.join(rows)}</tbody></table>"


def _pictures(forecast: Forecast, display: Display) -> Iterator[tuple[str, str, Figure]]:
    yield (
        "The day",
        "How high and how fast, by the hour.",
        charts.day_chart(forecast, display),
    )
    yield (
        "The heated sounding",
        "Temperature (solid) and dew point (dashed) on a skew-T.",
        charts.heated_profiles(forecast, display),
    )
    if forecast.thermal:
        when = display.clock(forecast.summary["best_utc"])
        yield (
            f"One thermal at {when}",
            "Konpro's core, which rises faster than a glider climbs.",
            charts.thermal_life(forecast.thermal, display),
        )
        yield (
            "How often the core rises how fast",
            "Over the life of that thermal, at three heights above the ground.",
            charts.updraught_frequency(forecast.thermal, display),
        )
    if forecast.map:
        yield from _maps(forecast, display)


def _maps(forecast: Forecast, display: Display) -> Iterator[tuple[str, str, Figure]]:
    assert forecast.map is not None
    fields, height, climb = forecast.map.fields, display.height, display.climb
    best = int(np.argmax(np.nansum(fields["w_star"], axis=(1, 2))))
    when = display.clock(forecast.hours[best]["time_utc"])
    usable, ground = fields["usable"] > 0, forecast.map.terrain.height
    midnight = display.local(forecast.hours[0]["time_utc"]).replace(hour=0, minute=0)
    first = np.array(
        [(display.local(h["time_utc"]) - midnight).total_seconds() for h in forecast.hours]
    )
    layers = {
        (f"Climb at {when}", f"Climb ({climb.name})", "YlOrRd"): np.where(
            usable[best], fields["climb_rate"][best] / climb.size, np.nan
        ),
        (f"Ceiling at {when}", f"Above sea level ({height.name})", "viridis"): np.where(
            usable[best], (fields["ceiling_m"][best] + ground) / height.size, np.nan
        ),
        (f"Cumulus at {when}", f"Base above sea level ({height.name})", "viridis"): (
            (fields["cloud_base_m"][best] + ground) / height.size
        ),
        ("First usable thermal", f"Hour ({display.zone_name(forecast)})", "plasma"): np.where(
            usable.any(axis=0), first[usable.argmax(axis=0)] / 3600, np.nan
        ),
    }
    at = forecast.about["latitude"], forecast.about["longitude"]
    for (name, label, colours), values in layers.items():
        figure = charts.map_chart(forecast.map, values, label, colours, at)
        yield name, "Grey land has none. The dot is the place of the table.", figure


def _picture(name: str, caption: str, figure: Figure) -> str:
    figure.set_dpi(190)  # for a phone's screen
    return (
        f'<section><h2>{name}</h2><p class="small">{caption}</p>'
        f'<img alt="{name}" src="{as_address(figure)}"></section>'
    )
