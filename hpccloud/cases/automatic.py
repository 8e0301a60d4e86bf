"""Turns each "auto" into a value, and refuses settings that do not fit together."""

import math
import os
from dataclasses import replace
from datetime import datetime

import numpy as np

from hpccloud.atmosphere.constants import EARTH_ROTATION
from hpccloud.atmosphere.parcels import most_unstable_parcel
from hpccloud.atmosphere.sounding import Sounding
from hpccloud.cases import grids
from hpccloud.cases.afternoon import air_of, heated
from hpccloud.cases.eddy_grid import choose_eddy_grid
from hpccloud.cases.formulas import formula_sounding
from hpccloud.cases.settings import grid_of
from hpccloud.dynamics import core_for
from hpccloud.errors import InputError
from hpccloud.physics import REGISTRY
from hpccloud.settings import Draft, Settings, choose, first_frame_key, has_land, has_terrain
from hpccloud.soundings.prepare import extended

_FULL_DEPTH = 20e3  # m to which a sounding is extended, to find where its parcel stops


def resolve(
    name: str, settings: Settings, observed: Sounding | None
) -> tuple[Sounding, tuple[str, ...]]:
    """Fills in `settings`. Returns the sounding, and sentences on what was chosen."""
    notes: list[str] = []
    if observed is None and settings["sounding.formula"] == "none":
        raise InputError(f"The case {name} sets itself up from a sounding. Add --sounding FILE.")
    if isinstance(settings["boundaries.lateral"], str):
        settings["boundaries.lateral"] = (settings["boundaries.lateral"],) * 2
    for key in filter(settings.get, ("terrain.file", "assimilation.file")):
        settings[key] = os.path.abspath(os.path.expanduser(settings[key]))  # for case.toml

    _choose_frame(settings)
    _choose_grid(settings, observed, notes)
    grid = grid_of(settings)
    sounding = observed or formula_sounding(settings, np.sort(np.append(grid.z, grid.z_faces)))
    sounding = _choose_time_and_place(settings, sounding, notes)
    if "terrain.smoothing" in settings:
        choose(settings, "terrain.smoothing", 1 if settings["terrain.file"] else 0)

    draft = Draft(settings, grid, air_of(settings, sounding), notes)
    core_for(settings).resolve(draft)
    choose(settings, "damping.base", 0.75 * grid.lid)  # the report needs it, sponge or none
    for process in REGISTRY:
        if process.wanted(settings):
            process.resolve(draft)
    _check_frame(draft)
    return sounding, tuple(notes)


def _choose_grid(settings: Settings, observed: Sounding | None, notes: list[str]) -> None:
    """A case that has been resolved once no longer needs its terrain file here."""
    automatic = "auto" in (settings["grid.cells"], settings["grid.spacing"])
    if (
        automatic
        and settings["sounding.formula"] == "profiles"
        and not settings.get("terrain.file")
    ):
        choose_eddy_grid(settings, notes)
        automatic = False
    file, demanded = settings.get("terrain.file"), settings["sounding.least_cape"]
    of_storm = not file and (settings["model"] == "storm" or demanded)
    if demanded or (automatic and of_storm):
        full = observed or formula_sounding(settings, np.arange(0.0, _FULL_DEPTH + 1.0, 100.0))
        cloud_top = _check_instability(_dated(settings, full), settings, notes)
        if automatic and of_storm:
            grids.choose_storm_grid(settings, cloud_top, notes)
    extent = (grids.REGION_WIDTH,) * 2
    if file and (automatic or settings["terrain.centre"] == "auto"):
        from hpccloud.cases.ground.terrain_file import elevation_of

        elevation = elevation_of(settings)
        extent = elevation.extent
        choose(settings, "terrain.centre", tuple(round(one, 6) for one in elevation.centre))
    if automatic and not of_storm:
        grids.choose_region_grid(settings, extent, notes)
    grids.check_grid(settings, notes)
    cells, spacing = settings["grid.cells"], settings["grid.spacing"]
    choose(settings, "grid.origin", tuple(-0.5 * cells[a] * spacing[a] for a in (0, 1)))


def _dated(settings: Settings, sounding: Sounding) -> Sounding:
    start = settings["time.start"]
    return sounding if start == "auto" else replace(sounding, time=datetime.fromisoformat(start))


