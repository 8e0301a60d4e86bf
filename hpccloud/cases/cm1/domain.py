"""The grid, its sides and its ground, and the times."""

from typing import Any

import numpy as np

from hpccloud.cases.cm1.namelist import Namelist
from hpccloud.errors import InputError
from hpccloud.grid.geometry import Array

_SIDES = {1: "periodic", 2: "klemp-wilhelmson", 3: "walls"}
_MOST_LAYERS, _MOST_BYTES = 100_000, 10**6
_ENDLESS = 1e9  # m


def map_domain(given: Namelist) -> None:
    nx, ny, nz = (given(key, None) for key in ("nx", "ny", "nz"))
    if nx == 1:
        given.refuse("nx", "a single column")
    if not 1 <= nz <= _MOST_LAYERS:
        raise InputError(f"{given.path}: {given.shown('nz')} will not do. Give 4 or more.")
    dx, dy, layers = given("dx", None), given("dy", None), _layers(given, int(nz))
    corner = given.option("iorigin", (1, 2), "origin", 1) == 1
    given.settings |= {
        "grid.cells": [nx, ny, nz],
        "grid.spacing": [dx, dy, float(f"{layers.mean():.9g}")],
        "grid.origin": [0, 0] if corner else "auto",
        "grid.stretch": (layers / layers[0]).round(7).tolist() if np.ptp(layers) else 1,
    }
    _sides(given, ny)
    _terrain(given)
    _times(given)


def _layers(given: Namelist, nz: int) -> Array:
    kind = given.option("stretch_z", (0, 1, 3, 4), "stretching")
    if kind == 0:
        return np.full(nz, given("dz", None))
    if kind > 1:
        return _layers_of_file(given, nz, on_faces=kind == 4)
    # Wilhelmson and Chen (1982): from str_bot to str_top each layer is deeper by the same amount.
    keys = ("ztop", "str_bot", "str_top", "dz_bot", "dz_top")
    lid, bottom, top, thin, thick = (given(key, None) for key in keys)
    counts = np.array([bottom, top - bottom, lid - top])
    counts /= np.maximum([thin, 0.5 * (thin + thick), thick], 1e-9)
    if (
        counts.min() < 0
        or np.abs(counts - counts.round()).max() > 0.01
        or round(counts.sum()) != nz
    ):
        raise InputError(
            f"{given.path}: {', '.join(keys)} give {counts.sum():.6g} layers, and nz is {nz}. Make "
            "each part a whole number of layers. For fewer, use --set grid.cells and grid.spacing."
        )
    below, within, above = counts.round().astype(int)
    growing = np.linspace(thin, thick, within) if within > 1 else [0.5 * (thin + thick)] * within
    return np.concatenate([[thin] * below, growing, [thick] * above])


def _layers_of_file(given: Namelist, nz: int, on_faces: bool) -> Array:
    path, count = given.path.with_name("input_grid_z"), nz + on_faces
    try:
        with path.open("rb") as file:
            words = file.read(_MOST_BYTES).decode("utf-8-sig").replace(",", " ").split()
        heights = np.array(words[:count], float)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{given.path}: {given.shown('stretch_z')} needs the heights in {path} "
            f"({getattr(error, 'strerror', 'it holds other text')}). Put that file there."
        ) from None
    if len(heights) < max(count, 2) or not (np.diff(heights) > 0).all() or heights[0] < 0:
        raise InputError(f"{path}: give {count} heights in m, from the ground up.")
    if not on_faces:
        given.replace(
            "stretch_z", "faces lie midway between those heights, and levels between faces"
        )
        lid = 1.5 * heights[-1] - 0.5 * heights[-2]
        heights = np.concatenate([[0.0], 0.5 * (heights[1:] + heights[:-1]), [lid]])
    return np.diff(heights)


def _sides(given: Namelist, ny: float) -> None:
    kinds = []
    for near, far in (("wbc", "ebc"), ("sbc", "nbc"))[: 1 + (ny > 1)]:
        kinds.append(given.option(near, _SIDES, "condition", 1))
        if given(far, 1) != kinds[-1]:
            given.refuse(far, f"a condition that differs from {near}")
    given.settings["boundaries.lateral"] = [_SIDES[kind] for kind in (*kinds, 1)[:2]]
    if 2 in kinds:
        if given("irbc", 4) in (1, 2):
            given.settings["boundaries.wave_speed"] = given("cstar", 30.0)
        else:
            given.replace("irbc", "the open sides are Klemp and Wilhelmson's")
        if given("nudgeobc"):
            given.replace("nudgeobc", "the wind that flows in is left free")
    given("nudgeobc")
    given.option("tbc", (1,), "condition at the lid", 1)

    aloft, beside = (
        given.option("irdamp", (0, 1, 2), "sponge"),
        given.option("hrdamp", (0, 1), "sponge"),
    )
    rate = given("rdalpha") if aloft or beside else 0.0
    (*_, nz), (*_, dz) = given.settings["grid.cells"], given.settings["grid.spacing"]
    given.settings["damping.timescale"] = float(f"{1.0 / rate:.7g}") if rate else 0
    if rate:
        given.settings["damping.base"] = min(given("zd") if aloft else np.inf, 0.9999 * nz * dz)
        given.settings["damping.towards"] = "mean" if aloft == 2 else "sounding"
    if beside:
        given.settings["damping.sides"] = given("xhd")
        given.replace("hrdamp", "the sponges at the sides damp θ too")
    if given("imove"):
        given.settings["frame.velocity"] = [given("umove"), given("vmove")]
    elif set(kinds) == {1} and given("testcase"):
        given.settings["frame.velocity"] = "auto"
        given.replace("imove", "where the ground allows, the grid moves with the mean wind")


def _terrain(given: Namelist) -> None:
    if not given("terrain_flag") or not (kind := given.option("itern", (0, 1, 2), "terrain")):
        return
    shapes: dict[int, dict[str, Any]] = {
        1: {"formula": "bell", "height": 400, "radius": [1000, _ENDLESS]},
        2: {"formula": "hills", "height": 250, "radius": [5000, _ENDLESS], "wavelength": 4000},
    }
    if given.settings["grid.cells"][1] > 1:
        given.refuse("itern", "a ridge that meets the sides. It has them with ny = 1")
    if kind == 1 and given("iorigin") == 1:
        given.refuse("iorigin", "a ridge on the domain's side")
    given.settings |= {"model": "mesoscale"} | {f"terrain.{k}": v for k, v in shapes[kind].items()}
    given.replace("itern", "the crest lies in the middle, and the ground levels out at the sides")


def _times(given: Namelist) -> None:
    settings = given.settings
    duration = given("run_time", -1.0) if given("run_time", -1.0) > 0 else given("timax", None)
    settings["time.duration"] = 0 if given("iconly") else duration
    settings["output.every"] = max(given("tapfrq"), 0)
    if given("tapfrq") < 0:
        given.replace("tapfrq", "no fields are written. output.every gives an interval")
    if given("statfrq") > 0:
        settings["output.series_every"] = given("statfrq")
    else:
        given.replace("statfrq", "the series has a row a minute")
    if given("rstfrq") > 0:
        settings["checkpoint.every"] = given("rstfrq")
    else:
        given.replace("rstfrq", "a checkpoint is written every hour")
    if given("dodomaindiag"):
        settings["output.profiles_every"] = max(given("diagfrq"), 600.0)
        given.replace("dodomaindiag", "profiles.nc has the means of 10 minutes or more")
    for key, ours in (("iptra", "tracers"), ("iprcl", "parcels")):
        if given(key):
            given.replace(key, f"they are left out. The keys under [{ours}] add your own")
