"""A few plain sentences on what the storm did."""

import numpy as np
from scipy import ndimage

from hpccloud.output.report.results import Results

_CORE = 10.0  # m/s at mid-levels
_ROTATING = 150.0  # m²/s² of updraft helicity, a usual mark of a mesocyclone on a 1 km grid


def describe(results: Results) -> list[str]:
    series, summary = results.series, results.summary
    minutes = series["time_s"] / 60
    sentences = [summary["verdict"]] if "verdict" in summary else []
    if summary.get("status") != "done":
        sentences.insert(0, f"The run is unfinished: it has reached {minutes[-1]:.4g} min.")
    if results.moist and series["cloud_top_m"].max() > 0.0:
        subject = "It" if results.over_relief else "Its cloud"
        subject = "The cloud" if results.of_eddies else subject
        subject = "The host's own cloud" if len(results.cells) else subject
        sentences.append(f"{subject} reached {series['cloud_top_m'].max() / 1e3:.1f} km.")
    of_storm = results.moist and not (results.flat or results.over_relief or results.of_eddies)
    if results.overview and of_storm:
        sentences += _organisation(results.overview)
    if series["rain_max_mm"][-1] >= 0.1:
        first = minutes[np.argmax(series["rain_max_mm"] >= 0.1)]
        sentences.append(
            f"Rain reached the ground after {first:.3g} min, and left up to "
            f"{series['rain_max_mm'][-1]:.3g} mm."
        )
    if (cooling := -series["theta_surface_min"].min()) >= 1.0 and not results.of_eddies:
        sentences.append(
            f"The air near the ground cooled by up to {cooling:.1f} K, and its strongest wind was "
            f"{series['wind_surface_max'].max():.0f} m/s."
        )
    return sentences


def _organisation(overview: dict[str, np.ndarray]) -> list[str]:
    cores = np.array([ndimage.label(w >= _CORE, np.ones((3, 3)))[1] for w in overview["map_w"]])
    spin = overview["swath_helicity"]
    senses = [
        f"{word} (updraft helicity {size:.0f} m²/s²)"
        for word, size in (("anticlockwise", np.nanmax(spin)), ("clockwise", np.nanmin(spin)))
        if abs(size) >= _ROTATING
    ]
    sentences = []
    # One core, and from then on always more.
    single = np.flatnonzero(cores == 1)
    if single.size and single[-1] + 2 < len(cores) and (cores[single[-1] + 1 :] > 1).all():
        sentences.append(
            f"By {overview['time'][single[-1] + 1] / 60:.3g} min the updraft had split."
        )
    if senses:
        sentences.append(f"Updrafts rotated {' and '.join(senses)}.")
    return sentences
