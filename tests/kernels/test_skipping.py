"""Kernels skip empty air. NumPy references that skip nothing must agree."""

import numpy as np
from columns import air_in, level_of, subdomain_of
from hypothesis import given, settings
from hypothesis import strategies as st


def scattered(seed, nx, ny):
    rng = np.random.default_rng(seed)
    subdomain, sides = subdomain_of((nx, ny, 8))
    state, fill_halos = level_of(subdomain, sides, "qr")
    for name in ("u", "v"):
        state[name][:-1] = rng.normal(size=(8, ny, nx))
    state["qr"][:-1] = rng.random((8, ny, nx)) * (rng.random((8, ny, nx)) < 0.02)
    fill_halos()
    return subdomain, air_in(subdomain), state, rng


def spreading(speed, q, axis):
    weights = np.array([2, -13, 47, 27, -3]) / 60

    def value(shifts):
        fifth = sum(w * np.roll(q, s, axis) for w, s in zip(weights, shifts, strict=True))
        return np.clip(fifth, 0, 2 * np.roll(q, shifts[2], axis))

    flux = speed * np.where(speed >= 0, value(range(3, -2, -1)), value(range(-2, 3)))
    return (np.roll(flux, -1, axis) - flux) / 100


sizes = given(st.integers(0, 999), st.integers(4, 50), st.sampled_from([1, 5, 30]))


@settings(max_examples=40, derandomize=True, deadline=None)
@sizes
def test_advection_of_scattered_rain(seed, nx, ny):
    subdomain, _, state, _ = scattered(seed, nx, ny)
    now, (*others, out) = list(state.values()), [subdomain.new_field() for _ in state]
    out[:] = np.nan
    fields = now, now, [*others, out]
    subdomain.kernels.advect_scalars(subdomain.mesh, 4, [], 10.0, np.inf, *fields)
    u, v, _, _, q = (field[:-1] for field in state.values())
    expected = q - 10 * (spreading(u, q, 2) + spreading(v, q, 1))
    np.testing.assert_allclose(out[:-1], expected, atol=1e-14)


@settings(max_examples=40, derandomize=True, deadline=None)
@sizes
def test_diffusion_with_scattered_viscosity(seed, nx, ny):
    subdomain, air, state, _ = scattered(seed, nx, ny)
    zero, out = subdomain.profile(np.zeros(8)), state["u"]
    viscosity, q = state["qr"][:-1], out[:-1].copy()
    scalars = [(out, 1e3, zero, zero)]
    subdomain.kernels.mix(air.compiled(), state["qr"], zero, 0.0, state.wind, zero, zero, scalars)
    expected = q.copy()
    for axis in range(3):
        flux = (viscosity + np.roll(viscosity, 1, axis)) / 2 * (q - np.roll(q, 1, axis))
        flux[0] *= axis > 0
        expected += 1e3 * (np.roll(flux, -1, axis) - flux) / 100**2
    np.testing.assert_allclose(out[:-1], expected, atol=1e-14)


@settings(max_examples=40, derandomize=True, deadline=None)
@sizes
def test_stresses_with_scattered_viscosity(seed, nx, ny):
    """With no wind in the sounding, a calm viscosity changes nothing but turns the skipping off."""
    subdomain, air, state, _ = scattered(seed, nx, ny)
    zero, results = subdomain.profile(np.zeros(8)), []
    for calm in (zero, zero + 1):
        results.append(out := [subdomain.new_field() for _ in range(3)])
        for part, copy in zip(state.wind, out, strict=True):
            subdomain.kernels.copy_field(subdomain.mesh, part, copy)
        subdomain.kernels.mix(air.compiled(), state["qr"], calm, 1e3, out, zero, zero, [])
    np.testing.assert_array_equal(*results)
    assert (results[0][0] != state["u"]).any() or not state["qr"].any()
