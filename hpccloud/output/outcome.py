"""What came of a run, in a word and a sentence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpccloud.output.series import Series
from hpccloud.physics.hazards.hail_size import ERROR

_STORM = 10.0  # m/s of updraft


@dataclass(frozen=True)
class Outcome:
    word: str  # "lived", "died", "forced" (the trigger is still on) or "none"
    sentence: str


def outcome_of(series: Series, resolves_storms: bool, forced_until: float) -> Outcome:
    if "cells_born" in series and (born := int(series["cells_born"][-1])):
        return Outcome(
            "none",
            f"{born} convective cell{'s were' if born > 1 else ' was'} born, with updrafts of up "
            f"to {series['cells_w_max'].max():.3g} m/s and tops of up to "
            f"{series['cells_top_m'].max() / 1e3:.3g} km.",
        )
    if resolves_storms:
        return _of_storm(series, forced_until)
    time, w = series["time_s"], series["w_max"]
    ascent = f"The strongest ascent was {w.max():.3g} m/s, at {time[w.argmax()] / 60:.4g} min."
    if (cloud := series["qc_max"].max()) == 0.0:
        return Outcome("none", f"No cloud formed. {ascent}")
    return Outcome("none", f"{ascent} The cloud held up to {1e3 * cloud:.2g} g/kg of water.")


def outcome_of_eddies(series: Series) -> Outcome:
    time, w = series["time_s"], series["w_max"]
    late = time >= 0.5 * time[-1]
    updrafts = f"updrafts reached {w[late].max():.3g} m/s"
    if not (cover := series["cloud_cover"][late].mean()):
        return Outcome("none", f"In the run's second half there was no cloud, and {updrafts}.")
    return Outcome(
        "none",
        f"In the run's second half, cloud covered {100 * cover:.3g} % of the ground with a mean of "
        f"{1e3 * series['liquid_water_path'][late].mean():.3g} g/m² of water, and {updrafts}.",
    )


def of_hazards(summary: Mapping[str, Any]) -> str:
    hazards = summary.get("hazards")
    if not hazards or hazards["storm_type"] == "none":
        return ""
    kind = {"pulse": "pulse storm"}.get(hazards["storm_type"], hazards["storm_type"])
    size = hazards["hail_mm"]
    hail = f"hail of up to {size:.0f} ± {ERROR:.0f} mm" if size else "no hail"
    return (
        f"It was a {kind}, with {hail}, winds of {hazards['gust']:.0f} m/s near the ground and up "
        f"to {hazards['rain_mm']:.0f} mm of rain."
    )


def _of_storm(series: Series, forced_until: float) -> Outcome:
    """`forced_until` is the time at which nudging ends, or zero."""
    time, w = series["time_s"], series["w_max"]
    peak = f"{w.max():.3g} m/s at {time[w.argmax()] / 60:.3g} min"
    if series["qc_max"].max() == 0.0:
        return Outcome("none", f"No cloud formed. The strongest updraft was {peak}.")
    if forced_until and time[-1] <= forced_until:
        return Outcome(
            "forced", f"The trigger was still on at the end. The updraft reached {peak}."
        )
    if w[time >= forced_until].max() < _STORM:
        return Outcome("none", f"No storm formed. The strongest updraft was {peak}.")
    if w[-1] >= _STORM:
        return Outcome(
            "lived",
            f"The storm lived: its updraft is {w[-1]:.0f} m/s at the end, and peaked at {peak}.",
        )
    end = time[np.flatnonzero(w >= _STORM)[-1] + 1]
    sentence = (
        f"The storm died: its updraft peaked at {peak}, and stayed under {_STORM:g} m/s from "
        f"{end / 60:.3g} min on."
    )
    if forced_until:
        sentence += (
            " In a uniform environment that is common once the trigger ends. sounding.lift, "
            "sounding.mixed_depth or a longer trigger.duration may keep it alive."
        )
    return Outcome("died", sentence)
