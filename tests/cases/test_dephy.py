"""DEPHY files as cases: made-up ones in each form, and the shared ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import as_options, assert_same_results, in_process
from scipy.io import netcdf_file
from shared_data import shared

import hpccloud as hc
from hpccloud.cases.dephy.thinning import corners
from hpccloud.settings.tables import InHeightAndTime, interpolated

Z = np.array([0.0, 1000.0, 3000.0])
PRESSURE = 1e5 * (1 - 9.81 * Z / (1005.7 * 300)) ** (1005.7 / 287.04)  # of dry air at θ = 300 K
EXNER = (PRESSURE / 1e5) ** (287.04 / 1005.7)
SMALL = {"grid.cells": [4, 4, 12], "time.duration": 60, "output.report": False}
ATTRIBUTES = {"start_date": "2000-06-01 06:00:00", "end_date": "2000-06-01 08:00:00"}
ATTRIBUTES |= {"radiation": "off", "surface_type": "land", "surface_forcing_wind": "z0"}
ATTRIBUTES |= {"surface_forcing_temp": "surface_flux", "surface_forcing_moisture": "surface_flux"}
INITIAL = {"theta": [300] * 3, "rv": [0] * 3, "ua": [1, 2, 4], "va": [0] * 3}
SURFACE = {"lat": 30, "lon": 10, "hfss": [0, 100], "hfls": 0, "z0": 0.1}


def driver(path, initial=INITIAL, forcing=None, surface=None, form="DEF", on="zh", **attributes):
    """Forcing has two times, an hour apart. None leaves a variable out."""
    levels, unit = (Z, "m") if on == "zh" else (PRESSURE, "Pa")
    with netcdf_file(path, "w") as file:
        file._attributes.update(ATTRIBUTES | attributes)
        for name, size in (("t0", 1), ("time", 2), ("lev", 3)):
            file.createDimension(name, size)

        def put(name, axes, values, units="1"):
            variable = file.createVariable(name, "d", axes)
            variable[:], variable.units = values, units

        put("ps", ("t0",), 1e5)
        shared_axes = {"t0": on, "time": f"{on}_forc"}
        for time, variables in (("t0", initial), ("time", forcing or {})):
            for name, values in variables.items():
                put(name, (time, "lev"), values)
            for axis in (
                [f"{on}_{name}" for name in variables] if form == "DEF" else [shared_axes[time]]
            ):
                put(axis, (time, "lev"), levels, unit)
        series = {name: one for name, one in (SURFACE | (surface or {})).items() if one is not None}
        for name, values in series.items():
            put(name, ("time",), values)
        for axis in (
            [f"time_{name}" for name in (*series, *(forcing or {}))] if form == "DEF" else ["time"]
        ):
            put(axis, ("time",), [1, 2], "hours since 2000-06-01 05:00:00")
    return path


@pytest.mark.parametrize(
    ("form", "on"), [("DEF", "zh"), ("DEF", "pa"), ("SCM", "zh"), ("SCM", "pa")]
)
def test_each_form_gives_the_same_case(form, on, tmp_path):
    forcing = {"tnta_adv": [[0] * 3, [1e-4] * 3], "wap": 0.1, "ug": 5, "vg": 0, "ua_nud": 3}
    switches = {"adv_ta": 1, "forc_wap": 1, "forc_geo": 1, "nudging_ua": 500.0}
    initial = {name: one for name, one in INITIAL.items() if name != "theta"} | {"ta": 300 * EXNER}
    path = driver(
        tmp_path / "a.nc", initial, forcing, None, form, on, **switches, pa_nudging_ua=PRESSURE[1]
    )
    case = hc.load_case(path)
    found = case.settings

    def at(key, time=0.0, z=Z):
        return InHeightAndTime(found[key], z)(time)

    assert at("initial.theta") == pytest.approx(300, abs=0.02)
    assert at("initial.u") == pytest.approx([1, 2, 4], rel=1e-3)
    assert at("forcing.heating", 1800) == pytest.approx(5e-5 / EXNER, rel=1e-3)
    assert at("forcing.w") == pytest.approx(
        -0.1 * 287.04 * 300 * EXNER / (9.81 * PRESSURE), rel=1e-3
    )
    assert at("nudging.u_rate", z=np.array([990, 1010])) == pytest.approx([0, 1 / 500])
    assert interpolated(found["surface.heat_flux"], 900) == 25 and found["time.duration"] == 7200
    assert (
        found["rotation.coriolis"] == pytest.approx(7.292e-5)
        and found["forcing.geostrophic_u"] == 5
    )
    assert found["microphysics.scheme"] == "none" and "Grid, for a dry boundary" in case.notes[-1]


def test_water_becomes_a_mixing_ratio_and_kinematic_fluxes_watts(tmp_path):
    initial = {"thetal": [300, 305, 315], "qt": [16, 10, np.nan], "ua": 0, "va": 0}
    fluxes = {"surface_forcing_temp": "kinematic", "surface_forcing_moisture": "kinematic"}
    surface = {"wpthetap_s": 0.1, "wpqtp_s": 1e-4}
    case = hc.load_case(
        driver(tmp_path / "a.nc", initial, {"tnqt_adv": 1e-8}, surface, adv_qt=1, **fluxes)
    )
    found, density = case.settings, 1e5 / (287.04 * 300 * (1 + 0.608 * 0.016))
    assert found["initial.water"][0][1] == pytest.approx(0.016 / 0.984)
    assert found["forcing.moistening"][0][1] == pytest.approx(1e-8 / 0.984**2)
    assert found["surface.heat_flux"] == pytest.approx(0.1 * 1005.7 * 0.984 * density, rel=1e-3)
    assert found["surface.latent_flux"] == pytest.approx(1e-4 * 2.501e6 * density, rel=1e-3)
    assert "qt to be in g/kg" in " ".join(case.notes) and "1 missing value" in " ".join(case.notes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"adv_ql": 1}, "cannot honour the forcing adv_ql"),
        ({"forc_omega": 1}, "cannot honour the forcing forc_omega"),
        ({"radiation": "simple"}, "cannot honour the forcing radiation = 'simple'"),
        (
            {"surface_forcing_moisture": "mrsos"},
            "cannot honour the forcing surface_forcing_moisture",
        ),
        (
            {"surface_forcing_temp": "none", "surface_type": "ocean"},
            "surface_forcing_temp = 'none'",
        ),
        ({"surface": {"ps_forc": [1e5, 9.7e4]}}, "ps_forc, which changes by 30 hPa"),
        ({"surface": {"lat": [30, 35]}, "radiation": "on"}, "the column moves"),
        ({"forc_wa": 1}, "needs the variable wa"),
        ({"surface": {"hfss": None}}, "needs the variable hfss"),
        ({"surface": {"hfss": np.nan}}, "hfss has only missing values"),
        ({"surface": {"hfss": 1e6}}, "surface.heat_flux = .* will not do"),
        ({"initial": INITIAL | {"theta": 20}}, "give theta in K"),
        ({"end_date": "soon"}, "end_date = 'soon' is no date"),
        ({"forc_geo": "yes"}, "forc_geo is not one number"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(changes, words, tmp_path):
    with pytest.raises(hc.InputError, match=rf"a\.nc: .*{words}"):
        hc.load_case(driver(tmp_path / "a.nc", **changes))


def test_the_stored_case_repeats_and_resumes_the_run_without_the_file(tmp_path, capsys):
    path, options = driver(tmp_path / "a.nc", radiation="on"), as_options(SMALL)
    assert "Grid, for" in in_process(capsys, "run", path, *options, "-o", tmp_path / "one")
    path.unlink()
    in_process(capsys, "run", tmp_path / "one" / "case.toml", "-o", tmp_path / "two")
    assert_same_results(tmp_path / "one", tmp_path / "two")
    longer = ("--resume", "--set", "time.duration=90")
    assert "Resuming at 0:01:00" in in_process(capsys, "run", tmp_path / "one", *longer)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.integers(0, 10**9))
def test_a_damaged_file_gives_a_case_or_a_message(tmp_path_factory, seed):
    path, random = tmp_path_factory.getbasetemp() / "damaged.nc", np.random.default_rng(seed)
    driver(path, forcing={"wa": [[0] * 3, [-0.01] * 3]}, on=random.choice(["zh", "pa"]), forc_wa=1)
    data = np.fromfile(path, np.uint8)
    data[random.integers(len(data) * (seed % 3) // 3, len(data), 3)] = random.integers(0, 256, 3)
    data.tofile(path)
    try:
        assert np.isfinite(hc.load_case(path).sounding.temperature).all()
    except hc.InputError as error:
        assert "\n" not in str(error)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.floats(-5, 5), min_size=1, max_size=40), st.floats(0, 1))
def test_thinning_keeps_a_profile_within_its_tolerance(values, tolerance):
    x, y = np.arange(len(values)) ** 1.5, np.array(values)
    kept = corners(x, y[:, None], tolerance)
    assert np.abs(np.interp(x, x[kept], y[kept]) - y).max() <= tolerance + 1e-12


def test_every_shared_file_takes_its_first_steps():
    paths = sorted(shared("les", "dephy").glob("*.nc"))
    for path in paths:
        summary = hc.Run(hc.load_case(path, SMALL), quiet=True).finish()
        assert summary["status"] == "done" and abs(summary["budgets"]["water_residual"]) < 1e-5, (
            path
        )
    assert len(paths) >= 15


@pytest.mark.parametrize(("name", "file"), [("bomex", "BOMEX_REF"), ("rico", "RICO_MESONH")])
def test_the_built_in_cases_agree_with_the_communitys_files(name, file):
    ours, theirs = (
        hc.load_case(one).settings
        for one in (name, shared("les", "dephy", f"{file}_DEF_driver.nc"))
    )
    assert all(
        ours[key] == theirs[key] for key in ("grid.cells", "grid.spacing", "initial.pressure")
    )
    keys = {"initial.theta": 2e-5, "initial.water": 0.005, "initial.u": 1e-3, "forcing.w": 1e-3}
    keys |= {"forcing.heating": 0.01, "forcing.radiative_heating": 0.01, "forcing.moistening": 0.04}
    for key, part in keys.items():
        found, expected = (interpolated(one[key], np.arange(0, 3e3, 50)) for one in (ours, theirs))
        assert found == pytest.approx(expected, abs=part * np.abs(expected).max()), key
