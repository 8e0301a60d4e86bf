"""Forcing, nudging and the frame, against the solutions of their own equations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from still_air import in_both_cores, still

import hpccloud as hc
from hpccloud.settings.tables import InHeightAndTime

LAYERED = {"sounding.formula": "profiles", "initial.theta": [[0, 300], [3000, 312]]}
MOIST = LAYERED | {
    "microphysics.scheme": "condensation",
    "initial.water": [[0, 4e-3], [3000, 1e-3]],
}


def change(run, *names):
    before = [run.field(name) for name in names]
    run.finish()
    return [
        (run.field(name) - old).mean(axis=(1, 2)) for name, old in zip(names, before, strict=True)
    ]


@pytest.mark.parametrize("scheme", ["rk3", "leapfrog"])
def test_tendencies_add_their_integrals_over_time(scheme):
    forcing = {
        "forcing.heating": [[0, [[0, 0]]], [3600, [[0, 2e-4], [2000, 6e-4]]]],
        "forcing.radiative_heating": -1e-4,
        "forcing.moistening": [[500, -1e-7], [1500, 0]],
        "forcing.v_tendency": 1e-3,
    }
    run = still("storm", MOIST | forcing | {"numerics.scheme": scheme})
    theta, vapour, v = change(run, "theta", "qv", "v")
    z = run.coordinates()[2].ravel()
    assert theta == pytest.approx(1800 * (2e-4 + 2e-7 * z) - 0.36, abs=2e-3)
    assert vapour == pytest.approx(3600 * np.interp(z, [500, 1500], [-1e-7, 0]), abs=1e-6)
    assert v == pytest.approx(3.6, rel=2e-3)
    assert abs(run.finish()["budgets"]["water_residual"]) < 1e-4 * (scheme == "leapfrog") + 1e-12


@in_both_cores
@pytest.mark.parametrize("w", [-0.02, 0.02])
def test_a_vertical_wind_shifts_a_straight_profile(model, w):
    wind = {"initial.u": [[0, 0], [3000, 6]], "forcing.w": w}
    run = still(model, MOIST | wind)
    found = change(run, "theta", "qv", "u")
    for shift, gradient in zip(found, (4e-3, -1e-6, 2e-3), strict=True):
        assert shift[8:] == pytest.approx(-w * 3600 * gradient, rel=0.02)
    assert abs(run.finish()["budgets"]["water_residual"]) < 1e-12


def test_drying_stops_where_no_vapour_is_left():
    run = still("storm", MOIST | {"forcing.moistening": -1e-5})
    assert abs(run.finish()["budgets"]["water_residual"]) < 1e-12
    assert not run.field("qv").any()


@in_both_cores
def test_the_wind_circles_a_geostrophic_wind_that_is_not_the_soundings(model):
    forcing = {"rotation.coriolis": 4e-4, "forcing.geostrophic_u": 10, "forcing.geostrophic_v": -2}
    run = still(
        model, LAYERED | forcing | {"initial.u": 4, "frame.velocity": "wind", "time.step": 10}
    )
    run.finish()
    expected = 10 - 2j + (4 - 10 + 2j) * np.exp(-1j * 4e-4 * 3600)
    assert run.field("u") + 1j * run.field("v") == pytest.approx(expected, abs=0.03)
    assert run.series["frame_u"][[0, -1]] == pytest.approx([4, expected.real], abs=0.8)


@in_both_cores
def test_nudging_closes_the_gap_of_the_mean_and_spares_the_eddies(model):
    rate = [[999, 0], [1000, 1 / 1800]]
    nudged = {
        "nudging.v": 5,
        "nudging.v_rate": rate,
        "nudging.water": 2e-3,
        "nudging.water_rate": rate,
    }
    run = still(model, MOIST | nudged | {"nudging.theta_rate": 1e-3, "forcing.heating": 1e-4})
    run.add("v", np.array([1, -1, 1, -1]))
    z, start = run.coordinates()[2].ravel(), run.field("qv")[:, 0, 0]
    v, vapour, theta = change(run, "v", "qv", "theta")
    closed = (1 - np.exp(-2)) * (z > 1000)
    assert v == pytest.approx(5 * closed, abs=0.01)  # compressible air rises as it warms
    assert vapour == pytest.approx((2e-3 - start) * closed, abs=2e-6)
    assert theta == pytest.approx(0.1 * (1 - np.exp(-3.6)), rel=0.04)
    assert run.field("v").std(axis=2) == pytest.approx(1, rel=1e-3)


def test_a_sponge_that_follows_the_mean_damps_only_the_eddies():
    sponge = {"damping.timescale": 100, "damping.base": 1000, "damping.towards": "mean"}
    run = still("storm", LAYERED | sponge)
    run.add("v", np.array([4, 2, 4, 2]))
    run.finish()
    assert run.field("v")[-1] == pytest.approx(3) and np.ptp(run.field("v")[0]) == pytest.approx(2)


def test_saturated_profiles_start_with_the_adiabatic_cloud_of_dycoms():
    """Stevens et al. (2005) give a base of 600 m, and their models began with up to 0.48 g/kg."""
    run = hc.Run(
        hc.load_case("dycoms", {"grid.cells": [4, 4, 240], "noise.amplitude": 0}), quiet=True
    )
    cloud = run.field("qc")[:, 0, 0]
    assert run.series["cloud_base_m"][0] == pytest.approx(600, abs=20)
    assert cloud.max() == pytest.approx(4.6e-4, rel=0.06) and run.series["cloud_cover"][0] == 1
    assert run.series["liquid_water_path"][0] == pytest.approx(0.065, rel=0.1)
    run.advance(0.01)  # the model's own adjustment agrees
    assert run.field("qc")[:, 0, 0] == pytest.approx(cloud, abs=2e-6)


def test_the_frame_lengthens_the_step_and_changes_nothing_else():
    case = {
        "initial.u": 20,
        "initial.v": -9,
        "grid.cells": [4, 4, 8],
        "grid.spacing": [100, 100, 100],
    }
    case |= {"time.duration": 300, "surface.similarity": "flux"}
    fixed, moving = (
        still("storm", LAYERED | case | {"frame.velocity": v}) for v in ([0, 0], "auto")
    )
    assert 3 * moving.finish()["steps"] < fixed.finish()["steps"]
    assert moving.field("u") == pytest.approx(fixed.field("u"), abs=0.1) != 20


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.floats(-9, 9), min_size=6, max_size=6), st.lists(st.floats(-5, 30), max_size=8))
def test_a_table_is_bilinear_whatever_the_order_of_the_calls(values, times):
    rows, z = np.reshape(values, (3, 2)), np.array([-1.0, 25.0, 100.0, 200.0])
    given = [(10.0 * n, ((0.0, low), (100.0, high))) for n, (low, high) in enumerate(rows.tolist())]
    table = InHeightAndTime(given, z)
    for time in times:
        ends = [np.interp(time, [0, 10, 20], column) for column in rows.T]
        assert table(time) == pytest.approx(np.interp(z, [0, 100], ends), abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"forcing.w": [[100, 0], [50, 1]]}, "forcing.w.*heights must increase"),
        ({"forcing.heating": [[0, -2]]}, "forcing.heating.*K/s"),
        ({"nudging.u": 3}, "Give nudging.u_rate"),
        ({"sounding.formula": "stratified"}, r"\[initial\] have no effect"),
        ({"sounding.lift": 100}, "sounding.lift does not act"),
        ({"frame.velocity": "wind", "boundaries.lateral": "walls"}, "needs boundaries.lateral"),
        ({"surface.drag": 0.001}, "would both exchange"),
        ({"surface.heating": "fixed"}, "would both exchange"),
        ({"surface.similarity": "temperature"}, "surface.heat_flux has no effect"),
        ({"surface.similarity": "none"}, "no effect without surface.similarity"),
        ({"surface.roughness": 4.5}, "surface.roughness is too large"),
        (
            {"surface.similarity": "land", "surface.heat_flux": 0, "surface.latent_flux": 0},
            "sunshine",
        ),
        ({"radiation.scheme": "broadband", "time.start": "auto"}, "a time and a place"),
    ],
)
def test_settings_that_cannot_be_honoured_are_refused_by_name(changes, words):
    with pytest.raises(hc.InputError, match=words):
        hc.load_case("bomex", changes)
