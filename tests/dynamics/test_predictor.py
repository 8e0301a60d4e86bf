"""The first two Runge-Kutta stages in one sweep."""

import numpy as np
import pytest
from columns import air_in, level_of, saturation, subdomain_of
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import SMALL_STORM, finished, start
from still_air import in_both_cores, still

CENTRED, THIRD = {0: 1 / 2, 1: 1 / 2}, {-1: -1 / 6, 0: 5 / 6, 1: 1 / 3}


def predicted(subdomain, state, dt, signed=(), waters=0, air=None):
    air = air or air_in(subdomain)
    fields, base = list(state.values()), air.base.compiled
    out, phi = [subdomain.new_field() for _ in fields], subdomain.new_field()
    for field in out:
        field[:] = np.nan
    subdomain.kernels.predict(
        subdomain.mesh, base, False, waters, list(signed), dt, 0.0, np.inf, phi, fields, out
    )
    return {name: field[:-1] for name, field in zip(state, out, strict=True)}


def tendency(q, speeds, weights):
    """In flux form, on a periodic grid of 100 m."""
    total = 0
    for axis, speed in zip((2, 1), speeds, strict=True):
        sign = 1 if speed > 0 else -1
        downwind = sum(weight * np.roll(q, -sign * at, axis) for at, weight in weights.items())
        total = total - abs(speed) / 100 * (downwind - np.roll(downwind, sign, axis))
    return total


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(0, 999),
    st.integers(4, 50),
    st.sampled_from([1, 5, 30]),
    st.sampled_from([(7.0, 4.0), (-7.0, 4.0), (3.0, -9.0)]),
    st.booleans(),
)
def test_scattered_rain_takes_a_centred_stage_and_an_upwind_one(seed, nx, ny, speeds, signed):
    """The reference skips no empty level, and has no strips."""
    rng, (subdomain, sides) = np.random.default_rng(seed), subdomain_of((nx, ny, 8))
    state, fill_halos = level_of(subdomain, sides, "qr")
    state["u"][:-1], state["v"][:-1] = speeds
    q = rng.random((8, ny, nx)) * (rng.random((8, ny, nx)) < 0.01)
    state["qr"][:-1] = q
    fill_halos()
    least = -np.inf if signed else 0.0
    first = np.maximum(q + 10 / 3 * tendency(q, speeds, CENTRED), least)
    expected = np.maximum(q + 10 / 2 * tendency(first, speeds, THIRD), least)
    found = predicted(subdomain, state, 10.0, [4] * signed)
    np.testing.assert_allclose(found["qr"], expected, atol=1e-14)
    assert (found["u"] == speeds[0]).all() and (found["w"] == 0).all()


def test_a_cloud_that_the_wind_warms_or_cools_stays_as_near_to_saturation():
    subdomain, sides = subdomain_of((32, 1, 4))
    air, (state, fill_halos) = air_in(subdomain, 290.0), level_of(subdomain, sides, "qv", "qc")
    wave = np.sin(2 * np.pi * np.arange(32) / 32)
    state["u"][:-1], state["qc"][:-1] = 10.0, 2e-3
    state["theta"][:-1], state["qv"][:-1] = 0.5 * wave, saturation(290.0, 1e5)
    fill_halos()

    def change_of_excess(waters):
        found = predicted(subdomain, state, 10.0, waters=waters, air=air)
        after, before = (
            one["qv"][1] - saturation(290 + one["theta"][1], 1e5) for one in (found, state)
        )
        assert found["qv"] + found["qc"] == pytest.approx(saturation(290.0, 1e5) + 2e-3, rel=1e-3)
        return np.abs(after - before).max()

    assert change_of_excess(2) < 0.1 * change_of_excess(1)  # with vapour alone, none condenses


@in_both_cores
def test_a_smooth_flow_comes_out_as_with_full_stages(model):
    """They differ by terms of the step times the square of the spacing."""
    air = {"sounding.buoyancy_frequency": 0.01, "sounding.hodograph": "linear", "sounding.wind": 8}
    grid = {"grid.cells": [32, 24, 20], "grid.spacing": [200, 250, 150], "grid.stretch": 2}
    grid |= {"boundaries.lateral": ["periodic", "walls"], "rotation.coriolis": 1e-3, "time.step": 8}
    found = []
    for predictor in ("full", "fused"):
        run = still(model, air | grid | {"numerics.predictor": predictor})
        x, y, z = run.coordinates()
        shape = np.sin(np.pi * x / 3200) * np.cos(np.pi * y / 3000) * np.sin(np.pi * z / 3000)
        run.add("theta", 0.5 * shape)
        before = {name: run.field(name) for name in ("u", "v", "w", "theta")}
        run.advance(240)
        found.append({name: run.field(name) - values for name, values in before.items()})
    for name, full in found[0].items():
        assert 0 < np.std(found[1][name] - full) < 0.003 * np.std(full), name


@in_both_cores
def test_a_step_beyond_their_limit_takes_full_stages(model):
    wind = {"sounding.hodograph": "uniform", "sounding.wind": 150, "time.step": 10}
    wind |= {"grid.cells": [16, 1, 8], "tracers.dye.shape": "bubble", "tracers.dye.height": 400}
    runs = [still(model, wind | {"numerics.predictor": one}) for one in ("full", "fused")]
    for run in runs:
        run.advance(30)
    assert np.ptp(runs[0].field("dye")) > 0
    np.testing.assert_array_equal(*(run.field("dye") for run in runs))


def test_the_compressible_core_saves_a_solve_only_in_short_steps():
    flat = SMALL_STORM | {"model": "mesoscale", "trigger.kind": "bubble", "time.duration": 60}
    runs = (finished("supercell", flat | {"time.step": step}) for step in (15, 30))
    assert [run.series["solver_iterations"][-1] for run in runs] == [2, 3]


def test_only_an_automatic_step_of_the_storm_model_is_fused_by_default():
    runs = (start("supercell", SMALL_STORM | {"time.step": step}) for step in ("auto", 5))
    assert [run.case.settings["numerics.predictor"] for run in runs] == ["fused", "full"]
