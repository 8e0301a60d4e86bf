"""Reads back what a run wrote."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hpccloud.atmosphere.sounding import Sounding
from hpccloud.errors import InputError
from hpccloud.model.panels import Panel
from hpccloud.output.series import Series, read_series
from hpccloud.settings import is_large_eddy

OVERVIEW, OVERVIEW_VERSION = "overview.h5", 2


@dataclass(frozen=True)
class Results:
    settings: Mapping[str, Any]
    sounding: Sounding
    series: Series
    summary: dict[str, Any]  # empty where the run never came to an end
    overview: dict[str, np.ndarray]  # as output/overview.py lists them; empty without the file
    cells: np.ndarray  # the rows of cells.csv, with its columns as fields; empty without cells
    panels: Sequence[Panel]
    profiles: dict[str, np.ndarray]  # the whole records of profiles.nc; empty with under two

    @property
    def of_eddies(self) -> bool:
        return is_large_eddy(self.settings)

    @property
    def moist(self) -> bool:
        return bool(self.series["qc_max"].max() > 0.0)

    @property
    def over_relief(self) -> bool:
        """Of a model with terrain, even where that is level."""
        return "terrain" in self.overview

    @property
    def flat(self) -> bool:
        """Two-dimensional."""
        return bool(self.settings["grid.cells"][1] == 1)


def read_results(
    folder: Path, settings: Mapping[str, Any], sounding: Sounding, declared: Sequence[Panel]
) -> Results:
    """`declared` are the panels of the case's processes, for a folder that has stored none."""
    series, summary = read_series(folder), _summary(folder / "summary.json")
    (overview, panels), cells = _overview(folder / OVERVIEW), _cells(folder / "cells.csv")
    profiles = _profiles(folder / "profiles.nc") if settings["output.profiles_every"] else {}
    return Results(
        settings, sounding, series, summary, overview, cells, panels or declared, profiles
    )


def _profiles(path: Path) -> dict[str, np.ndarray]:
    if not path.exists():
        return {}
    import h5py

    try:
        with h5py.File(os.fspath(path), "r", locking=False) as file:
            count = int(np.isfinite(file["time"][()]).sum())
            growing = {name for name, one in file.items() if one.maxshape[0] is None}
            arrays = {name: one[: count if name in growing else None] for name, one in file.items()}
    except (OSError, KeyError, RuntimeError, ValueError):
        raise _damaged(path) from None
    return arrays if count > 1 else {}


def _cells(path: Path) -> np.ndarray:
    names = ("time_s", "id", "x_m", "y_m", "top_m", "w_max")
    kind = np.dtype([(name, float) for name in names])
    try:
        rows = path.read_text("utf-8").splitlines()[1:] if path.exists() else []
        if not rows:
            return np.empty(0, kind)
        return np.loadtxt(rows, kind, delimiter=",", usecols=range(len(names)), ndmin=1)
    except (OSError, ValueError):
        raise _damaged(path) from None


def _summary(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes())) if path.exists() else {}
    except (OSError, ValueError, TypeError):
        raise _damaged(path) from None


def _overview(path: Path) -> tuple[dict[str, np.ndarray], list[Panel]]:
    if not path.exists():
        return {}, []
    import h5py

    try:
        with h5py.File(os.fspath(path), "r", locking=False) as file:
            version = file.attrs["format_version"]
            arrays = {name: values[()] for name, values in file.items()}
            panels = json.loads(file.attrs.get("panels", "[]"))
    except (OSError, KeyError, RuntimeError, ValueError):
        raise _damaged(path) from None
    if version > OVERVIEW_VERSION:
        raise InputError(f"{path}: a newer hpccloud wrote this (version {version}). Upgrade.")
    return arrays, [Panel(**one) for one in panels]


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: the file is damaged. Remove it to get a report without.")