def _choose_time_and_place(settings: Settings, sounding: Sounding, notes: list[str]) -> Sounding:
    """The storm model takes them from the sounding only where they matter."""
    regional = settings["model"] == "mesoscale"
    sunny = settings["surface.heating"] == "sun" or settings["radiation.scheme"] != "none"
    if regional or sunny or settings["rotation.coriolis"] == "auto":
        if sounding.latitude is not None and sounding.longitude is not None:
            choose(settings, "terrain.centre", (sounding.latitude, sounding.longitude))
        if sounding.time:
            choose(settings, "time.start", sounding.time.isoformat())
    sounding = _dated(settings, sounding)

    centre = settings["terrain.centre"]
    if centre != "auto" and abs(centre[0]) > 90.0:
        raise InputError("terrain.centre: give the latitude first, from -90 to 90.")
    latitude = 0.0 if centre == "auto" else math.radians(centre[0])
    if centre == "auto" and settings["rotation.coriolis"] == "auto":
        notes.append("No place is known, so there is no Coriolis force. terrain.centre gives one.")
    choose(settings, "rotation.coriolis", round(2.0 * EARTH_ROTATION * math.sin(latitude), 9))
    if regional and settings["frame.velocity"] != "follow":
        return sounding
    return _in_hemisphere(sounding, settings["rotation.coriolis"], notes)


def _in_hemisphere(sounding: Sounding, coriolis: float, notes: list[str]) -> Sounding:
    """The latitude tells the frame and the report which storm is cyclonic. None counts as north."""
    if sounding.latitude is None and coriolis < 0.0:
        latitude = math.degrees(math.asin(max(coriolis / (2.0 * EARTH_ROTATION), -1.0)))
        notes.append(f"Took the latitude, {-latitude:.1f}°S, from rotation.coriolis.")
        return replace(sounding, latitude=latitude)
    if (sounding.latitude or 0.0) * coriolis < 0.0:
        notes.append(
            "rotation.coriolis has the sign of the other hemisphere. The sounding's latitude, "
            f"{sounding.latitude:g}°, decides which storm counts as cyclonic."
        )
    return sounding


def _afternoon_would_help(sounding: Sounding, settings: Settings) -> str:
    try:
        cape = most_unstable_parcel(extended(heated(sounding, settings), _FULL_DEPTH)).cape
    except InputError:
        return ""
    advice = f"With --set sounding.afternoon=true, the day's heating gives it {cape:.0f} J/kg. "
    return advice if cape >= settings["sounding.least_cape"] else ""


def _check_instability(observed: Sounding, settings: Settings, notes: list[str]) -> float:
    """Returns the height at which the most unstable parcel stops being buoyant."""
    sounding = extended(air_of(settings, observed), _FULL_DEPTH)
    parcel = most_unstable_parcel(sounding)
    if parcel.cape < settings["sounding.least_cape"]:
        raise InputError(
            f"{sounding.source or 'The sounding'}: no thunderstorm can grow in this air. It has "
            f"{'no CAPE' if parcel.cape < 1 else f'only {parcel.cape:.0f} J/kg of CAPE'}. "
            f"{_afternoon_would_help(observed, settings)}For a morning ascent, you can give the "
            "afternoon's surface with --surface T,TD. To run it anyway, add "
            "--set sounding.least_cape=0."
        )
    top = parcel.equilibrium_height or (sounding.height[-1] if parcel.cape else 0.0)
    notes.append(
        f"The most unstable parcel has {parcel.cape:.0f} J/kg of CAPE, and is buoyant up to "
        f"{top / 1e3:.1f} km."
    )
    return float(top)


def _has_marked_ground(settings: Settings) -> bool:
    """It differs from place to place, so the grid cannot move over it."""
    uneven = has_terrain(settings) or settings["surface.sea"] != "auto"
    return uneven or settings["surface.heating"] == "sun" or has_land(settings)


def _choose_frame(settings: Settings) -> None:
    free = set(settings["boundaries.lateral"]) == {"periodic"} and not _has_marked_ground(settings)
    choose(settings, "frame.velocity", "wind" if free and not settings["cells.max"] else (0.0, 0.0))


def _check_frame(draft: Draft) -> None:
    settings, key = draft.settings, first_frame_key(draft.settings)
    for axis in draft.grid.axes:
        if settings["boundaries.lateral"][axis] == "walls" and settings[key][axis]:
            raise InputError(
                f"{key} = {list(settings[key])} would move the walls in {'xy'[axis]}. "
                f"Set {key} = [0, 0], or change boundaries.lateral."
            )
    if (key == "frame.start" or any(settings[key])) and _has_marked_ground(settings):
        raise InputError(
            "frame.velocity would move the terrain, the coast or the sun's heat with the grid. "
            "Set it to [0, 0]."
        )
