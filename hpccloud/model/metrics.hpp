// The terrain-following grid.
//
// z = h + zeta (1 - h / lid), so J = dz/dzeta depends on the column alone, and a level's slope is
// the ground's times decay = 1 - zeta / lid. The mesh's dz are steps of zeta. A cell's `mass` is
// J rho over the mesh's density, so the mesh's own flux kernels serve here too.
#pragma once

#include "base_state.hpp"

template <class T> using Plane = Array<T>;  // one level of a field, with its halos

template <class T> struct Metrics {
    Plane<T> per_jacobian;
    Plane<T> slope_x, slope_y;  // the ground's slope over J, where u and v lie
    Profile<T> decay;          // on the faces
    bool flat;                // the ground is level
    bool raised;              // somewhere it is not at zero, so that J is not 1
};

// Of the distance between the centres on either side of face k, the part below it.
template <class T> INLINE T depth_below(const Mesh<T> &mesh, Index k)
{
    return mesh.per_dz_face[k] / (2 * mesh.per_dz[k - 1]);
}

// body(n, p, count) for level k, p being the same place in a plane.
template <class T, class Body>
INLINE void for_each_place(const Mesh<T> &mesh, Index k, Body body, bool far_faces = false)
{
    const Index sy = mesh.sy, level = k * mesh.sz;
    const Index width = mesh.nx + far_faces, rows = mesh.ny + (sy && far_faces);
    for (Index j = 0; j < rows; ++j)
        for (Index i = 0; i < width; i += LANES<T>) body(level + j * sy + i, j * sy + i, width - i);
}

// The gradient at constant height on level k: minus the adjoint of the divergence of the fluxes
// below. No air crosses the ground, so that face has no part in it.
template <class T> struct Gradient {
    Metrics<T> metrics;
    Field<T> phi;
    Index sy, down, up;
    T per_dx, per_dy, per_dz, lower, upper;

    Gradient(const Mesh<T> &mesh, const Metrics<T> &metrics, Index k, Field<T> phi)
        : metrics(metrics), phi(phi), sy(mesh.sy), down(k > 0 ? mesh.sz : 0),
          up(k + 1 < mesh.nz ? mesh.sz : 0), per_dx(mesh.per_dx), per_dy(mesh.per_dy),
          per_dz(mesh.per_dz_face[k]), lower(metrics.decay[k] * per_dz / 4),
          upper(metrics.decay[k + 1] * mesh.per_dz_face[k + 1] / 4)
    {
    }

    INLINE Vec<T> rise(Index n) const
    {
        return fma(lower, phi(n) - phi(n - down), upper * (phi(n + up) - phi(n)));
    }
    INLINE Vec<T> along(Point n, Index p, Index back, T per_ds, Plane<T> slope) const
    {
        const Vec<T> on_level = per_ds * (phi(n) - phi(n - back));
        return metrics.flat ? on_level : on_level - slope(p) * (rise(n) + rise(n - back));
    }
    INLINE Vec<T> x(Index n, Index p) const { return along(n, p, 1, per_dx, metrics.slope_x); }
    INLINE Vec<T> y(Index n, Index p) const { return along(n, p, sy, per_dy, metrics.slope_y); }
    INLINE Vec<T> z(Index n, Index p) const
    {
        return per_dz * metrics.per_jacobian(p) * (phi(n) - phi(n - down));
    }
};

// The bottom flux is that across the sloping level: w less the rise of air that follows it.
template <class T> struct Fluxes {
    Vec<T> west, east, south, north, bottom;
    Vec<T> climb;  // twice that rise, at the centre; only over terrain
};

// What the wind carries of weight(k, n) through the faces of a cell on level k, as a function of n,
// of its place in a plane, and of where the climb of the cell below is kept.
template <class T, class Weight>
INLINE auto fluxes_on_level(const Mesh<T> &mesh, const Metrics<T> metrics, Index k, Wind<T> wind,
                            Weight weight)
{
    const Index sy = mesh.sy, sz = mesh.sz;
    const T below = mesh.share_below[k], above = 1 - below, decay = metrics.decay[k] / 2;
    return [=](Point n, Index p, const T *climb_below) INLINE_LAMBDA {
        const Vec<T> here = weight(k, n);
        const auto through = [=](Index s, Field<T> speed, Point face) INLINE_LAMBDA {
            return T(0.5) * (weight(k, n + s) + here) * speed(face);
        };
        const Vec<T> west = through(-1, wind.u, n), east = through(1, wind.u, n + 1);
        const Vec<T> south = through(-sy, wind.v, n), north = through(sy, wind.v, n + sy);
        Vec<T> bottom{}, climb{};
        if (k) bottom = fma(below, weight(k - 1, n - sz), above * here) * wind.w(n);
        if (!metrics.flat) {
            climb = fma(metrics.slope_x(p), west, metrics.slope_x(p + 1) * east) +
                    fma(metrics.slope_y(p), south, metrics.slope_y(p + sy) * north);
            if (k)
                bottom = bottom * metrics.per_jacobian(p) -
                         decay * fma(below, load(climb_below), above * climb);
        }
        return Fluxes<T>{west, east, south, north, bottom, climb};
    };
}

// use(k)(n, count, fluxes) for the subdomain's cells, from the ground up.
template <class T, class Weight, class Use>
INLINE void sweep_fluxes(const Mesh<T> &mesh, const Metrics<T> metrics, Wind<T> wind, Weight weight,
                         Use use)
{
    Vec<T> *const climb = scratch<T>(mesh.vectors_per_row() * mesh.ny);
    for (Index k = 0; k < mesh.nz; ++k) {
        const auto fluxes_at = fluxes_on_level(mesh, metrics, k, wind, weight);
        const auto use_on_level = use(k);
        Vec<T> *slot = climb;
        for_each_place(mesh, k, [&](Index n, Index p, Index count) INLINE_LAMBDA {
            const Fluxes<T> flux = fluxes_at(n, p, reinterpret_cast<T *>(slot));
            if (!metrics.flat) *slot++ = flux.climb;
            use_on_level(n, count, flux);
        });
    }
}
