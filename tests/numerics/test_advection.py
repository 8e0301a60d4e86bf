import numpy as np
import pytest
from columns import air_in, level_of, subdomain_of


def error_of_a_tendency(cells, axis, scheme):
    """Of -u dq/ds for one sine wave, along x or y."""
    shape = (cells, 4, 4) if axis == 0 else (4, cells, 4)
    subdomain, sides = subdomain_of(shape, (1 / shape[0], 1 / shape[1], 1.0))
    (state, fill_halos), zero = level_of(subdomain, sides), subdomain.profile(np.zeros(4))
    phase = 2 * np.pi * (subdomain.x if axis == 0 else subdomain.y[:, None])
    state["theta"][:-1], state["uv"[axis]][:-1] = np.sin(phase), -1.0
    fill_halos()
    out = subdomain.new_field()
    air, (idle, _) = air_in(subdomain), level_of(subdomain, sides)
    if scheme == "fifth":
        fields = list(state.values()), list(idle.values()), [*idle.wind, out]
        subdomain.kernels.advance_anelastic(
            subdomain.mesh, air.base.compiled, 0, 1.0, np.inf, idle["theta"], *fields
        )
    else:
        common = (
            subdomain.mesh,
            1.0,
            state.wind,
            idle["theta"],
            state["theta"],
            [],
            air.base.compiled,
        )
        subdomain.kernels.leapfrog_step(
            *common, 300.0, idle.wind, [(state["theta"], out, zero, 1.0, False)]
        )
    return np.abs(out[:-1] - 2 * np.pi * np.cos(phase)).max()


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(("scheme", "order"), [("fifth", 5), ("centred", 2)])
def test_scalar_fluxes_have_their_order(scheme, order, axis):
    coarse, fine = (error_of_a_tendency(cells, axis, scheme) for cells in (30, 60))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize("lateral", ["periodic", "walls"])
def test_piacsek_williams_advection_keeps_kinetic_energy_even_in_divergent_flow(lateral):
    subdomain, sides = subdomain_of(
        (13, 9, 7), lateral=lateral, density=lambda z: np.exp(-z / 400), stretch=3
    )
    (state, fill_halos), (out, _) = level_of(subdomain, sides), level_of(subdomain, sides)
    for seed, part in enumerate(state.wind):
        part[:-1] = np.random.default_rng(seed).normal(size=part[:-1].shape)
    state["w"][0] = 0
    sides.start(state.wind)
    fill_halos()
    air = air_in(subdomain)
    subdomain.kernels.leapfrog_step(
        subdomain.mesh,
        1.0,
        state.wind,
        state["theta"],
        state["theta"],
        [],
        air.base.compiled,
        300.0,
        out.wind,
        [],
    )
    layers = np.exp(-subdomain.grid.z / 400) * subdomain.grid.dz
    masses = (layers, layers, (layers + np.roll(layers, 1)) / 2)
    work = np.array(
        [m[:, None, None] * (state[n] * out[n])[:-1] for m, n in zip(masses, "uvw", strict=True)]
    )
    assert np.abs(work).sum() > 1
    assert abs(work.sum()) < 1e-14 * np.abs(work).sum()
