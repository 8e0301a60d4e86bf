"""The radiation against theory and line-by-line fluxes. tools/validate has all the profiles."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shared_data import shared
from still_air import in_both_cores, still

import hpccloud as hc
from hpccloud.model.process import Step
from hpccloud.physics.radiation.broadband import broadband_fluxes
from hpccloud.physics.radiation.columns import Columns
from hpccloud.physics.radiation.rrtmg import Rrtmg

SIGMA = 5.67e-8
DECK = {"sounding.formula": "profiles", "initial.theta": [[839, 289], [840, 299], [2000, 305]]}
DECK |= {"initial.water": [[839, 0.0095], [840, 0.0015], [2000, 0.0015]], "radiation.zenith": 40}
DECK |= {
    "microphysics.scheme": "condensation",
    "grid.spacing": [100, 100, 40],
    "grid.cells": [5, 4, 30],
}


@pytest.fixture(scope="module")
def rrtmg():
    try:
        return Rrtmg(415e-6)
    except hc.InputError as error:
        pytest.skip(str(error))


def column(layers=20, temperature=280.0, liquid=0.0, albedo=0.2, sun=0.5, kind=float):
    def air(value):
        return (value * np.ones((3, layers))).T.astype(kind)

    radii = (np.full(layers, radius) for radius in (1e-5, 4e-5))
    ground = (np.full(3, one) for one in (280.0, albedo, 1.0, sun))
    given = (air(one) for one in (1e4 / layers, temperature, 2e-3, liquid, 0.0))
    return Columns(*given, np.full(layers, 5e-7), *radii, *ground, irradiance=1000.0)


def test_isothermal_air_radiates_as_a_black_body():
    fluxes = broadband_fluxes(column(liquid=1e-3 * (np.arange(20) == 5)))
    assert fluxes.longwave_up == pytest.approx(SIGMA * 280**4)
    assert fluxes.longwave_down[:5] == pytest.approx(SIGMA * 280**4, rel=1e-4)


def test_a_cloud_that_absorbs_nothing_has_the_eddington_albedo():
    """R = ((1 - g) τ + (2/3 - μ) (1 - exp(-τ/μ))) / (4/3 + (1 - g) τ), after delta scaling."""
    tables = {"longwave": np.empty((0, 8)), "shortwave": np.eye(1, 10)}
    tables["cloud"] = np.array([[1, 1, 1.5e-3, 0.85]] * 2)
    for layers in (1, 30):
        fluxes = broadband_fluxes(column(layers, liquid=1e-5, albedo=0.0, sun=0.8), tables)
        thick, scaled = 0.15 * 15, (1 - 0.85**2) * 15
        albedo = (thick + (2 / 3 - 0.8) * (1 - np.exp(-scaled / 0.8))) / (4 / 3 + thick)
        assert fluxes.shortwave_up[-1] == pytest.approx(800 * albedo, rel=1e-6)
        assert fluxes.net_down == pytest.approx(800 * (1 - albedo), rel=1e-6)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(0, 1), st.floats(-0.2, 1), st.sampled_from([3, 40, 400]))
def test_sunshine_is_only_ever_absorbed_and_single_precision_serves(seed, albedo, sun, layers):
    random = np.random.default_rng(seed)
    liquid = 10 ** random.uniform(-9, -2.5, layers) * (random.random(layers) < 0.2)
    air = (layers, random.uniform(190, 310, layers), liquid, albedo, sun)
    exact, single = (broadband_fluxes(column(*air, kind)) for kind in (float, np.float32))
    assert (
        np.min(exact) >= 0
        and np.diff(exact.shortwave_down - exact.shortwave_up, axis=0).min() > -1e-9
    )
    assert exact.shortwave_down[-1] == pytest.approx(1000 * max(sun, 0))
    assert np.array(single) == pytest.approx(np.array(exact), abs=0.5)


def test_both_schemes_are_near_the_line_by_line_fluxes(rrtmg, monkeypatch):
    shared("radiation", "ckdmip")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "tools")
    from validation.radiation import clear_sky_errors

    assert max(clear_sky_errors(rrtmg)[0].values()) < 3
    assert max(clear_sky_errors(broadband_fluxes)[0].values()) < 10


def test_rrtmg_gives_each_column_its_own_sun(rrtmg):
    fluxes = rrtmg(replace(column(300), sun=np.array([-0.3, 0.004, 1.0])))
    assert fluxes.shortwave_down[-1] == pytest.approx([0, 4, 1000])
    assert fluxes.longwave_up[:200] == pytest.approx(SIGMA * 280**4, rel=2e-3)


def radiation_of(run):
    return next(one for one in run._model.processes if one.name == "radiation")


@in_both_cores
def test_the_formula_of_stevens_cools_the_top_and_warms_the_base(model):
    run = still(model, DECK | {"radiation.scheme": "stratocumulus"})
    air, before = run._model.air, run.field("theta")
    radiation_of(run).force(Step(0.0, 1.0), run._model.state)
    gained = (1005.7 * air.exner() * air.layer_mass() * (run.field("theta") - before))[:, 0, 0]
    path = np.append(0, np.cumsum((air.layer_mass() * run.field("qc"))[:, 0, 0]))
    over = np.maximum(40 * np.arange(31) - 840.0, 0)
    flux = 70 * np.exp(-85 * (path[-1] - path)) + 22 * np.exp(-85 * path)
    flux += (
        air.base.column.density[20] * 1005.7 * 3.75e-6 * (over ** (4 / 3) / 4 + 840 * np.cbrt(over))
    )
    assert gained == pytest.approx(-np.diff(flux), abs=1e-6) and gained[20] < -40 < 2 < gained.max()


@in_both_cores
def test_a_deck_cools_at_its_top_as_in_rrtmg(model, rrtmg):
    run, full = (
        still(model, DECK | {"radiation.scheme": scheme, "radiation.zenith": 120})
        for scheme in ("broadband", "rrtmg")
    )
    before, heating = run.field("theta"), run.field("radiative_heating")
    expected = full.field("radiative_heating")[18:21].sum(axis=0)
    assert heating[18:21].sum(axis=0) == pytest.approx(expected, rel=0.1) and expected.max() < -1e-3
    radiation_of(run).force(Step(0.0, 10.0), run._model.state)
    assert run.field("theta") - before == pytest.approx(10 * heating, abs=1e-10)


def test_the_sun_follows_the_clock_and_the_place():
    place = {"radiation.zenith": "auto", "terrain.centre": [0, 90], "radiation.scheme": "broadband"}
    morning, noon, night = (
        still("storm", DECK | place | {"time.start": f"2024-03-20T{hour:02}:07"}).series[
            "top_shortwave"
        ][0]
        for hour in (1, 6, 18)
    )
    assert night == 0 and 100 < morning < 0.5 * noon < 500


@pytest.mark.parametrize("block", [1, 3])
def test_the_correction_gives_every_block_the_fluxes_of_rrtmg(rrtmg, block):
    run = still("storm", DECK | {"radiation.scheme": "rrtmg", "radiation.block": block})
    process, state = radiation_of(run), run._model.state
    columns, capacity = process._columns(state, (slice(None),) * 2, *process._surroundings(0.0))
    fluxes = rrtmg(columns)
    expected = np.diff(fluxes.net_down[:31], axis=0).reshape(30, 4, 5) / capacity
    assert run.field("radiative_heating") == pytest.approx(expected, rel=1e-3, abs=1e-8)
    assert run.field("top_longwave").ravel() == pytest.approx(fluxes.longwave_up[-1], rel=1e-4)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "climt", None)
    with pytest.raises(hc.InputError, match=r"hpccloud\[radiation\]"):
        hc.load_case("bomex", {"radiation.scheme": "rrtmg"})
