import numpy as np
import pytest
from columns import CP, LV, R, saturation
from runs import arrays, finished, start
from scipy.optimize import newton
from still_air import in_both_cores, put, still, thermodynamics

NEUTRAL = {
    "sounding.formula": "stratified",
    "sounding.buoyancy_frequency": 0,
    "sounding.hodograph": "linear",
    "sounding.wind": 40,
    "sounding.shear_depth": 2000,
    "microphysics.scheme": "none",
    "damping.timescale": 0,
    "trigger.kind": "none",
    "boundaries.lateral": "periodic",
    "grid.cells": [4, 4, 40],
    "grid.spacing": [100, 100, 25],
    "grid.precision": "float64",
}
SHEAR, WIDTH = 0.02, (100 * 100 * 25) ** (1 / 3)


@pytest.mark.parametrize("frequency", [0, 0.01, 0.012])
def test_smagorinsky_viscosity_falls_to_zero_at_a_richardson_number_of_a_third(frequency):
    model = start("single-cell", NEUTRAL | {"sounding.buoyancy_frequency": frequency})._model
    model.longest_step(0.0)
    expected = (0.178 * WIDTH) ** 2 * np.sqrt(max(SHEAR**2 - 3 * frequency**2, 0))
    assert model.processes[0].viscosity[:-1] == pytest.approx(expected, rel=1e-5)


def test_mixing_spares_the_sounding():
    run = finished("single-cell", NEUTRAL | {"mixing.viscosity": 147.6, "time.duration": 60})
    assert run.field("u") == pytest.approx(
        np.broadcast_to(SHEAR * run.coordinates()[2], (40, 4, 4))
    )


def test_tke_settles_where_shear_production_equals_dissipation():
    """0.1 Δ sqrt(e) S² = 0.7 e^1.5 / Δ, far from the ground and the lid."""
    deep = {"grid.cells": [4, 4, 160], "sounding.wind": 80, "sounding.shear_depth": 4000}
    run = finished("single-cell", NEUTRAL | deep | {"mixing.scheme": "tke", "time.duration": 2400})
    assert run.field("tke")[80] == pytest.approx((WIDTH * SHEAR) ** 2 / 7, rel=0.01)


def test_tke_decays_in_still_air():
    """de/dt = -0.7 e^1.5 / Δ, so 1 / sqrt(e) grows by 0.35 t / Δ."""
    calm = {"sounding.hodograph": "calm", "mixing.scheme": "tke", "time.duration": 600}
    run = start("single-cell", NEUTRAL | calm | {"time.step": 0.5})
    run.add("tke", 1.0)
    run.finish()
    assert run.field("tke") == pytest.approx((1 + 0.35 * 600 / WIDTH) ** -2, rel=0.01)


SHEARED = NEUTRAL | {"sounding.wind": 80, "sounding.theta": 285, "microphysics.scheme": "kessler"}
both_closures = pytest.mark.parametrize("scheme", ["smagorinsky", "tke"])


def stability_felt(run):
    """The N² that the closure's viscosity implies, in a shear of 0.04/s."""
    has_energy = run.case.settings["mixing.scheme"] == "tke"
    if has_energy:
        put(run, tke=0.01)
    run._model.longest_step(0.0)
    viscosity = run._model.processes[0].viscosity[:-1, 0, 0]
    if has_energy:  # K = 0.1 l sqrt(e), and l = 0.76 sqrt(e) / N
        return (0.076 * 0.01 / viscosity) ** 2
    return (0.04**2 - (viscosity / (0.178 * WIDTH) ** 2) ** 2) / 3


@in_both_cores
@both_closures
def test_a_closure_feels_the_stratification_of_the_sounding(model, scheme):
    run = still(model, SHEARED | {"mixing.scheme": scheme, "sounding.buoyancy_frequency": 0.015})
    assert stability_felt(run) == pytest.approx(0.015**2, rel=1e-3)


@in_both_cores
@both_closures
@pytest.mark.parametrize(("name", "gradient", "lift"), [("qv", 3e-6, 0.608), ("qr", -3e-6, -1)])
def test_a_closure_feels_vapour_above_and_rain_below_as_stable(model, scheme, name, gradient, lift):
    run = still(model, SHEARED | {"mixing.scheme": scheme})
    run.add(name, 1.5e-3 + gradient * (run.coordinates()[2] - 500))
    assert stability_felt(run) == pytest.approx(9.81 * lift * gradient, rel=0.01)


