import tracemalloc

import numpy as np
import pytest
from runs import SMALL_STORM, finished, start

DRY = {
    "sounding.formula": "stratified",
    "sounding.hodograph": "calm",
    "microphysics.scheme": "none",
    "mixing.scheme": "none",
    "damping.timescale": 0,
    "trigger.kind": "none",
    "boundaries.lateral": "periodic",
    "grid.cells": [8, 1, 8],
    "grid.spacing": [1000, 1000, 100],
}


def test_the_density_current_matches_straka():
    run = finished("density-current")
    x = run.coordinates()[0].ravel()
    theta, u, w = run.field("theta") - 300, run.field("u"), run.field("w")
    assert x[theta[0, 0] < -1].max() == pytest.approx(15537, abs=500)
    assert theta.min() == pytest.approx(-9.77, abs=0.7)
    extremes = [u.max(), u.min(), w.max(), w.min()]
    assert extremes == pytest.approx([36.46, -15.19, 12.93, -15.95], rel=0.15)


def test_the_single_cell_lies_in_the_bands_of_cm1():
    series = finished("single-cell").series
    assert 39 <= series["w_max"].max() <= 57
    assert 2.4e9 <= series["rain_total_kg"][-1] <= 3.7e9


def test_a_departure_from_the_geostrophic_wind_turns_clockwise():
    f = 1e-3
    run = start("single-cell", DRY | {"rotation.coriolis": f, "time.duration": np.pi / 2 / f})
    run.add("u", 2.0)
    run.finish()
    assert run.field("u") == pytest.approx(0.0, abs=1e-3)
    assert run.field("v") == pytest.approx(-2.0, abs=1e-3)


@pytest.mark.parametrize("frame", [[0, 0], [15, -4]])
def test_drag_slows_the_wind_over_the_ground_in_any_frame(frame):
    """du/dt = -C u² / dz, so 1/u grows by C t / dz."""
    wind = {"sounding.hodograph": "uniform", "sounding.wind": 10, "frame.velocity": frame}
    u = finished("single-cell", DRY | wind | {"surface.drag": 0.002}).field("u")
    assert u[0] == pytest.approx(1 / (1 / 10 + 0.002 * 3600 / 100), rel=1e-4)
    assert u[1:] == pytest.approx(10)


def test_the_damping_layer_relaxes_at_its_rate():
    layer = {"damping.timescale": 600, "damping.base": 400, "time.duration": 600}
    run = start("single-cell", DRY | layer)
    run.add("v", 1.0)
    run.finish()
    z = run.coordinates()[2].ravel()
    expected = np.exp(-(np.sin(np.pi / 2 * np.maximum(z - 400, 0) / 400) ** 2))
    assert run.field("v")[:, 0, 0] == pytest.approx(expected, rel=1e-4)


def test_viscosity_damps_a_wave_at_nu_k_squared():
    mixing = {"mixing.scheme": "constant", "mixing.viscosity": 2000, "mixing.prandtl": 1}
    run = start("single-cell", DRY | mixing | {"grid.cells": [64, 1, 4]})
    k = 2 * np.pi / 64e3
    wave = np.sin(k * run.coordinates()[0])
    run.add("v", wave)
    run.finish()
    assert run.field("v")[0] == pytest.approx(wave[0] * np.exp(-2000 * k**2 * 3600), abs=2e-4)


def test_a_storm_is_the_same_along_x_and_along_y():
    settings = SMALL_STORM | {"grid.precision": "float64", "time.duration": 900}
    along_x = finished("single-cell", settings | {"boundaries.lateral": ["walls", "miller-thorpe"]})
    settings |= {"grid.cells": [20, 24, 24], "boundaries.lateral": ["miller-thorpe", "walls"]}
    along_y = finished("single-cell", settings)
    assert along_x.field("w").max() > 15
    np.testing.assert_allclose(along_x.field("w"), along_y.field("w").swapaxes(1, 2), atol=1e-4)


def test_two_dimensions_equal_a_line_in_three():
    settings = SMALL_STORM | {"trigger.kind": "line", "mixing.scheme": "none", "time.step": 10}
    settings |= {
        "boundaries.lateral": ["klemp-wilhelmson", "periodic"],
        "grid.precision": "float64",
    }
    flat = finished("supercell", settings | {"grid.cells": [24, 1, 24]})
    full = finished("supercell", settings | {"grid.cells": [24, 4, 24]})
    assert flat.field("qc").max() > 1e-4
    for name in ("v", "w", "theta"):
        np.testing.assert_allclose(flat.field(name)[:, 0], full.field(name)[:, 2], atol=1e-6)


@pytest.mark.parametrize("plain", [True, False])
def test_the_frame_finds_a_storm_that_starts_to_drift(plain):
    wind = {"sounding.hodograph": "uniform", "sounding.wind": 10, "frame.velocity": "follow"}
    line = {"grid.cells": [96, 1, 24], "frame.start": [4, 0], "time.duration": 7200}
    line |= {"numerics.predictor": "full", "numerics.substeps": False} if plain else {}
    run = start("single-cell", SMALL_STORM | wind | line | {"trigger.kind": "none"})
    x, _, z = run.coordinates()
    while run.time < 7200:  # a heat source that the wind carries along
        centre = 10 * run.time - run.series["frame_x_m"][-1]
        run.add("theta", 1.5 * np.exp(-(((x - centre) / 4e3) ** 2) - ((z - 4e3) / 2e3) ** 2))
        run.advance(60)
    if plain:  # the speed swings by 2 m/s as the storm pulses, and the schemes differ in phase
        assert run.series["frame_u"][-1] == pytest.approx(10, abs=1.0)
    assert run.series["frame_x_m"][-1] == pytest.approx(72e3, abs=3e3)


def test_rain_stays_where_it_fell_as_the_grid_moves_on():
    settings = {"frame.velocity": [-15, 7.5], "boundaries.lateral": "periodic"}
    run = start("single-cell", SMALL_STORM | settings | {"time.duration": 7200})
    run.advance(6800)
    before, total = run.field("rain"), run.series["rain_total_kg"][-1]
    run.finish()
    drizzle = float(run.series["rain_total_kg"][-1] - total) / 1500**2  # were it all in one cell
    assert before.max() > 20 * drizzle
    assert run.field("rain") == pytest.approx(np.roll(before, (-2, 4), (0, 1)), abs=drizzle)


@pytest.mark.parametrize("scheme", ["rk3", "leapfrog"])
def test_a_step_makes_no_array(scheme):
    options = {"numerics.scheme": scheme, "microphysics.scheme": "ice", "mixing.scheme": "tke"}
    run = start("single-cell", options | {"grid.cells": [160, 160, 8], "output.series_every": 900})
    run.advance(400)  # buffers are made on first use
    tracemalloc.start()
    run.advance(100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 160 * 160 * 4 / 2, "half of one level of one field"
