"""Builds the model that a case describes."""

from collections.abc import Sequence

import numpy as np

from hpccloud.atmosphere.environment import Environment
from hpccloud.atmosphere.hydrostatic import HydrostaticProfile
from hpccloud.atmosphere.sounding import Sounding
from hpccloud.atmosphere.thermodynamics import exner
from hpccloud.cases.afternoon import air_of
from hpccloud.cases.ground.topography import Ground, from_sea_level
from hpccloud.cases.settings import grid_of
from hpccloud.dynamics import core_for
from hpccloud.grid.geometry import Grid
from hpccloud.grid.ranks import MPI, on_root
from hpccloud.grid.subdomain import Subdomain
from hpccloud.model.air import Air
from hpccloud.model.base_state import BaseState
from hpccloud.model.model import Model
from hpccloud.model.process import Process
from hpccloud.numerics.boundaries.lateral import LateralBoundaries
from hpccloud.physics import processes_for
from hpccloud.physics.forcing.initial import starts_from_profiles
from hpccloud.settings import Settings, first_frame_key
from hpccloud.simulation.checkpoint import Checkpoint
from hpccloud.soundings.prepare import prepare


def build(
    settings: Settings,
    sounding: Sounding,
    comm: MPI.Intracomm,
    more: Sequence[Process] = (),
    checkpoint: Checkpoint | None = None,
) -> Model:
    """`more` are the user's own processes. The `checkpoint` of a resumed run gives its ground."""
    grid, lateral = grid_of(settings), settings["boundaries.lateral"]
    core, ground = core_for(settings)(settings), Ground(settings, grid, comm, checkpoint)
    environment, notes = on_root(comm, lambda: _environment(settings, sounding, grid, ground))
    profile = HydrostaticProfile.balanced(environment, grid.z)
    column = core.column(profile, ground.edge, grid)
    density = (1.0 - ground.edge / grid.lid) * column.density

    periodic = (lateral[0] == "periodic", lateral[1] == "periodic")
    subdomain = Subdomain(grid, comm, periodic, density)
    coordinates = ground.on_subdomain(subdomain)
    frame = settings[first_frame_key(settings)]
    varying = settings["microphysics.latent_heat"] != "constant"
    base = BaseState(coordinates, profile, column, frame, varying)
    boundaries = LateralBoundaries(subdomain, lateral, settings["boundaries.wave_speed"], density)
    air = Air(core, coordinates, base, boundaries, sounding)
    air.notes += [*ground.notes, *notes]
    return Model(air, [*more, *processes_for(settings)])


def _environment(
    settings: Settings, observed: Sounding, grid: Grid, ground: Ground
) -> tuple[Environment, tuple[str, ...]]:
    if starts_from_profiles(settings):  # they are meant as they stand
        given = (observed.temperature / exner(observed.pressure), observed.vapour)
        layers = (
            np.interp(grid.z, observed.height, one) for one in (*given, observed.u, observed.v)
        )
        theta, vapour, u, v = layers
        return Environment(float(observed.pressure[0]), theta, vapour, u, v), ()
    sounding = air_of(settings, observed)
    notes = list(sounding.notes[len(observed.notes) :])
    if settings.get("terrain.file"):
        sounding, more = from_sea_level(sounding, ground.lowest, settings["terrain.edition"])
        notes += more
    remedies = {key: settings[f"sounding.{key}"] for key in ("lift", "mixed_depth")}
    environment = prepare(sounding, grid.z_faces, **remedies)
    return environment, (*notes, *environment.notes)
