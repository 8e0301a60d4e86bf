"""The ground of large-eddy runs: Monin-Obukhov similarity, and the land."""

import numpy as np
import pytest
from scipy.integrate import quad
from still_air import in_both_cores, still

from hpccloud.model.process import Step
from hpccloud.physics.surface.land import Land

AIR = {
    "sounding.formula": "profiles",
    "initial.u": 4,
    "initial.v": 3,
    "grid.spacing": [100, 100, 20],
}
AIR |= {"time.duration": 0.01, "surface.roughness": 0.05, "surface.heat_roughness": 0.005}
LAND = {"sounding.formula": "profiles", "initial.theta": [[0, 295], [3000, 307]], "initial.u": 3}
LAND |= {"initial.water": [[0, 6e-3], [3000, 2e-3]], "microphysics.scheme": "kessler"}
LAND |= {"radiation.scheme": "broadband", "radiation.zenith": 30, "time.duration": 1200}


def integrals(length, z0, z0h):
    """Of φ / z up to 10 m, with the functions of Dyer and of Beare et al."""
    if length > 0:
        functions = (lambda z: 1 + 4.8 * z / length, lambda z: 1 + 7.8 * z / length)
    else:
        functions = (lambda z, p=power: (1 - 16 * z / length) ** -p for power in (0.25, 0.5))
    return [
        quad(lambda z, f=f: f(z) / z, low, 10)[0]
        for f, low in zip(functions, (z0, z0h), strict=True)
    ]


@in_both_cores
@pytest.mark.parametrize("length", [-12, -40, 1e9, 60])
@pytest.mark.parametrize("given", ["temperature", "flux"])
def test_the_fluxes_are_those_of_the_obukhov_length(model, length, given):
    momentum, heat = integrals(length, 0.05, 0.005)
    friction = 0.4 * 5 / momentum
    flux = -(friction**3) * 300 / (0.4 * 9.81 * length)
    ground = 300 + flux * heat / (0.4 * friction)
    watts = flux * 1005.7 * 1e5 / (287.04 * 300)
    chosen = (
        {"surface.temperature": ground} if given == "temperature" else {"surface.heat_flux": watts}
    )
    run = still(model, AIR | chosen | {"surface.similarity": given})
    run.finish()
    assert run.field("friction_velocity") == pytest.approx(friction, rel=0.01)
    assert run.field("sensible_heat_flux") == pytest.approx(watts, rel=0.01, abs=1e-3)
    assert run.field("surface_temperature") == pytest.approx(ground, abs=0.05)
    slowed = np.array([4 - run.field("u")[0, 0, 0], 3 - run.field("v")[0, 0, 0]])
    assert slowed == pytest.approx(0.01 * friction**2 / 20 * np.array([0.8, 0.6]), rel=0.02)


def test_the_sea_has_the_observed_neutral_coefficients():
    """At 10 m/s and 10 m, about 1.3e-3 for momentum and 1.1e-3 for vapour (Fairall et al. 2003)."""
    sea = {"surface.similarity": "temperature", "surface.roughness": "sea", "initial.u": 10}
    sea |= {"initial.v": 0, "initial.water": 0.022, "microphysics.scheme": "condensation"}
    run = still("storm", AIR | sea | {"surface.temperature": 300, "grid.cells": [4, 1, 4]})
    run.finish()
    assert run.field("friction_velocity") ** 2 / 100 == pytest.approx(1.3e-3, rel=0.05)
    deficit = 0.622 * 3534.5 / (1e5 - 3534.5) - run.field("qv")[0]
    evaporation = run.field("latent_heat_flux") / 2.501e6 / run._model.air.density(0)
    assert evaporation / (10 * deficit) == pytest.approx(1.1e-3, rel=0.07)


def test_a_given_friction_velocity_sets_the_stress_in_a_moving_frame():
    ground = {
        "surface.similarity": "flux",
        "surface.friction_velocity": 0.2,
        "frame.velocity": [7, 7],
    }
    run = still("storm", AIR | ground | {"time.duration": 500, "time.step": 5})
    run.finish()
    assert np.hypot(run.field("u")[0], run.field("v")[0]) == pytest.approx(
        5 - 500 * 0.04 / 20, rel=3e-3
    )


@pytest.mark.parametrize("scheme", ["surface.similarity", "surface.heating"])
def test_the_land_gives_the_air_what_it_loses_and_dry_land_is_hotter(scheme):
    runs = [still("storm", LAND | {scheme: "land", "land.moisture": wet}) for wet in (0.24, 0.1)]
    for run in runs:
        assert abs(run.finish()["budgets"]["water_residual"]) < 1e-12
    moist, dry = runs
    lost = 100 * (0.24 - moist.field("soil_moisture")) + 900 * (
        0.24 - moist.field("deep_soil_moisture")
    )
    assert lost == pytest.approx(moist.series["water_inflow_kg"][-1] / 4e6, rel=1e-6)
    assert (
        100 < moist.field("latent_heat_flux").mean() < 500
        and dry.field("latent_heat_flux").max() < 1
    )
    assert (dry.field("surface_temperature") > moist.field("surface_temperature") + 0.5).all()


def land_alone(**changes):
    run = still("storm", LAND | {"surface.similarity": "land"} | changes)
    (land,) = (one for one in run._model.processes if isinstance(one, Land))
    return run, land, run._model.state


def test_the_ground_follows_a_daily_flux_as_a_conducting_soil_does():
    """With the admittance μ, a flux F cos ωt gives F / (μ sqrt ω) cos(ωt - π/4)."""
    _, land, state = land_alone(**{"radiation.emissivity": 0})
    state["surface_shortwave"], omega, dt, found = 0.0, 2 * np.pi / 86400, 300.0, []
    times = np.arange(0, 2 * 86400, dt)
    for time in times:
        state["sensible_heat_flux"] = -100 * np.cos(omega * (time + dt / 2))
        land._heat(Step(time, dt), state)
        found.append(state["surface_temperature"][0, 0])
    wave = 2 * np.mean((found * np.exp(-1j * omega * (times + dt)))[times >= 86400])
    assert abs(wave) == pytest.approx(100 / (1400 * np.sqrt(omega)), rel=0.04)
    assert np.angle(wave) == pytest.approx(-np.pi / 4, abs=0.05)


def test_rain_wets_the_soil_and_the_rest_runs_off():
    run, land, state = land_alone(**{"land.moisture": 0.16})
    parched = state["surface_resistance"].copy()
    for step in range(1, 101):
        run._model.air.fallen["rain"][:] = 4.0 * step
        land.finish(Step(0.0, 600.0), state)
    held = 100 * (state["soil_moisture"] - 0.16) + 900 * (state["deep_soil_moisture"] - 0.16)
    assert held + state["runoff"] == pytest.approx(400) and state["runoff"].min() > 100
    assert (
        state["soil_moisture"].max() <= 0.451 and (state["surface_resistance"] < parched / 5).all()
    )
