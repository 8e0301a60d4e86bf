// Eddy viscosities: Smagorinsky and Lilly's, and Deardorff's from the subgrid kinetic energy.
#include "air.hpp"
#include "bindings.hpp"

namespace {

// N^2 on the face below cell n of level k. Between two cloudy cells it is the saturated form of
// Durran and Klemp (1982).
template <class T>
INLINE auto stability_on_face(const Mesh<T> &mesh, Index k, const Air<T> &air,
                              const ReferenceProfiles<T> &reference)
{
    constexpr T cloudy = T(1e-6), latent = T(LATENT_VAPORISATION);
    const Index sz = mesh.sz;
    const T scale = T(GRAVITY) * mesh.per_dz_face[k];
    const T jump = reference.theta[k] - reference.theta[k - 1];
    const T theta = (reference.theta[k] + reference.theta[k - 1]) / 2, per_theta = 1 / theta;
    const T exner = (reference.exner[k] + reference.exner[k - 1]) / 2;
    return [=](Index n) INLINE_LAMBDA {
        const Vec<T> log_jump = per_theta * (air.theta(n) - air.theta(n - sz) + jump);
        if (!air.vapour) return scale * log_jump;
        const Vec<T> vapour_jump = air.vapour(n) - air.vapour(n - sz);
        const Vec<T> load_jump = air.load_of_water(n) - air.load_of_water(n - sz);
        const Vec<T> clear = fused(T(VAPOUR_LIGHTNESS), vapour_jump, log_jump) - load_jump;
        const Mask<T> in_cloud = smaller(air.condensate[0](n), air.condensate[0](n - sz)) > cloudy;
        if (!any(in_cloud)) return scale * clear;

        const Vec<T> mean_theta = theta + T(0.5) * (air.theta(n) + air.theta(n - sz));
        const Vec<T> per_temperature = T(1) / (exner * mean_theta);
        const Vec<T> heating = T(latent / CP_DRY) * per_temperature;
        const Vec<T> moisture =
            T(0.5 * latent / R_DRY) * per_temperature * (air.vapour(n) + air.vapour(n - sz));
        const Vec<T> factor = (T(1) + moisture) / (T(1) + T(EPSILON) * heating * moisture);
        const Vec<T> saturated =
            factor * fused(heating, vapour_jump, log_jump) - vapour_jump - load_jump;
        return scale * (in_cloud ? saturated : clear);
    };
}

// The squared vertical shear on the face below cell n of level k.
template <class T> INLINE auto shear_on_face(const Mesh<T> &mesh, Index k, Wind<T> wind)
{
    const Index sy = mesh.sy, sz = mesh.sz;
    const T per_dx = mesh.per_dx, per_dy = mesh.per_dy, per_dz = mesh.per_dz_face[k];
    return [=](Index n) INLINE_LAMBDA {
        const auto shear = [=](Field<T> q, Index m, Index s, T per_ds) INLINE_LAMBDA {
            return squared(fused(per_dz, q(m) - q(m - sz), per_ds * (wind.w(m) - wind.w(m - s))));
        };
        return T(0.5) * ((shear(wind.u, n, 1, per_dx) + shear(wind.u, n + 1, 1, per_dx)) +
                         (shear(wind.v, n, sy, per_dy) + shear(wind.v, n + sy, sy, per_dy)));
    };
}

// closure(length, n, count, S^2, N^2) at every cell centre. The largest value that it returns on
// each level goes to `largest`.
template <class T, class Closure>
INLINE void for_each_deformation(const Mesh<T> &mesh, Wind<T> wind, const Air<T> air,
                                 const ReferenceProfiles<T> &reference, Profile<T> lengths,
                                 Profile<T> largest, Closure closure)
{
    const Index sy = mesh.sy, sz = mesh.sz;
    const T per_dx = mesh.per_dx, per_dy = mesh.per_dy;
    const Field<T> u = wind.u, v = wind.v, w = wind.w;
    const auto twist = [=](Index m) INLINE_LAMBDA {
        return squared(fused(per_dy, u(m) - u(m - sy), per_dx * (v(m) - v(m - 1))));
    };
    std::fill_n(largest.data, mesh.nz, T(0));

    mesh.for_each_strip(16, [&](Strip strip) {
        Vec<T> *const below = scratch<T>(2 * mesh.vectors_per_row() * (strip.end - strip.begin));
        for (Index k = 0; k < mesh.nz; ++k) {
            // The lowest and the highest layer have one inner face, which counts twice.
            const bool lowest = k == 0, highest = k == mesh.nz - 1;
            const auto shear = shear_on_face(mesh, highest ? k : k + 1, wind);
            const auto stability = stability_on_face(mesh, highest ? k : k + 1, air, reference);
            const T per_dz = mesh.per_dz[k], length = lengths[k];
            Vec<T> *slot = below;
            LargestMagnitude<T> peak;
            mesh.for_each_vector(k, strip, [=, &slot, &peak](Index n, Index count) INLINE_LAMBDA {
                u.expect(n + 2 * sz), v.expect(n + 2 * sz), w.expect(n + 2 * sz);
                air.expect(n + 2 * sz);
                const auto centred = [&](const auto &on_face) INLINE_LAMBDA {
                    const Vec<T> upper = highest ? *slot : on_face(n + sz);
                    const Vec<T> lower = lowest ? upper : *slot;
                    *slot++ = upper;
                    return T(0.5) * (lower + upper);
                };
                const Vec<T> stretching = squared(per_dx * (u(n + 1) - u(n))) +
                                          squared(per_dy * (v(n + sy) - v(n))) +
                                          squared(per_dz * (w(n + sz) - w(n)));
                const Vec<T> twisting =
                    (twist(n) + twist(n + 1)) + (twist(n + sy) + twist(n + sy + 1));
                const Vec<T> deformation =
                    fused(T(2), stretching, fused(T(0.25), twisting, centred(shear)));
                peak.add(closure(length, n, count, deformation, centred(stability)), count);
            });
            largest[k] = std::max(peak.result(), largest[k]);
        }
    });
}

// K = length^2 sqrt(S^2 - N^2 / Pr), but no less than `least`.
template <class T>
void smagorinsky_viscosity(const Mesh<T> &mesh, Wind<T> wind, Field<T> theta,
                           const std::vector<Field<T>> &water,
                           const ReferenceProfiles<T> &reference, Profile<T> length, T per_prandtl,
                           T least, Field<T> viscosity, Profile<T> largest)
{
    for_each_deformation(
        mesh, wind, Air<T>(theta, water), reference, length, largest,
        [=](T length, Index n, Index count, Vec<T> deformation, Vec<T> stability) INLINE_LAMBDA {
            const Vec<T> net = fused(-per_prandtl, stability, deformation);
            Vec<T> value = splat(least);
            if (any(net > T(0)))
                value = larger(value, length * length * square_root(positive_part(net)));
            viscosity.put(n, value, count);
            return value;
        });
}

constexpr double VISCOSITY_CONSTANT = 0.1;  // K = 0.1 l sqrt(e)

// Deardorff (1980): the two diffusivities, the production of e by shear and buoyancy, and its rate
// of decay, (0.19 + 0.51 l / width) e^0.5 / l.
template <class T>
void tke_viscosity(const Mesh<T> &mesh, Wind<T> wind, Field<T> theta,
                   const std::vector<Field<T>> &water, const ReferenceProfiles<T> &reference,
                   Profile<T> width, T least_energy, Field<T> energy, Field<T> viscosity,
                   Field<T> diffusivity, Field<T> production, Field<T> decay, Profile<T> largest)
{
    for_each_deformation(
        mesh, wind, Air<T>(theta, water), reference, width, largest,
        [=](T width, Index n, Index count, Vec<T> deformation, Vec<T> stability) INLINE_LAMBDA {
            const Vec<T> speed = square_root(larger(splat(least_energy), energy(n)));
            const Vec<T> frequency = square_root(larger(splat(T(1e-20)), stability));
            const Vec<T> length = smaller(splat(width), T(0.76) * speed / frequency);
            const Vec<T> of_momentum = T(VISCOSITY_CONSTANT) * length * speed;
            const Vec<T> of_heat = fused(2 / width, length, splat(T(1))) * of_momentum;
            viscosity.put(n, of_momentum, count);
            diffusivity.put(n, of_heat, count);
            production.put(n, of_momentum * deformation - of_heat * stability, count);
            decay.put(n, speed * (T(0.19) / length + T(0.51) / width), count);
            return larger(of_heat, of_momentum + of_momentum);
        });
}

// The decay is implicit.
template <class T>
void tke_sources(const Mesh<T> &mesh, T tau, T least_energy, Field<T> production, Field<T> decay,
                 Field<T> energy)
{
    for (Index k = 0; k < mesh.nz; ++k)
        mesh.for_each_vector(k, [=](Index n, Index count) {
            const Vec<T> next = fused(tau, production(n), energy(n)) / (T(1) + tau * decay(n));
            energy.put(n, larger(splat(least_energy), next), count);
        });
}

}  // namespace

BIND_KERNELS
{
    KERNEL(smagorinsky_viscosity);
    KERNEL(tke_viscosity);
    KERNEL(tke_sources);
}