@in_both_cores
@both_closures
def test_in_cloud_a_closure_feels_the_buoyancy_of_a_saturated_parcel(model, scheme):
    run = still(model, SHEARED | {"mixing.scheme": scheme, "sounding.buoyancy_frequency": 0.018})
    exner, pressure, theta = (
        one[:, 0, 0] for one in (*thermodynamics(run)[:2], run.field("theta"))
    )
    vapour = saturation(exner * theta, pressure)
    put(run, qv=vapour[:, None, None], qc=1e-3)

    def lifted(warm):  # by one level, with its water
        return saturation(exner[1:] * warm, pressure[1:])

    def density_theta(warm, gas, water):
        return warm * (1 + gas * 461.5 / R) / (1 + water + 1e-3)

    warm = newton(
        lambda t: CP * exner[1:] * (t - theta[:-1]) + LV * (lifted(t) - vapour[:-1]), theta[1:]
    )
    parcel = density_theta(warm, lifted(warm), vapour[:-1])
    on_faces = 9.81 * (1 - parcel / density_theta(theta, vapour, vapour)[1:]) / 25
    assert on_faces.max() < 0.7 * 0.018**2, "clear air would be far more stable"
    # Durran and Klemp's (1982) formula drops terms of the order of the mixing ratio.
    assert stability_felt(run)[1:-1] == pytest.approx((on_faces[1:] + on_faces[:-1]) / 2, rel=0.05)


@in_both_cores
def test_stable_air_consumes_tke_at_deardorffs_rate(model):
    stable = {"sounding.hodograph": "calm", "sounding.buoyancy_frequency": 0.02}
    run = still(model, NEUTRAL | stable | {"mixing.scheme": "tke"})
    put(run, tke=0.25)
    run.advance(0.01)
    length = 0.76 * 0.5 / 0.02
    buoyancy = (1 + 2 * length / WIDTH) * 0.1 * length * 0.5 * 0.02**2
    dissipation = (0.19 + 0.51 * length / WIDTH) * 0.5**3 / length
    assert (0.25 - run.field("tke")) / 0.01 == pytest.approx(buoyancy + dissipation, rel=1e-3)


@in_both_cores
@both_closures
def test_in_neutral_air_scalars_mix_three_times_as_fast_as_momentum(model, scheme):
    """Deardorff's 1 + 2 l / Δ, and the Prandtl number of a third that goes with Smagorinsky's."""
    run = still(model, NEUTRAL | {"mixing.scheme": scheme, "tracers.dye.shape": "layer"})
    put(run, dye=run.coordinates()[2] / 1000, **({"tke": 0.25} if scheme == "tke" else {}))
    run._model.air.base.inflow["dye"][:] = 0  # or its own flux would be taken off
    before, density = run.field("dye"), thermodynamics(run)[2]
    run.advance(0.01)
    downward = (density * 25 * (run.field("dye") - before))[:20].sum(axis=0) / 0.01
    viscosity = 0.1 * WIDTH * 0.5 if scheme == "tke" else (0.178 * WIDTH) ** 2 * SHEAR
    assert downward / density[19:21].mean() == pytest.approx(3 * viscosity / 1000, rel=1e-3)


def test_a_closure_for_the_wind_alone_has_the_wall_length_and_leaves_the_scalars(tmp_path):
    """In a uniform shear S the stress is (l S)², with 1/l² = 1/(c Δ)² + 1/(κ z)²."""
    case = {"initial.u": [[0, 0], [400, 8]], "initial.theta": [[0, 300], [400, 330]]}
    case |= {
        "grid.cells": [4, 4, 16],
        "grid.spacing": [100, 100, 12.5],
        "grid.precision": "float64",
    }
    case |= {"noise.amplitude": 0, "damping.timescale": 0, "surface.similarity": "none"}
    case |= {"surface.temperature": "auto", "mixing.scalars": False, "time.duration": 0.01}
    run = start("gabls", case | {"output.report": False}, tmp_path)
    theta = run.field("theta")
    run.finish()
    squared = 1 / ((0.1 * 50) ** -2 + (0.4 * 12.5 * (np.arange(16) + 0.5)) ** -2)
    stress = arrays(tmp_path / "profiles.nc")["u_flux_subgrid"][-1, 1:]
    assert stress == pytest.approx(-0.5 * (squared[1:] + squared[:-1]) * 0.02**2, rel=1e-3)
    assert run.field("theta") == pytest.approx(theta, abs=1e-12)
