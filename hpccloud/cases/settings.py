"""The keys of a case: those of every run, joined with those of its core and of the processes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hpccloud.cases.ground.settings import TERRAIN
from hpccloud.dynamics import CORE_SETTINGS
from hpccloud.grid.geometry import Grid
from hpccloud.numerics.elliptic.choice import flat_solver_name
from hpccloud.physics import REGISTRY
from hpccloud.settings import HEIGHT, INTERVAL, MODELS, NAME, POSITION, SPEED, Setting
from hpccloud.settings.kinds import (
    Choice,
    DateTime,
    Either,
    Flag,
    Integer,
    List,
    Number,
    Text,
    Time,
    or_auto,
)

FORMAT_VERSION = 3
_LATERAL = Choice("miller-thorpe", "klemp-wilhelmson", "periodic", "walls")
_FIELDS = Either(Choice("all"), List(Text()))
_EXTENT = Either(Choice("all"), POSITION, List(POSITION, "from, to"))

COMMON: dict[str, Setting] = {
    "model": Setting(
        Choice(*MODELS),
        MODELS[0],
        'The dynamical core: "storm" is anelastic, and "mesoscale" is compressible.',
    ),
    "title": Setting(Text(), "", "The title of the report and the output files.", resumable=True),
    "sounding.file": Setting(
        Text(), "", "A sounding in any format. The path starts from the case file's folder."
    ),
    "sounding.formula": Setting(
        Choice("weisman-klemp", "stratified", "west-african", "profiles", "none"),
        "weisman-klemp",
        'The profile where no file is given. "west-african" has its own wind, "profiles" takes '
        'the keys of [initial], and "none" demands a file.',
    ),
    "sounding.theta": Setting(Number(200, 330, "K"), 300.0, "The formula's θ at the ground."),
    "sounding.vapour": Setting(
        Number(0, 0.03, "kg/kg"), 0.014, "The formula's largest mixing ratio of vapour."
    ),
    "sounding.humidity": Setting(
        Number(0, 1), 0.0, "The relative humidity of the stratified formula, up to sounding.vapour."
    ),
    "sounding.buoyancy_frequency": Setting(
        Number(0, 0.05, "1/s"), 0.01, "The buoyancy frequency N of the stratified formula."
    ),
    "sounding.hodograph": Setting(
        Choice("calm", "uniform", "linear", "tanh", "quarter-circle"),
        "calm",
        "The shape of the formula's wind.",
    ),
    "sounding.wind": Setting(SPEED, 31.0, "The formula's eastward wind far aloft."),
    "sounding.shear_depth": Setting(
        Number(1, 1e5, "m"),
        6000.0,
        "The height at which that wind is reached, or the scale of tanh.",
    ),
    "sounding.afternoon": Setting(
        Flag(), False, "Whether a morning ascent is first heated, as the thermal forecast expects."
    ),
    "sounding.lift": Setting(
        or_auto(Number(0, 2000, "m")),
        0.0,
        "How far the air at 2 km is lifted beforehand, as by a front. auto takes the least that "
        "keeps a storm in trial runs, up to 600 m.",
    ),
    "sounding.trial": Setting(
        Choice("none", "kept", "lost"),
        "none",
        "A record of whether those trials kept a storm with the lift that they chose.",
        resumable=True,
    ),
    "sounding.mixed_depth": Setting(
        Number(0, 5000, "m"), 0.0, "The height up to which θ and vapour are mixed beforehand."
    ),
    "sounding.least_cape": Setting(
        Number(0, 1e4, "J/kg"), 0.0, "A sounding whose most unstable parcel has less is refused."
    ),
    "grid.cells": Setting(
        or_auto(List(Integer(1, 100_000), "nx, ny, nz")),
        "auto",
        "The number of cells along each axis. With ny = 1 the run is two-dimensional.",
    ),
    "grid.spacing": Setting(
        or_auto(List(Number(1e-2, 1e6, "m"), "dx, dy, dz")),
        "auto",
        "The size of a cell. The lid is at nz dz.",
    ),
    "grid.stretch": Setting(
        Either(Number(1, 100), List(Number(1e-3, 1e3))),
        1.0,
        "The top layer's depth over the lowest's, or the relative depths of layers that are evenly "
        "spread from the ground to the lid. dz is then their mean.",
    ),
    "grid.origin": Setting(
        or_auto(List(POSITION, "x, y")),
        "auto",
        "The south-western corner. auto centres the grid on 0.",
    ),
    "grid.precision": Setting(
        Choice("float32", "float64"), "float32", "The precision of the fields."
    ),
    "time.start": Setting(
        or_auto(DateTime()), "auto", "The date and time of the start. auto is the sounding's."
    ),
    "time.duration": Setting(INTERVAL, 7200.0, "How long to simulate.", resumable=True),
    "time.step": Setting(
        or_auto(Time(1e-5, 3600.0)),
        "auto",
        "The longest step. Steps shorten evenly to meet each output time.",
    ),
    "time.courant": Setting(
        or_auto(Number(0.01, 3)),
        "auto",
        "The largest (|u|/dx + |v|/dy + |w|/dz) dt of a step, apart from what substeps carry.",
    ),
    "boundaries.lateral": Setting(
        Either(_LATERAL, List(_LATERAL, "x, y")),
        "klemp-wilhelmson",
        "The condition at the sides: one for all, or one for each axis.",
    ),
    "boundaries.wave_speed": Setting(
        Number(0.1, 400, "m/s"),
        30.0,
        "The speed at which Klemp and Wilhelmson's condition lets waves out.",
        mesoscale=20.0,
    ),
    "frame.velocity": Setting(
        Either(List(SPEED, "u, v"), Choice("follow", "wind", "auto")),
        (0.0, 0.0),
        'The grid\'s velocity over flat, uniform ground. "follow" keeps the updraft in the middle, '
        'and "wind" goes with the mean wind. auto does that where the sides and the ground allow.',
    ),
    "rotation.coriolis": Setting(
        or_auto(Number(-1e-2, 1e-2, "1/s")),
        0.0,
        "The Coriolis parameter f, which turns the departure from the sounding's wind. auto is "
        "that of terrain.centre.",
    ),
    "terrain.centre": Setting(
        or_auto(List(Number(-180, 360, "degrees"), "latitude, longitude")),
        "auto",
        "The place of the grid's middle. auto is that of the terrain file, or else the sounding's.",
    ),
}

OUTPUT: dict[str, Setting] = {
    "output.every": Setting(
        INTERVAL, 900.0, "The time between records of fields.nc. With 0 there are none."
    ),
    "output.fields": Setting(_FIELDS, "all", "The variables in fields.nc."),
    "output.compress": Setting(Flag(), False, "Whether to deflate the netCDF files."),
    "output.bits": Setting(
        Either(Integer(1, 52), Choice("all")),
        "all",
        "The bits of mantissa to which the fields are rounded, so that they compress better.",
    ),
    "output.series_every": Setting(Time(), 60.0, "The time between rows of series.csv."),
    "output.profiles_every": Setting(
        INTERVAL,
        0.0,
        "The time between records of profiles.nc, each a mean over the area and that interval. "
        "With 0 there are none.",
    ),
    "output.spectra_heights": Setting(
        or_auto(List(HEIGHT)),
        "auto",
        "The heights of its spectra. auto is a tenth, a quarter and half of the lid's.",
    ),
    "output.report": Setting(Flag(), True, "Whether to write report.html."),
    f"outputs.{NAME}.every": Setting(Time(), 300.0, "The time between records of NAME.nc."),
    f"outputs.{NAME}.fields": Setting(_FIELDS, "all", "The variables in NAME.nc."),
    **{
        f"outputs.{NAME}.{axis}": Setting(
            _EXTENT, "all", f"A position in {axis}, for the nearest slice, or a range of cells."
        )
        for axis in "xyz"
    },
    "checkpoint.every": Setting(
        INTERVAL,
        3600.0,
        "The time between checkpoints. One is also written at the end, or with 0 only on a stop.",
        resumable=True,
    ),
    "watchdog.timeout": Setting(
        or_auto(Time(1, or_zero=True)),
        "auto",
        "The wall time that one step and its output may take on several ranks, before the run is "
        "ended as stalled. auto is 30 min, and 5 s more for each million cells. 0 sets no limit.",
        resumable=True,
    ),
}


def table(settings: Mapping[str, Any]) -> dict[str, Setting]:
    """Every key of the model that these settings choose."""
    model = settings.get("model", MODELS[0])
    keys = COMMON | (TERRAIN if model == "mesoscale" else {}) | CORE_SETTINGS[model]
    schemes: dict[str, list[str]] = {}
    for process in REGISTRY:
        keys |= process.settings
        if process.choice:
            schemes.setdefault(process.choice[0], []).append(process.choice[1])
    keys |= {key: replace(keys[key], kind=Choice(*names, "none")) for key, names in schemes.items()}
    return {key: setting.in_model(model) for key, setting in (keys | OUTPUT).items()}


def grid_of(settings: Mapping[str, Any]) -> Grid:
    keys = ("cells", "spacing", "origin", "stretch", "precision")
    given = {key: settings[f"grid.{key}"] for key in keys}
    return Grid(**given, transposed=flat_solver_name(settings) != "modes")
