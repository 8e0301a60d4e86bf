"""Substeps of vertical advection and of mixing."""

import numpy as np
import pytest
from columns import level_of, subdomain_of
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import SMALL_STORM, assert_same_results, finished, run_command, start
from still_air import still

from hpccloud.dynamics.anelastic.substeps import limiting_rate, split

# Thin layers, through which the updraft rises at a Courant number of 2.
THIN = SMALL_STORM | {
    "grid.cells": [26, 23, 40],
    "grid.spacing": [2000, 2000, 400],
    "time.duration": 1200,
    "output.series_every": 200,
    "output.every": 600,
    "boundaries.lateral": "periodic",
    "tracers.dye.shape": "bubble",
}


@settings(max_examples=100, derandomize=True)
@given(st.floats(1e-4, 1), st.floats(0, 1), st.floats(0.1, 1), st.floats(0.2, 1.43))
def test_an_automatic_step_leaves_the_stages_and_the_substeps_stable(whole, part, cut, courant):
    rates = whole, part * whole
    dt = cut * courant / limiting_rate(rates)
    substeps, explicit = split(rates, dt, courant)
    assert dt * min(whole, rates[1] + explicit) <= courant * (1 + 1e-12)
    assert not substeps or dt * (whole - explicit) / substeps < 1


def risen(cells, base_slope=0.0):
    """The error of a bump that the substeps alone lift by a tenth of the column."""
    subdomain, sides = subdomain_of((4, 1, cells), (100.0, 100.0, 1 / cells))
    state, fill_halos = level_of(subdomain, sides, "dye")
    carrier, z = subdomain.new_field(), subdomain.grid.z
    carrier[1:-1] = 1.0

    def bump(shift):
        return 1 + np.exp(-(((z - 0.45 - shift) / 0.1) ** 2))

    state["theta"][:-1] = state["dye"][:-1] = bump(0)[:, None, None]
    fill_halos()
    base, steps = subdomain.profile(base_slope * z), cells // 16
    for _ in range(steps):
        subdomain.kernels.advect_excess(
            subdomain.mesh, 0.0, 0.1 / steps, 2, carrier, base, [], list(state.values())
        )
    inside = (z > 0.3) & (z < 0.8)
    wanted = {"dye": bump(0.1), "theta": bump(0.1) - 0.1 * base_slope}
    return max(np.abs(state[name][:-1, 0, 0] - q)[inside].max() for name, q in wanted.items())


@pytest.mark.parametrize("base_slope", [0.0, 3.0])
def test_the_substeps_are_of_third_order_and_carry_the_base_state(base_slope):
    order = np.log2(risen(160, base_slope) / risen(320, base_slope))
    assert order == pytest.approx(3, abs=0.15)


def test_a_storm_takes_fewer_steps_and_keeps_its_water_and_its_updraft():
    exact = THIN | {"grid.precision": "float64"}
    fast, slow = (finished("supercell", exact | {"numerics.substeps": on}) for on in (True, False))
    assert fast.finish()["steps"] < 0.85 * slow.finish()["steps"]
    assert fast.series["w_max"].max() == pytest.approx(slow.series["w_max"].max(), rel=0.05)
    assert np.abs(fast.series["water_residual_kg"]).max() < 1e-12 * fast.series["water_air_kg"][0]


def test_uniform_air_stays_uniform_though_the_split_flows_diverge():
    run = start("supercell", THIN | {"grid.precision": "float64"})
    run.add("dye", 1 - run.field("dye"))
    assert run.finish()["phases_s"]["substeps"]
    assert run.field("dye") == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(("ranks", "solver"), [(3, "fft"), (4, "modes")])
def test_the_bits_do_not_depend_on_the_ranks_or_a_resume(tmp_path, ranks, solver):
    storm = THIN | {"solver.pressure": solver, "mixing.scheme": "tke"}
    assert finished("supercell", storm, tmp_path / "one").finish()["phases_s"]["substeps"]
    run_command("supercell", storm | {"time.duration": 600}, tmp_path / "many", ranks=ranks)
    run_command("supercell", storm, tmp_path / "many", "--resume", ranks=2)
    assert_same_results(tmp_path / "one", tmp_path / "many")


def test_mixing_in_two_substeps_damps_a_wave_as_two_forward_steps_do():
    """In one step the shortest wave would grow. Its diffusion number is 1.2."""
    mixing = {"mixing.scheme": "constant", "mixing.viscosity": 300, "mixing.prandtl": 1}
    box = {"grid.cells": [8, 1, 4], "grid.spacing": [100, 100, 1e4 / 4], "time.step": 20}
    run = still("storm", mixing | box | {"tracers.dye.height": 1250})
    wave = np.cos(np.pi * np.arange(8))
    run.add("dye", 1 + 0.5 * wave - run.field("dye"))
    run.advance(20)
    assert (run.field("dye")[1, 0] * wave).mean() == pytest.approx(0.5 * (1 - 4 * 0.3) ** 2)
