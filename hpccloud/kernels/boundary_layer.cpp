// Mixing and damping on the terrain-following grid.
#include <cmath>

#include "bindings.hpp"
#include "relief.hpp"
#include "thermodynamics.hpp"

namespace {

// The speed and the bulk Richardson number on the lowest level, at `height` over ground whose
// potential temperature is `ground_theta`. The maps are packed. Over land the vapour at the ground
// depends on the exchange, so its lightness is left out; there `sea_vapour` is negative.
template <class T>
void find_stability(const Mesh<T> &mesh, const BaseState<T> &base, Wind<T> wind, Field<T> theta,
                    Field<T> vapour, std::pair<double, double> frame, Array<double> height,
                    Array<double> gusts, Array<double> ground_theta, Array<double> sea_vapour,
                    Array<T> speed, Array<T> richardson)
{
    constexpr double least_speed = 0.5;
    const auto virtual_of = [](double theta, double q) { return theta * (1 + q * (1 / EPSILON)) / (1 + q); };
    for (Index j = 0, m = 0; j < mesh.ny; ++j)
        for (Index n = j * mesh.sy, end = n + mesh.nx; n < end; ++n, ++m) {
            const double east = 0.5 * (wind.u[n] + wind.u[n + 1]) + frame.first;
            const double north = 0.5 * (wind.v[n] + wind.v[n + mesh.sy]) + frame.second;
            const double square =
                std::max(east * east + north * north + squared(gusts[m]), squared(least_speed));
            const double q = vapour ? vapour[n] : 0;
            const double above = virtual_of(double(*base.theta.place(0, n)) + theta[n], q);
            const double below = virtual_of(ground_theta[m], vapour && sea_vapour[m] >= 0 ? sea_vapour[m] : q);
            speed[m] = T(std::sqrt(square));
            richardson[m] = T(GRAVITY * height[m] * (above - below) / (above * square));
        }
}

// The height above the ground at which the bulk Richardson number from the lowest level reaches
// 1/4 (Vogelezang and Holtslag 1996). `stirring` is added to the squared shear.
template <class T>
void find_mixed_depth(const Mesh<T> &mesh, const Relief<T> &relief, const BaseState<T> &base,
                      Profile<T> z, Wind<T> wind, Field<T> theta, Field<T> vapour,
                      Plane<T> stirring, Plane<T> depth)
{
    const auto lightness = [&](Index k, Index n) INLINE_LAMBDA {
        const Vec<T> whole = base.theta(k, n) + theta(n);
        return vapour ? fused(T(VAPOUR_LIGHTNESS), whole * vapour(n), whole) : whole;
    };
    mesh.for_each_vector(0, [&](Index p, Index count) {
        const Vec<T> jacobian = T(1) / relief.per_jacobian(p), first = lightness(0, p);
        Vec<T> found = splat(z[mesh.nz - 1]), last{};
        Mask<T> mixed = first_lanes<T>(count);
        for (Index k = 1, n = p + mesh.sz; k < mesh.nz && any(mixed); ++k, n += mesh.sz) {
            const auto shear = [=](Field<T> q, Index s) INLINE_LAMBDA {
                const Vec<T> change = T(0.5) * ((q(n) + q(n + s)) - (q(p) + q(p + s)));
                return change * change;
            };
            const Vec<T> richardson =
                T(GRAVITY) * (z[k] - z[0]) * jacobian * (lightness(k, n) - first) /
                (first * (shear(wind.u, 1) + shear(wind.v, mesh.sy) + stirring(p)));
            const Mask<T> ends = mixed & (richardson > T(0.25));
            found = ends ? z[k - 1] + (z[k] - z[k - 1]) * (T(0.25) - last) / (richardson - last)
                         : found;
            mixed &= ~ends;
            last = richardson;
        }
        depth.put(p, jacobian * found, count);
    });
}

// One implicit step of vertical mixing of usual + q, with O'Brien's (1970) cubic for K, and an
// exchange with the value `ground`. q lies between the columns at n and n - back.
//
// The first levels of `layer` hold its depth, K and dK/dz at the lowest level, and the exchange in
// kg/m2/s. `ground` is overwritten with what it has given, in kg/m2 times the unit of q.
// The flux vanishes at `neutral_gradient`, where that is given.
template <class T>
void mix_columns(const Mesh<T> &mesh, const Relief<T> &relief, const BaseState<T> &base, T tau,
                 Profile<T> z_faces, int axis, Field<T> layer, Field<T> mass, Usual<T> usual,
                 Plane<T> neutral_gradient, Plane<T> ground, Field<T> q)
{
    const Index sz = mesh.sz, back = axis == 0 ? 1 : axis == 1 ? mesh.sy : 0;
    Vec<T> *const change = scratch<T>(2 * mesh.nz), *const ratio = change + mesh.nz;
    const auto whole_mass = [&](Index k, Index p) INLINE_LAMBDA {
        return base.mass(k, p + k * sz) + mass(p + k * sz);
    };
    const auto conductance = [&](Index k, Index p) INLINE_LAMBDA {
        const Vec<T> per_jacobian = relief.per_jacobian(p), lowest = z_faces[1] / 2 / per_jacobian;
        const Vec<T> z = z_faces[k] / per_jacobian, per_span = T(1) / (layer(p) - lowest);
        const Vec<T> left = (layer(p) - z) * per_span, k_low = layer(p + sz);
        const Vec<T> cubic =
            left * left * (k_low + (z - lowest) * (layer(p + 2 * sz) + T(2) * k_low * per_span));
        const Vec<T> density = T(0.5) * (whole_mass(k, p) + whole_mass(k - 1, p));
        const T scale = mesh.density_face[k] * mesh.per_dz_face[k];
        return z < layer(p) ? scale * density * cubic * per_jacobian * per_jacobian : Vec<T>{};
    };
    mesh.for_each_vector(0, [&](Index p, Index count) {
        const Vec<T> exchange = tau / 2 * (layer(p + 3 * sz) + layer(p + 3 * sz - back));
        const Vec<T> contrast = ground(p) - q(p);
        Vec<T> leak = exchange, inflow = exchange * contrast;
        Index k = 0;
        for (bool more = true; more; ++k) {
            const Index n = p + k * sz;
            Vec<T> link{}, jump{};
            if (k + 1 < mesh.nz) {
                link = conductance(k + 1, p);
                link = keep(tau * (back ? T(0.5) * (link + conductance(k + 1, p - back)) : link),
                            count);
                jump = q(n + sz) - q(n) + (usual ? usual(k + 1, n + sz) - usual(k, n) : Vec<T>{});
                if (neutral_gradient)
                    jump -=
                        neutral_gradient(p) / (relief.per_jacobian(p) * mesh.per_dz_face[k + 1]);
            }
            const Vec<T> own =
                (whole_mass(k, p) + whole_mass(k, p - back)) / (2 * mesh.per_mass[k]) + leak;
            change[k] = (inflow + link * jump) / (own + link);
            ratio[k] = link / (own + link);
            leak = own * ratio[k];
            inflow = link * (change[k] - jump);
            more = any(link > T(0));
        }
        Vec<T> above{};
        while (k--) {
            above = fused(ratio[k], above, change[k]);
            q.put(p + k * sz, q(p + k * sz) + above, count);
        }
        ground.put(p, exchange * (contrast - above), count);
    });
}

// out = q + tau div(mass K grad(q - usual)) / mass along and across the levels, with a constant K for
// each. `open_x` and `open_y` are zero on the faces that nothing may cross.
template <class T>
void diffuse(const Mesh<T> &mesh, const Relief<T> &relief, const BaseState<T> &base, T tau,
             T horizontal, T vertical, bool on_faces, Plane<T> open_x, Plane<T> open_y,
             Field<T> mass, Usual<T> usual, Field<T> q, Field<T> out)
{
    const Index sy = mesh.sy, sz = mesh.sz;
    const T along_x = tau * horizontal / 2 * mesh.per_dx * mesh.per_dx;
    const T along_y = tau * horizontal / 2 * mesh.per_dy * mesh.per_dy;
    const auto departure = [=](Index k, Index n) INLINE_LAMBDA {
        return usual ? q(n) - usual(k, n) : q(n);
    };
    const auto weight = [=](Index k, Index n) INLINE_LAMBDA { return base.mass(k, n) + mass(n); };
    for (Index k = on_faces; k < mesh.nz; ++k) {
        const auto link = [&](Index m) {
            return tau * vertical / 2 *
                   (on_faces ? mesh.density[m - 1] * mesh.per_dz[m - 1] * mesh.per_mass_face[k]
                             : mesh.density_face[m] * mesh.per_dz_face[m] * mesh.per_mass[k]);
        };
        const T lower = link(k), upper = link(k + 1);
        const Index down = k > 0, up = k + 1 < mesh.nz, reach = on_faces || up;
        for_each_place(mesh, k, [=](Index n, Index p, Index count) INLINE_LAMBDA {
            const Vec<T> here = departure(k, n), own = weight(k, n), squeeze = relief.per_jacobian(p);
            const auto from = [=](Index s) INLINE_LAMBDA {
                return (own + weight(k, n + s)) * (departure(k, n + s) - here);
            };
            const auto from_level = [=](Index s, Index t) INLINE_LAMBDA {
                return (own + weight(k + t, n + t * sz)) * (departure(k + s, n + s * sz) - here);
            };
            const Vec<T> gain =
                along_x * (open_x(p) * from(-1) + open_x(p + 1) * from(1)) +
                along_y * (open_y(p) * from(-sy) + open_y(p + sy) * from(sy)) +
                squeeze * squeeze * (lower * from_level(-down, -down) + upper * from_level(reach, up));
            out.put(n, q(n) + gain / own, count);
        });
    }
}

// dq/dt = -rate (q - usual), implicitly. The rate is the larger of its level's and its column's.
template <class T>
void absorb(const Mesh<T> &mesh, T tau, Profile<T> by_level, Plane<T> by_column, Usual<T> usual,
            Field<T> q)
{
    for (Index k = 0; k < mesh.nz; ++k) {
        const Vec<T> least = splat(by_level[k]);
        if (!by_column && by_level[k] == 0) continue;
        for_each_place(mesh, k, [=](Index n, Index p, Index count) INLINE_LAMBDA {
            const Vec<T> strength = tau * (by_column ? larger(by_column(p), least) : least);
            const Vec<T> departure = q.streamed(n) - (usual ? usual(k, n) : Vec<T>{});
            q.put(n, q(n) - departure * strength / (T(1) + strength), count);
        });
    }
}

}  // namespace

BIND_KERNELS
{
    KERNEL_TAKING_NONE(find_stability);
    KERNEL_TAKING_NONE(find_mixed_depth);
    KERNEL_TAKING_NONE(mix_columns);
    KERNEL_TAKING_NONE(diffuse);
    KERNEL_TAKING_NONE(absorb);
}
