// Eddy viscosities: Smagorinsky and Lilly's, and Deardorff's from the subgrid kinetic energy.
#include "derivatives.hpp"
#include "kernels/bindings.hpp"
#include "model/air.hpp"
#include "model/moist_air.hpp"

namespace {

constexpr double IN_CLOUD = 1e-6;  // kg/kg

// Deardorff (1980): K = C_K l sqrt(e) with l <= C_L sqrt(e) / N, and e decays at the rate
// (C_E1 + C_E2 l / width) sqrt(e) / l.
constexpr double C_K = 0.1, C_L = 0.76, C_E1 = 0.19, C_E2 = 0.51;

// N^2 on the face below cell n of level k. Between two cloudy cells it is the saturated form of
// Durran and Klemp (1982).
template <bool Terrain, class T>
INLINE auto stability_on_face(const Air<T> &host, Index k, const MoistAir<T> &air)
{
    constexpr T latent = T(LATENT_VAPORISATION);
    const Index sz = host.mesh.sz;
    const auto &column = host.base.column;
    const T flat_scale = T(GRAVITY) * host.mesh.per_dz_face[k];
    const T flat_jump = column.theta[k] - column.theta[k - 1];
    const T flat_theta = (column.theta[k] + column.theta[k - 1]) / 2, flat_per_theta = 1 / flat_theta;
    const T flat_exner = (column.exner[k] + column.exner[k - 1]) / 2;
    const BaseState<T> *const base = &host.base;
    const Plane<T> per_jacobian = host.metrics.per_jacobian;
    return [=](Index n) INLINE_LAMBDA {
        Vec<T> scale = splat(flat_scale), jump = splat(flat_jump), theta = splat(flat_theta);
        Vec<T> per_theta = splat(flat_per_theta), exner = splat(flat_exner);
        if constexpr (Terrain) {
            scale *= per_jacobian(n - k * sz);
            jump = base->theta(k, n) - base->theta(k - 1, n - sz);
            theta = base->theta(k, n) - T(0.5) * jump, per_theta = T(1) / theta;
            exner = T(0.5) * (base->exner(k, n) + base->exner(k - 1, n - sz));
        }
        const Vec<T> log_jump = per_theta * (air.theta(n) - air.theta(n - sz) + jump);
        if (!air.vapour) return scale * log_jump;
        const Vec<T> vapour_jump = air.vapour(n) - air.vapour(n - sz);
        const Vec<T> load_jump = air.condensate_load(n) - air.condensate_load(n - sz);
        const Vec<T> clear = fma(T(VAPOUR_BUOYANCY), vapour_jump, log_jump) - load_jump;
        if (!air.cloud) return scale * clear;
        const Mask<T> in_cloud = smaller(air.cloud(n), air.cloud(n - sz)) > T(IN_CLOUD);
        if (!any(in_cloud)) return scale * clear;

        const Vec<T> mean_theta = theta + T(0.5) * (air.theta(n) + air.theta(n - sz));
        const Vec<T> per_temperature = T(1) / (exner * mean_theta);
        const Vec<T> heating = T(latent / CP_DRY) * per_temperature;
        const Vec<T> moisture =
            T(0.5 * latent / R_DRY) * per_temperature * (air.vapour(n) + air.vapour(n - sz));
        const Vec<T> factor = (T(1) + moisture) / (T(1) + T(EPSILON) * heating * moisture);
        const Vec<T> saturated =
            factor * fma(heating, vapour_jump, log_jump) - vapour_jump - load_jump;
        return scale * (in_cloud ? saturated : clear);
    };
}

// The squares in the deformation of level k: along the axes at a cell's centre, between u and v at
// its corner, and between each of those and w on the edges of one of the faces.
template <class T> struct FlatStrain {
    Field<T> u, v, w;
    Index sy, sz;
    T per_dx, per_dy, per_dz, per_dz_face;

    FlatStrain(const Air<T> &air, Wind<T> wind, Index k, Index face)
        : u(wind.u), v(wind.v), w(wind.w), sy(air.mesh.sy), sz(air.mesh.sz), per_dx(air.mesh.per_dx),
          per_dy(air.mesh.per_dy), per_dz(air.mesh.per_dz[k]), per_dz_face(air.mesh.per_dz_face[face])
    {
    }

    INLINE Vec<T> stretching(Point n) const
    {
        return squared(per_dx * (u(n + 1) - u(n))) + squared(per_dy * (v(n + sy) - v(n))) +
               squared(per_dz * (w(n + sz) - w(n)));
    }
    INLINE Vec<T> xy(Point n) const { return squared(fma(per_dy, u(n) - u(n - sy), per_dx * (v(n) - v(n - 1)))); }
    INLINE Vec<T> xz(Point n) const { return squared(fma(per_dz_face, u(n) - u(n - sz), per_dx * (w(n) - w(n - 1)))); }
    INLINE Vec<T> yz(Point n) const { return squared(fma(per_dz_face, v(n) - v(n - sz), per_dy * (w(n) - w(n - sy)))); }
};

template <class T> struct SlopingStrain {
    Index sy, sz;
    std::vector<Derivative<T>> d;  // of component a along axis b, at 3 a + b

    SlopingStrain(const Air<T> &air, Wind<T> wind, Index k, Index face) : sy(air.mesh.sy), sz(air.mesh.sz)
    {
        const auto parts = components(wind, air.base);
        for (int a = 0; a < 3; ++a)
            for (int b = 0; b < 3; ++b)
                d.emplace_back(air.mesh, air.metrics, parts[a], b, a + b == 4 ? k + 1 : a == 2 || b == 2 ? face : k);
    }

    INLINE Vec<T> stretching(Index n) const { return squared(d[0](n + 1)) + squared(d[4](n + sy)) + squared(d[8](n + sz)); }
    INLINE Vec<T> xy(Index n) const { return squared(d[1](n) + d[3](n)); }
    INLINE Vec<T> xz(Index n) const { return squared(d[2](n) + d[6](n)); }
    INLINE Vec<T> yz(Index n) const { return squared(d[5](n) + d[7](n)); }
};

// closure(length, n, count, S^2, N^2) at every cell centre. The largest value that it returns on
// each level goes to `largest`. Terrain scales the levels' `lengths` by `thinning`.
template <bool Terrain, class T, class Closure>
NOINLINE void sweep_deformation(const Air<T> &host, Wind<T> wind, const MoistAir<T> air, Profile<T> lengths,
                                Plane<T> thinning, Profile<T> largest, Closure closure)
{
    const Mesh<T> &mesh = host.mesh;
    const Index sy = mesh.sy, sz = mesh.sz;
    std::fill_n(largest.data, mesh.nz, T(0));

    mesh.for_each_strip(16, [&](Strip strip) {
        Vec<T> *const below = scratch<T>(2 * mesh.vectors_per_row() * (strip.end - strip.begin));
        for (Index k = 0; k < mesh.nz; ++k) {
            // The lowest and the highest layer have one inner face, which counts twice.
            const bool lowest = k == 0, highest = k == mesh.nz - 1;
            const Index face = highest ? k : k + 1;
            const std::conditional_t<Terrain, SlopingStrain<T>, FlatStrain<T>> strain(host, wind, k, face);
            const auto stability = stability_on_face<Terrain>(host, face, air);
            const T length = lengths[k];
            Vec<T> *slot = below;
            LargestMagnitude<T> peak;
            mesh.for_each_vector(k, strip, [=, &slot, &peak](Point n, Index count) INLINE_LAMBDA {
                prefetch_all(n + 2 * sz, wind.u, wind.v, wind.w, air);
                const auto centred = [&](const auto &on_face) INLINE_LAMBDA {
                    const Vec<T> upper = highest ? *slot : on_face(n + sz);
                    const Vec<T> lower = lowest ? upper : *slot;
                    *slot++ = upper;
                    return T(0.5) * (lower + upper);
                };
                const Vec<T> stretching = strain.stretching(n);
                const Vec<T> twisting =
                    (strain.xy(n) + strain.xy(n + 1)) + (strain.xy(n + sy) + strain.xy(n + sy + 1));
                const Vec<T> shear = centred([&](Point m) INLINE_LAMBDA {
                    return T(0.5) * ((strain.xz(m) + strain.xz(m + 1)) + (strain.yz(m) + strain.yz(m + sy)));
                });
                const Vec<T> deformation = fma(T(2), stretching, fma(T(0.25), twisting, shear));
                if constexpr (Terrain)
                    peak.add(closure(length * thinning(n - k * sz), n, count, deformation, centred(stability)), count);
                else
                    peak.add(closure(length, n, count, deformation, centred(stability)), count);
            });
            largest[k] = std::max(peak.result(), largest[k]);
        }
    });
}

template <class T, class... Arguments> void for_each_deformation(const Air<T> &air, Arguments... arguments)
{
    if (air.metrics.raised) sweep_deformation<true>(air, arguments...);
    else sweep_deformation<false>(air, arguments...);
}

// K = length^2 sqrt(S^2 - N^2 / Pr), but no less than `minimum`.
template <class T>
void smagorinsky_viscosity(const Air<T> &air, Wind<T> wind, Field<T> theta,
                           const std::vector<Field<T>> &water, Profile<T> lengths, Plane<T> thinning,
                           T per_prandtl, T minimum, Field<T> viscosity, Profile<T> largest)
{
    for_each_deformation(
        air, wind, MoistAir<T>(theta, water.data(), water.size()), lengths, thinning, largest,
        [=](auto length, Index n, Index count, Vec<T> deformation, Vec<T> stability) INLINE_LAMBDA {
            const Vec<T> net = fma(-per_prandtl, stability, deformation);
            Vec<T> value = splat(minimum);
            if (any(net > T(0)))
                value = larger(value, length * length * square_root(positive_part(net)));
            viscosity.put(n, value, count);
            return value;
        });
}

// The two diffusivities, the production of e by shear and buoyancy, and its rate of decay.
template <class T>
void tke_viscosity(const Air<T> &air, Wind<T> wind, Field<T> theta, const std::vector<Field<T>> &water,
                   Profile<T> widths, Plane<T> thinning, T min_energy, Field<T> energy, Field<T> viscosity,
                   Field<T> diffusivity, Field<T> production, Field<T> decay, Profile<T> largest)
{
    for_each_deformation(
        air, wind, MoistAir<T>(theta, water.data(), water.size()), widths, thinning, largest,
        [=](auto width, Index n, Index count, Vec<T> deformation, Vec<T> stability) INLINE_LAMBDA {
            const Vec<T> speed = square_root(larger(splat(min_energy), energy(n)));
            const Vec<T> frequency = square_root(larger(splat(T(1e-20)), stability));
            const Vec<T> length = smaller(width - Vec<T>{}, T(C_L) * speed / frequency);
            const Vec<T> of_momentum = T(C_K) * length * speed;
            const Vec<T> of_heat = fma(T(2) / width, length, splat(T(1))) * of_momentum;
            viscosity.put(n, of_momentum, count);
            diffusivity.put(n, of_heat, count);
            production.put(n, of_momentum * deformation - of_heat * stability, count);
            decay.put(n, speed * (T(C_E1) / length + T(C_E2) / width), count);
            return larger(of_heat, of_momentum + of_momentum);
        });
}

// The decay is implicit.
template <class T>
void tke_sources(const Mesh<T> &mesh, T tau, T min_energy, Field<T> production, Field<T> decay,
                 Field<T> energy)
{
    for (Index k = 0; k < mesh.nz; ++k)
        mesh.for_each_vector(k, [=](Index n, Index count) {
            const Vec<T> next = fma(tau, production(n), energy(n)) / (T(1) + tau * decay(n));
            energy.put(n, larger(splat(min_energy), next), count);
        });
}

}  // namespace

BIND_KERNELS
{
    KERNEL(smagorinsky_viscosity);
    KERNEL(tke_viscosity);
    KERNEL(tke_sources);
}
