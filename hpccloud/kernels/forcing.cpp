// Terms that act in part of the domain: the damping layer, the ground, and updraft nudging.
#include "bindings.hpp"
#include "functions.hpp"

#include <cmath>

namespace {

// dq/dt = -rate (q - base) for a time tau, exactly, on the levels that have a rate.
template <class T>
void relax(const Mesh<T> &mesh, T tau, Profile<T> rate, Profile<T> base, Field<T> q)
{
    for (Index k = 0; k < mesh.nz; ++k) {
        if (rate[k] == 0) continue;
        const T loss = std::expm1(-tau * rate[k]), target = base[k];
        mesh.for_each_vector(k, [=](Index n, Index count) {
            q.put(n, fused(loss, q.streamed(n) - target, q(n)), count);
        });
    }
}

// The stress rho C |V| V on the lowest layer, V being the wind over the ground. It is implicit in
// V, so it never reverses the wind.
template <class T>
void apply_drag(const Mesh<T> &mesh, T tau, T coefficient, T frame_u, T frame_v, Wind<T> wind,
                Wind<T> out)
{
    const Index sy = mesh.sy;
    const Field<T> u = wind.u, v = wind.v;
    const T scale = tau * coefficient * mesh.per_dz[0];
    const auto loss = [=](Vec<T> along, Vec<T> across) {
        const Vec<T> rate = scale * square_root(along * along + across * across);
        return along * rate / (T(1) + rate);
    };
    mesh.for_each_vector(0, [=](Index n, Index count) {
        const Vec<T> v_at_u = T(0.25) * ((v(n - 1) + v(n)) + (v(n + sy - 1) + v(n + sy)));
        const Vec<T> u_at_v = T(0.25) * ((u(n - sy) + u(n)) + (u(n + 1 - sy) + u(n + 1)));
        out.u.put(n, out.u(n) - loss(u(n) + frame_u, v_at_u + frame_v), count);
        out.v.put(n, out.v(n) - loss(v(n) + frame_v, u_at_v + frame_u), count);
    });
}

// Heat and vapour into the lowest layer: the given fluxes, in K m/s and m/s, and C |V| times the
// difference from the ground's values. Vapour's exchange is scaled by `wetness`. What evaporates is
// added to `evaporated` in kg/m2, times `share`. In dry air `vapour` is empty.
template <class T>
void exchange_with_ground(const Mesh<T> &mesh, T tau, std::pair<T, T> fluxes, T coefficient,
                          T wetness, std::pair<T, T> ground, std::pair<T, T> frame, Wind<T> wind,
                          Field<T> theta, const std::vector<Field<T>> &vapour, double share,
                          Array<double> evaporated)
{
    const T scale = tau * mesh.per_dz[0];
    for (Index j = 0; j < mesh.ny; ++j)
        for (Index i = 0; i < mesh.nx; i += LANES<T>) {
            const Index n = mesh.at(0, j, i), count = mesh.nx - i;
            const Vec<T> u = T(0.5) * (wind.u(n) + wind.u(n + 1)) + frame.first;
            const Vec<T> v = T(0.5) * (wind.v(n) + wind.v(n + mesh.sy)) + frame.second;
            // Gusts keep up some exchange in a calm.
            const Vec<T> rate = scale * coefficient * square_root(larger(splat(T(1)), u * u + v * v));
            const auto gain = [=](Vec<T> q, T flux, Vec<T> pull, T target) {
                return scale * flux + (target - q) * pull / (T(1) + pull);
            };
            theta.put(n, theta(n) + gain(theta(n), fluxes.first, rate, ground.first), count);
            for (const Field<T> q : vapour) {
                const Vec<T> before = q(n);
                const Vec<T> after = before + gain(before, fluxes.second, wetness * rate, ground.second);
                q.put(n, after, count);
                for (Index lane = 0; lane < std::min<Index>(LANES<T>, count); ++lane)
                    evaporated[j * mesh.nx + i + lane] +=
                        share * (after[lane] - before[lane]) / mesh.per_mass[0];
            }
        }
}

// Draws w up towards peak cos^2(pi r / 2) inside an ellipsoid, implicitly, with strength = rate
// times step. r^2 is the sum of three parts, one along each axis.
template <class T>
void nudge_updraft(const Mesh<T> &mesh, T strength, T peak, Array<T> x_part, Array<T> y_part,
                   Profile<T> z_part, Field<T> w)
{
    // The series of cos(pi r / 2) in r^2.
    std::array<T, 11> cosine{1};
    for (int m = 1; m < 11; ++m)
        cosine[m] = -cosine[m - 1] * T(M_PI * M_PI / 4 / (2 * m * (2 * m - 1)));

    const T share = strength / (1 + strength);
    for (Index k = 1; k < mesh.nz; ++k)
        for (Index j = 0; j < mesh.ny; ++j) {
            const T across = z_part[k] + y_part[j];
            if (across >= 1) continue;
            for (Index i = 0; i < mesh.nx; i += LANES<T>) {
                const Index n = mesh.at(k, j, i);
                const Vec<T> radius_squared = x_part(i) + across;
                const Vec<T> shape = detail::polynomial(radius_squared, cosine);
                const Vec<T> lack = positive_part(peak * shape * shape - w(n));
                w.put(n, radius_squared < T(1) ? fused(share, lack, w(n)) : w(n), mesh.nx - i);
            }
        }
}

}  // namespace

BIND_KERNELS
{
    KERNEL(relax);
    KERNEL(apply_drag);
    KERNEL(exchange_with_ground);
    KERNEL(nudge_updraft);
}
