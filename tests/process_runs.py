"""A small run of every registered process, in each core."""

from hpccloud.physics.radiation import rrtmg

_AIR = {
    "sounding.wind": 12,
    "grid.cells": [13, 11, 14],
    "grid.spacing": [2500, 2500, 1000],
    "grid.stretch": 3,
    "frame.velocity": [0, 0],
    "time.duration": 600,
    "trigger.amplitude": 4,
    "mixing.scheme": "none",
    "damping.timescale": 0,
    "output.every": 300,
    "output.series_every": 150,
    "output.report": False,
}
HILL = {"terrain.formula": "bell", "terrain.height": 600, "terrain.radius": [6e3, 8e3]}
CORES = {
    "anelastic": {},
    "leapfrog": {"numerics.scheme": "leapfrog"},
    "compressible": {"model": "mesoscale"} | HILL,
}
_RAINING = {"trigger.kind": "nudging", "trigger.amplitude": 15, "trigger.height": 3000}
_RAINING |= {"trigger.radius": [8e3, 8e3, 3000]}
_SUN = {"terrain.centre": [45, 10], "time.start": "2024-06-21T11:00", "surface.sea": [-1e6, -8e3]}
_SHINING = {"radiation.scheme": "broadband", "radiation.steps": 3} | _SUN | _RAINING
_DECK = {"sounding.formula": "profiles", "initial.theta": [[0, 289], [900, 289], [14e3, 360]]}
_DECK |= {"initial.water": [[900, 0.0095], [1500, 0.001]], "initial.u": [[0, 0], [14e3, 20]]}
_PROFILES = {"output.profiles_every": 150}
# What turns each process on.
PROCESSES = {
    "Smagorinsky": {"mixing.scheme": "smagorinsky", "mixing.viscosity": 20},
    "Deardorff": {"mixing.scheme": "tke"},
    "ConstantViscosity": {"mixing.scheme": "constant", "mixing.viscosity": 100},
    "HorizontalDiffusion": {"mixing.horizontal": 2000},
    "BoundaryLayer": {"surface.heating": "sun"} | _SUN,
    "RayleighDamping": {"damping.timescale": 100, "damping.sides": 6e3},
    "BulkDrag": {"surface.drag": 0.01},
    "SurfaceFluxes": {"surface.exchange": 0.003, "surface.heat_flux": [[0, 0], [600, 300]]},
    "MoninObukhov": {"surface.similarity": "temperature", "surface.sea": [-1e6, -8e3]}
    | {"surface.temperature": [[0, 295], [600, 306]]}
    | _PROFILES,
    "InitialProfiles": _DECK,
    "LargeScaleForcing": {
        "forcing.w": [[0, 0], [3e3, -0.1], [6e3, 0.1]],
        "forcing.moistening": 1e-7,
    }
    | {"forcing.geostrophic_v": 5, "rotation.coriolis": 1e-4}
    | _PROFILES,
    "Nudging": {"nudging.u": 3, "nudging.u_rate": 1e-3, "nudging.water_rate": 1e-3}
    | {"damping.timescale": 100, "damping.towards": "mean"},
    "Stratocumulus": {"radiation.scheme": "stratocumulus"} | _DECK,
    "Broadband": _SHINING,
    "RrtmgCorrection": _SHINING
    | {"radiation.scheme": "rrtmg", "radiation.block": 6, "radiation.every": 200},
    "Land": _SHINING | {"surface.similarity": "land"},
    "Triggers": {"triggers.more.kind": "nudging", "noise.amplitude": 0.1},
    "Assimilation": {"assimilation.duration": 450, "assimilation.band": [0, 8e3]},
    "Kessler": {"microphysics.scheme": "kessler"} | _RAINING,
    "IceScheme": {"microphysics.scheme": "ice", "microphysics.dense_ice": "hail"} | _RAINING,
    "TwoMoment": {"microphysics.scheme": "two-moment"} | _RAINING,
    "Machin": {"microphysics.scheme": "machin", "microphysics.budget": True}
    | {"microphysics.initialise": True},
    "Condensation": {"microphysics.scheme": "condensation", "microphysics.latent_heat": "moist"}
    | _RAINING
    | _PROFILES,
    "Convection": {"cells.max": 4, "cells.seeds": [[0, 0], [-7e3, 5e3]]},
    "SpinUpHeating": {"cells.preheating": 1},
    "Tracers": {"tracers.low.shape": "layer", "tracers.puff.shape": "bubble"},
    "Trajectories": {"parcels.count": [4, 4, 2], "parcels.start": 100},
    "Hazards": {"microphysics.scheme": "two-moment", "time.duration": 1500}
    | _RAINING
    | {"trigger.duration": 480},
    "UpdraftFollower": {"frame.velocity": "follow", "time.duration": 1800}
    | _RAINING
    | {"trigger.centre": [4e3, 0]},
    "WindFollower": {"frame.velocity": "wind", "boundaries.lateral": "periodic"}
    | {"forcing.u_tendency": 0.003},
}
UNAVAILABLE = {} if rrtmg.is_installed() else {"RrtmgCorrection": PROCESSES.pop("RrtmgCorrection")}
_OVER_FLAT_GROUND = ("UpdraftFollower", "WindFollower", "Stratocumulus")


def settings_of(process, core):
    """Changes to the built-in supercell."""
    flat = process in _OVER_FLAT_GROUND and core == "compressible"
    return _AIR | ({"model": "mesoscale"} if flat else CORES[core]) | PROCESSES.get(process, {})
