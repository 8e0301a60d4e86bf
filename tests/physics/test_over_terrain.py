"""Mixing, triggers, tracers, parcels and cells on levels that slope."""

import numpy as np
import pytest
from cell_runs import CLOSED, convection_of, crowd
from mesoscale_runs import bare, model_of

from hpccloud.model.process import Step

NEUTRAL = {"sounding.theta": 300, "sounding.buoyancy_frequency": 0, "trigger.kind": "none"}
# Slopes of up to 0.3, and far from the sides.
HILL = {"terrain.formula": "hills", "terrain.height": 700, "terrain.radius": [2000, 2400]}
HILL |= {"grid.cells": [64, 64, 24], "grid.spacing": [200, 200, 200]}
INSIDE = np.s_[3:-3, 10:-10, 10:-10]
VISCOUS = {"mixing.scheme": "constant", "mixing.viscosity": 50, "tracers.dye.shape": "bubble"}


def positions(run):
    """Where u, v, w and the scalars lie."""
    (x, y, _), z, grid = run.coordinates(), run.field("altitude"), model_of(run).air.grid
    ground = run.field("terrain")
    faces = ground + grid.z_faces[:-1, None, None] * (1 - ground / grid.lid)
    return {
        "u": (x - 100, y, 0.5 * (z + np.roll(z, 1, 2))),
        "v": (x, y - 100, 0.5 * (z + np.roll(z, 1, 1))),
        "w": (x, y, faces),
        "dye": (x, y, z),
    }


def tendencies(run, fields):
    model, where = model_of(run), positions(run)
    for name in where:
        model.state[name] = fields[name](*where[name]) if name in fields else 0.0
    model.core.fill_halos()
    mixing, before = model.processes[0], {name: model.state[name].copy() for name in where}
    mixing.prepare(model.state)
    viscosity = mixing.viscosity[:-1].copy()
    mixing.force(Step(0.0, 1.0), model.state)
    return {name: model.state[name] - before[name] for name in where}, viscosity


def density_gradient(run):
    """d(ln ρ)/dz of isentropic air."""
    exner = 1 - 9.81 * run.field("altitude") / (1005.7 * 300)
    return -(1005.7 / 287.04 - 1) * 9.81 / (1005.7 * 300 * exner)


def test_a_scalar_diffuses_as_in_cartesian_space():
    """For q = x² + z², div(ρ K grad q) / ρ = K (4 + 2 z d(ln ρ)/dz)."""
    run = bare(NEUTRAL | HILL | VISCOUS)
    change, _ = tendencies(run, {"dye": lambda x, y, z: x * x + z * z})
    expected = 50 * (4 + 2 * run.field("altitude") * density_gradient(run))
    assert change["dye"][INSIDE] == pytest.approx(expected[INSIDE], abs=0.05 * 200)


def test_the_stress_is_that_of_cartesian_space():
    """u = z² and w = x z feel K (2 + 1) and 0 at constant density, and more from its gradient."""
    run = bare(NEUTRAL | HILL | VISCOUS)
    change, _ = tendencies(run, {"u": lambda x, y, z: z * z, "w": lambda x, y, z: x * z})
    where, thinning = positions(run), density_gradient(run)
    expected = {
        "u": 50 * (3 + 3 * where["u"][2] * thinning),
        "v": 0 * thinning,
        "w": 50 * 2 * where["w"][0] * thinning,
    }
    for name, values in expected.items():
        assert change[name][INSIDE] == pytest.approx(values[INSIDE], abs=0.05 * 150), name


def test_level_shear_has_its_deformation_on_a_slope():
    run = bare(NEUTRAL | HILL | VISCOUS | {"mixing.scheme": "smagorinsky", "mixing.viscosity": 0})
    shear = {"u": lambda x, y, z: 0.008 * z, "v": lambda x, y, z: 0.006 * z}
    _, viscosity = tendencies(run, shear)
    width = 200 * (1 - run.field("terrain") / 4800) ** (1 / 3) + 0 * viscosity
    assert viscosity[INSIDE] == pytest.approx((0.178 * width[INSIDE]) ** 2 * 0.01, rel=0.005)


