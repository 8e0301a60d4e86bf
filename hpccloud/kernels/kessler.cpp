// Kessler's warm rain, and the fallout of any species.
#include "air.hpp"
#include "bindings.hpp"
#include "warm_rain.hpp"

namespace {

// Upstream fallout at the speed factor(k) (rho q)^power, in `substeps` parts of tau. What reaches
// the ground is added to `ground`, in kg/m2, a row of nx values after another.
template <class T>
void fall(const Mesh<T> &mesh, T tau, int substeps, Profile<T> factor, double power, Field<T> q,
          Array<double> ground)
{
    const T part = tau / T(substeps);
    mesh.for_each_strip(mesh.nz, [&](Strip strip) {
        const Index plane = mesh.vectors_per_row() * (strip.end - strip.begin);
        Vec<T> *const falling = scratch<T>(plane);
        for (int substep = 0; substep < substeps; ++substep) {
            std::fill_n(falling, plane, Vec<T>{});
            for (Index k = mesh.nz - 1; k >= 0; --k) {
                const T density = mesh.density[k], per_mass = mesh.per_mass[k], mass = 1 / per_mass;
                const T courant = part * factor[k] * mesh.per_dz[k];
                Vec<T> *slot = falling;
                mesh.for_each_vector(k, strip, [&](Index n, Index count) INLINE_LAMBDA {
                    Vec<T> &through = *slot++;
                    q.expect(n - mesh.sz);
                    const Vec<T> held = keep(q(n), count);
                    const Mask<T> wet = held > T(TRACE);
                    if (!any(wet | (through != T(0)))) return;
                    const Vec<T> share = courant * Powers<T>(density * held)(power);
                    const Vec<T> leaving = wet ? held * smaller(splat(T(1)), share) : Vec<T>{};
                    q.put(n, (held - leaving) + per_mass * through, count);
                    through = mass * leaving;
                });
            }
            for (Index j = strip.begin; j < strip.end; ++j) {
                const Vec<T> *const row = falling + (j - strip.begin) * mesh.vectors_per_row();
                for (Index i = 0; i < mesh.nx; ++i)
                    ground[j * mesh.nx + i] += row[i / LANES<T>][i % LANES<T>];
            }
        }
    });
}

// All but the fallout, for a time tau. theta is the departure from the reference state.
template <class T>
void kessler(const Mesh<T> &mesh, T tau, const ReferenceProfiles<T> &reference, Field<T> theta,
             Field<T> vapour, Field<T> cloud, Field<T> rain)
{
    const Index plane = mesh.vectors_per_row() * mesh.ny;
    Vec<T> *const owed = scratch<T>(plane);
    std::fill_n(owed, plane, Vec<T>{});

    for (Index k = mesh.nz - 1; k >= 0; --k) {
        const T exner = reference.exner[k], pressure = reference.pressure[k];
        const T base = reference.theta[k], density = mesh.density[k], per_mass = mesh.per_mass[k];
        const T latent = reference.latent_heat_at(k), warming = latent / (T(CP_DRY) * exner);
        const auto limit = surely_unsaturated<Phase::liquid>(base, exner, pressure);
        Vec<T> *slot = owed;
        mesh.for_each_vector(k, [&](Index n, Index count) INLINE_LAMBDA {
            Vec<T> &debt = *slot++;
            expect_all(n - (k ? mesh.sz : 0), theta, vapour, cloud, rain);
            Cell<T> cell{exner * (theta(n) + base), vapour(n), cloud(n), rain(n)};
            const Mask<T> inside = first_lanes<T>(count);
            const Mask<T> wet = (cell.vapour < T(0)) |
                                (magnitude(cell.cloud) + magnitude(cell.rain) + debt > T(0));
            if (!any(inside & (wet | (cell.vapour > limit(theta(n)))))) return;
            const Saturation<T> saturation = water_saturation(cell.temperature, pressure);
            const Mask<T> active = inside & (wet | (cell.vapour > saturation.mixing_ratio));
            if (!any(active)) return;

            Vec<T> condensed = warm_rain(cell, tau, density, pressure, latent, saturation);
            condensed = active ? condensed : Vec<T>{};
            theta.put(n, fused(warming, condensed, theta(n)), count);
            cloud.put(n, active ? cell.cloud : Vec<T>{}, count);
            rain.put(n, active ? cell.rain : Vec<T>{}, count);
            settle_vapour(vapour, n, count, cell.vapour - condensed, per_mass, debt);
        });
    }
}

}  // namespace

BIND_KERNELS
{
    KERNEL(fall);
    KERNEL(kessler);
}
