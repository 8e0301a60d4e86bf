"""profiles.nc against the same statistics taken from the fields, and against conservation."""

import numpy as np
import pytest
from runs import arrays, assert_same_results, finished, start
from still_air import STILL, in_both_cores

import hpccloud as hc

CUMULUS = {
    "grid.cells": [11, 10, 24],
    "grid.spacing": [150, 150, 70],
    "damping.base": 1400,
    "initial.water": [[0, 0.018], [700, 0.016], [1700, 0.008]],
    "surface.heat_flux": 100,
    "noise.amplitude": 0.5,
    "time.duration": 900,
    "output.every": 0,
    "output.report": False,
}


@pytest.fixture(scope="module")
def every_step(tmp_path_factory):
    folder = tmp_path_factory.mktemp("profiles")
    each = {"time.step": 5, "output.series_every": 5, "output.profiles_every": 300}
    each |= {
        "output.every": 5,
        "grid.precision": "float64",
        "output.fields": ["theta", "qv", "qc", "w"],
    }
    run = finished("bomex", CUMULUS | each, folder)
    return run, arrays(folder / "profiles.nc"), arrays(folder / "fields.nc")


def test_the_statistics_are_those_of_the_fields(every_step):
    run, profiles, fields = every_step
    cloud, water = fields["qc"][-60:], (fields["qv"] + fields["qc"])[-60:]
    eddies, cloudy = water - water.mean(axis=(2, 3), keepdims=True), cloud > 1e-5
    expected = {"theta": fields["theta"][-60:], "qc": cloud, "cloud_fraction": cloudy}
    expected |= {"qt_variance": eddies**2, "qt_third_moment": eddies**3}
    expected["cloud_mass_flux"] = cloudy * fields["w"][-60:]
    assert profiles["time"].tolist() == [0, 300, 600, 900] and 0.01 < cloudy.mean() < 0.5
    for name, values in expected.items():
        mean = values.mean(axis=(0, 2, 3))
        assert profiles[name][-1] == pytest.approx(mean, abs=1e-6 * np.abs(mean).max()), name
    k = profiles["cloud_fraction"][-1].argmax()
    assert profiles["cloud_qc"][-1, k] == pytest.approx(cloud[:, k][cloudy[:, k]].mean())
    assert profiles["core_w"][-1, k] > profiles["cloud_w"][-1, k] and np.isnan(
        profiles["cloud_w"][-1, 0]
    )

    path = np.einsum("zyx,z->yx", cloud[-1], 70 * profiles["density"])
    assert run.series["liquid_water_path"][-1] == pytest.approx(path.mean())
    assert run.series["cloud_cover"][-1] == pytest.approx(cloudy[-1].any(axis=0).mean())
    assert run.series["cloud_base_m"][-1] == profiles["z"][cloudy[-1].any(axis=(1, 2))][0]


def test_the_budgets_close_and_each_term_is_what_the_case_gives(every_step):
    _, profiles, _ = every_step
    last, mass = {name: one[-1] for name, one in profiles.items()}, 70 * profiles["density"]
    terms = ("advection", "turbulence", "forcing", "radiation", "microphysics", "other")
    for name, scale in (("theta_l", 1e-4), ("qt", 1e-8)):
        assert sum(last[f"{name}_{term}"] for term in terms) == pytest.approx(
            last[f"{name}_storage"], abs=1e-6 * scale
        )
        assert np.abs(last[f"{name}_microphysics"]).max() < 1e-6 * scale  # condensation keeps both
        # The resolved flux is sampled, and the term is what the scheme did.
        carried = -np.cumsum(mass * last[f"{name}_advection"])[:6]
        flux = (profiles["density"] * last[f"{name}_flux_resolved"])[1:7]
        assert carried == pytest.approx(flux, abs=0.2 * flux.max())
    assert abs(mass @ last["qt_advection"]) < 1e-12
    assert 2.501e6 * profiles["density"][0] * last["qt_flux_subgrid"][0] == pytest.approx(155)
    assert 1005.7 * profiles["density"][0] * last["theta_l_flux_subgrid"][0] == pytest.approx(
        100, rel=0.01
    )
    assert np.hypot(last["u_flux_subgrid"][0], last["v_flux_subgrid"][0]) == pytest.approx(
        0.28**2, rel=0.02
    )


@in_both_cores
def test_a_wave_has_its_variance_at_its_wavenumber_and_mixing_its_flux(model, tmp_path):
    case = {
        "model": model,
        "grid.cells": [16, 1, 8],
        "output.profiles_every": 1,
        "time.duration": 1,
    }
    case |= {"mixing.scheme": "constant", "mixing.viscosity": 5, "output.report": False}
    run = start("single-cell", STILL | case, tmp_path)
    x, _, z = run.coordinates()
    run.add("v", 2 * np.sin(2 * np.pi * 3 * x / 16e3) + 0.01 * z)
    run.finish()
    profiles = arrays(tmp_path / "profiles.nc")
    assert profiles["v_variance"][-1] == pytest.approx(2, rel=1e-3)
    assert profiles["v_spectrum"][-1, 0] == pytest.approx(2 * (np.arange(1, 9) == 3), abs=2e-3)
    assert profiles["wavenumber"][2] == pytest.approx(2 * np.pi * 3 / 16e3)
    assert profiles["v_flux_subgrid"][-1] == pytest.approx([0, *[-0.05] * 7], abs=1e-4)


def test_a_resume_in_mid_interval_keeps_the_bits_and_the_report_shows_the_cloud(tmp_path):
    case = CUMULUS | {"output.report": True, "checkpoint.every": 420}
    finished("bomex", case, tmp_path / "straight")
    start("bomex", case, tmp_path / "resumed").advance(660)
    resumed = start("bomex", case, tmp_path / "resumed", resume=True)
    assert resumed.time == 420
    resumed.advance(900)
    assert_same_results(tmp_path / "straight", tmp_path / "resumed")
    page = (tmp_path / "straight" / "report.html").read_text("utf-8")
    assert "as a satellite would see it" in page and 'alt="Cloud fraction"' in page
    assert "cloud covered" in page and "storm formed" not in page


def test_xarray_opens_the_file_and_a_name_that_it_uses_is_refused(tmp_path):
    import xarray

    brief = CUMULUS | {"time.duration": 10}
    finished("bomex", brief | {"tracers.smoke.shape": "layer"}, tmp_path / "run")
    with xarray.open_dataset(tmp_path / "run" / "profiles.nc") as data:
        assert data.w_variance.dims == ("time", "z") and data.time.dt.year[0] == 1969
        assert (
            all(one.attrs["units"] for one in data.data_vars.values()) and data.smoke[0].max() == 1
        )
    with pytest.raises(hc.InputError, match=r"qt: profiles\.nc uses that name"):
        start("bomex", brief | {"tracers.qt.shape": "layer"}, tmp_path / "other")