@pytest.mark.parametrize("scheme", ["constant", "smagorinsky", "tke"])
def test_a_very_low_hill_mixes_as_flat_ground_does(scheme):
    """The two have kernels of their own."""
    grid = {"grid.cells": [12, 10, 12], "grid.spacing": [500, 400, 300], "grid.stretch": 2}
    air = {"sounding.hodograph": "linear", "sounding.wind": 30, "time.duration": 120}
    air |= {"trigger.kind": "bubble", "trigger.radius": [1500, 1500, 1000], "mixing.scheme": scheme}
    air |= {"numerics.predictor": "full"}  # as over any hill
    runs = [
        bare(NEUTRAL | VISCOUS | grid | air | {"solver.tolerance": 1e-9} | ground)
        for ground in ({}, {"terrain.formula": "bell", "terrain.height": 1e-6})
    ]
    for run in runs:
        run.finish()
    for name in ("u", "v", "w", "theta", "dye"):
        flat, hilly = (run.field(name) for run in runs)
        assert np.abs(flat - hilly).max() < 1e-3 * np.ptp(flat), name


@pytest.mark.parametrize("scheme", ["smagorinsky", "tke"])
def test_a_tracer_keeps_its_mass_and_its_sign(scheme):
    windy = {"sounding.wind": 10, "grid.cells": [24, 20, 12], "grid.spacing": [400, 400, 400]}
    dye = {"tracers.dye.radius": [1500, 1500, 600], "mixing.scheme": scheme, "time.duration": 300}
    run = bare(NEUTRAL | HILL | VISCOUS | windy | dye)
    before = run.field("dye"), model_of(run).air.column_mass("dye").sum()
    run.finish()
    assert np.abs(run.field("dye") - before[0]).max() > 0.3 and run.field("dye").min() >= 0
    assert model_of(run).air.column_mass("dye").sum() == pytest.approx(before[1], rel=1e-12)


def test_heights_count_from_the_ground():
    shapes = {"trigger.kind": "bubble", "trigger.height": 1000, "trigger.radius": [1e9, 1e9, 500]}
    shapes |= {"tracers.dye.height": 1000, "parcels.points": [[100, 100, 50], [-5900, 100, 50]]}
    run = bare(NEUTRAL | HILL | shapes)
    height = run.field("altitude") - run.field("terrain")
    inside = np.abs(height - 1000) < 500
    np.testing.assert_array_equal(run.field("dye"), inside)
    bubble = 2 * np.cos(np.pi / 2 * (height - 1000) / 500) ** 2 * inside
    assert run.field("theta") - 300 == pytest.approx(bubble, abs=1e-6)
    parcels = next(model_of(run).view.tables()["parcels"])
    assert parcels["z_m"] == pytest.approx(50)
    assert parcels["altitude_m"] == pytest.approx(50 + run.field("terrain")[32, [32, 2]])


def test_a_parcel_follows_its_isentrope_over_a_ridge():
    ridge = {"terrain.formula": "bell", "terrain.height": 300, "sounding.wind": 20}
    grid = {"grid.cells": [60, 1, 40], "time.duration": 3000, "parcels.points": [[-30e3, 0, 600]]}
    rows = []
    run = bare(
        ridge | grid, callback=lambda run: rows.append(next(run._model.view.tables()["parcels"]))
    )
    run.finish()
    altitude, theta = (np.array([row[name][0] for row in rows]) for name in ("altitude_m", "theta"))
    assert rows[-1]["x_m"][0] > 15e3 and np.ptp(altitude) > 200
    assert np.ptp(theta) < 0.1 * np.ptp(altitude) * 250 * 0.019564**2 / 9.81


def test_rain_falls_at_the_speed_of_its_own_air():
    moist = {"microphysics.scheme": "kessler", "sounding.humidity": 1, "sounding.theta": 290}
    run = bare(HILL | moist | {"grid.cells": [16, 16, 24], "terrain.height": 300})
    model, density = model_of(run), run.field("density")[0]
    model.state["qr"] = 1e-3
    model.processes[0].adjust(Step(0.0, 0.01), model.state)
    at_zero = model.air.base.profile.density[0]
    speed = 14.16 * (1e-3 * density) ** 0.1364 * np.sqrt(at_zero / density)
    assert run.field("rain") == pytest.approx(0.01 * 1e-3 * density * speed, rel=1e-6)


def test_cells_over_hills_stand_on_their_ground_and_conserve_water():
    hills = {"terrain.formula": "bell", "terrain.height": 800, "terrain.radius": [25e3, 25e3]}
    run = crowd(CLOSED | hills | {"boundaries.lateral": "periodic", "time.duration": 1800})
    run.advance(30)
    under = convection_of(run).columns._ground
    assert 600 < under[0] < 800 and under[2] < 100, "one seed is on the summit, one at the side"
    run.finish()
    series = run.series
    total = series["water_air_kg"] + series["cells_water_kg"] + series["rain_total_kg"]
    assert series["cells_top_m"].max() > 8e3 and series["rain_total_kg"][-1] > 1e-5 * total[0]
    assert total == pytest.approx(total[0], rel=1e-12)
