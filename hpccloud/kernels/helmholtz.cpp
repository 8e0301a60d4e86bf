// The implicit sound terms of the compressible model, and the vector algebra of their solver.
#include "bindings.hpp"
#include "relief.hpp"
#include "thermodynamics.hpp"

namespace {

// wind -= tau theta grad(phi), up to the block's far faces, and after = before + phi, with its rim.
// Without those two, the wind starts from rest. theta is given by level and by face.
template <class T>
void push_wind(const Mesh<T> &mesh, const Relief<T> &relief, T tau, Profile<T> theta,
               Profile<T> theta_face, Field<T> phi, Wind<T> wind, Field<T> before, Field<T> after)
{
    const Index sy = mesh.sy, ahead = 8 * sy;
    for (Index k = 0; k < mesh.nz; ++k) {
        const Gradient<T> gradient(mesh, relief, k, phi);
        const T across = -tau * theta[k], upward = -tau * theta_face[k];
        const auto push = [=](Index n, Index p, Index count) INLINE_LAMBDA {
            expect_all(n + ahead, phi, wind.u, wind.v, wind.w);
            const auto add = [=](Field<T> q, Vec<T> change) INLINE_LAMBDA {
                q.put(n, after ? q(n) + change : change, count);
            };
            add(wind.u, across * gradient.x(n, p));
            add(wind.v, across * gradient.y(n, p));
            add(wind.w, upward * gradient.z(n, p));
            if (!after) return;
            before.expect(n + ahead), after.expect(n + ahead);
            after.put(n, before(n) + phi(n), count);
        };
        for_each_place(mesh, k, push, true);
        if (!after) continue;
        for (Index j = 0, n = mesh.at(k, 0, -1); j < mesh.ny; ++j, n += sy) after[n] = before[n] + phi[n];
        if (sy)
            mesh.for_each_vector(k, Strip{-1, 0}, [=](Index n, Index count) {
                after.put(n, before(n) + phi(n), count);
            });
    }
}

// out = (heat c_v / (R c_p exner)) (a (x - y) + b z) + c div(heat wind), integrated over each
// layer, which makes the operator symmetric. y and z are both given, or neither.
template <class T>
void sum_sound_terms(const Mesh<T> &mesh, const Relief<T> &relief, const BaseState<T> &base, T a,
                     Field<T> x, Field<T> y, T b, Field<T> z, T c, Wind<T> wind, Field<T> out)
{
    const Usual<T> heat = base.heat, exner = base.exner;
    const Index sz = mesh.sz, ahead = 8 * mesh.sy;
    sweep_fluxes(
        mesh, relief, wind, [=](Index k, Index n) INLINE_LAMBDA { return heat(k, n); },
        [&](Index k) {
            const T mass = 1 / mesh.per_mass[k], upward = c * mesh.density_face[k];
            const T along_x = c * mass * mesh.per_dx, along_y = c * mass * mesh.per_dy;
            const T softness = mass * T((CP_DRY - R_DRY) / (R_DRY * CP_DRY));
            return [=](Index n, Index count, const Fluxes<T> &flux) INLINE_LAMBDA {
                expect_all(n + ahead, wind.u, wind.v, wind.w, x, out);
                heat.expect(n + ahead), exner.expect(n + ahead);
                if (y) y.expect(n + ahead), z.expect(n + ahead);
                const Vec<T> stored = y ? fused(a, x(n) - y(n), b * z(n)) : a * x(n);
                Vec<T> sum = softness * stored * heat(k, n) / exner(k, n);
                sum = fused(along_x, flux.east - flux.west, sum);
                sum = fused(along_y, flux.north - flux.south, sum);
                out.put(n, fused(-upward, flux.bottom, sum), count);
                if (k) out.put(n - sz, fused(upward, flux.bottom, out(n - sz)), count);
            };
        });
}

// y = a x + b y
template <class T> void combine(const Mesh<T> &mesh, T a, Field<T> x, T b, Field<T> y)
{
    for (Index k = 0; k < mesh.nz; ++k)
        mesh.for_each_vector(k, [=](Index n, Index count) INLINE_LAMBDA {
            y.put(n, b == 0 ? a * x.streamed(n) : fused(a, x.streamed(n), b * y.streamed(n)), count);
        });
}

// The sum of x y over each column. A column lies on one rank, so its bits do not depend on them.
template <class T> void column_products(const Mesh<T> &mesh, Field<T> x, Field<T> y, Plane<T> sum)
{
    for (Index k = 0; k < mesh.nz; ++k)
        for_each_place(mesh, k, [=](Index n, Index p, Index count) INLINE_LAMBDA {
            sum.put(p, fused(x.streamed(n), y.streamed(n), k ? sum(p) : Vec<T>{}), count);
        });
}

}  // namespace

BIND_KERNELS
{
    KERNEL_TAKING_NONE(push_wind);
    KERNEL_TAKING_NONE(sum_sound_terms);
    KERNEL(combine);
    KERNEL(column_products);
}
