// The ice scheme on a grid.
#include "air.hpp"
#include "bindings.hpp"
#include "ice_step.hpp"

namespace {

// All but the fallout, for a time tau. `water` is vapour, cloud, rain, ice, snow and graupel, and
// `kinds` describes the rain, the snow and the graupel.
template <class T>
void ice_scheme(const Mesh<T> &mesh, T tau, const ReferenceProfiles<T> &reference,
                const std::vector<Particles> &kinds, Field<T> theta,
                const std::vector<Field<T>> &water)
{
    const Field<T> vapour = water[0], cloud = water[1], rain = water[2];
    const Field<T> ice = water[3], snow = water[4], graupel = water[5];
    const Index plane = mesh.vectors_per_row() * mesh.ny;
    Vec<T> *const owed = scratch<T>(plane);
    std::fill_n(owed, plane, Vec<T>{});

    for (Index k = mesh.nz - 1; k >= 0; --k) {
        const Level<T> level(mesh.density[k], reference.pressure[k], reference.latent_heat_at(k),
                             kinds);
        const T exner = reference.exner[k], base = reference.theta[k], per_mass = mesh.per_mass[k];
        const auto over_water = surely_unsaturated<Phase::liquid>(base, exner, level.pressure);
        const auto over_ice = surely_unsaturated<Phase::ice>(base, exner, level.pressure);
        Vec<T> *slot = owed;
        mesh.for_each_vector(k, [&](Index n, Index count) INLINE_LAMBDA {
            Vec<T> &debt = *slot++;
            expect_all(n - (k ? mesh.sz : 0), theta, vapour, cloud, rain, ice, snow, graupel);
            const IcyCell<T> before{
                {exner * (theta(n) + base), vapour(n), cloud(n), rain(n)}, ice(n), snow(n), graupel(n)};
            const Vec<T> held = magnitude(before.cloud) + magnitude(before.rain) +
                                magnitude(before.ice) + magnitude(before.snow) +
                                magnitude(before.graupel) + debt;
            const Mask<T> inside = first_lanes<T>(count), wet = (before.vapour < T(0)) | (held > T(0));
            const Vec<T> limit = smaller(over_water(theta(n)), over_ice(theta(n)));
            if (!any(inside & (wet | (before.vapour > limit)))) return;

            // The lower of the two saturations is the first that air can reach.
            const Mask<T> cold = before.temperature < T(FREEZING_POINT);
            Vec<T> saturation{};
            if (any(cold))
                saturation = saturation_over<Phase::ice>(before.temperature, level.pressure).mixing_ratio;
            if (any(~cold))
                saturation = cold ? saturation
                                  : water_saturation(before.temperature, level.pressure).mixing_ratio;
            const Mask<T> active = inside & (wet | (before.vapour > saturation));
            if (!any(active)) return;

            IcyCell<T> cell = before;
            advance(cell, level, tau);
            const auto put = [=](Field<T> q, Vec<T> value) INLINE_LAMBDA {
                q.put(n, active ? value : Vec<T>{}, count);
            };
            put(cloud, cell.cloud), put(rain, cell.rain);
            put(ice, cell.ice), put(snow, cell.snow), put(graupel, cell.graupel);
            // From the water, whose digits are finer than the temperature's.
            const Vec<T> heat = warming(before, cell, level);
            theta.put(n, theta(n) + (active ? heat / exner : Vec<T>{}), count);
            settle_vapour(vapour, n, count, active ? cell.vapour : before.vapour, per_mass, debt);
        });
    }
}

// The unlimited rates in one cell, by name.
nb::dict rates_at(const std::vector<Particles> &kinds, double density, double pressure,
                  double temperature, const std::vector<double> &water, double tau)
{
    const auto q = [&](int species) { return splat(water.at(species)); };
    const IcyCell<double> cell{{splat(temperature), q(0), q(1), q(2)}, q(3), q(4), q(5)};
    const auto saturation = saturation_over<Phase::ice>(cell.temperature, pressure);
    const Level<double> level(density, pressure, LATENT_VAPORISATION, kinds);
    const auto rates = ice_rates(cell, level, tau, saturation.mixing_ratio);
    nb::dict result;
#define EXPORT(name) result[#name] = double(rates.name[0]);
    ICE_RATES(EXPORT)
#undef EXPORT
    return result;
}

}  // namespace

BIND_KERNELS
{
    if constexpr (std::is_same_v<T, float>)
        nb::class_<Particles>(module, "Particles").def(nb::init<double, double, double, double>());
    else
        module.attr("Particles") = nb::type<Particles>();
    module.def("ice_rates", &rates_at);
    KERNEL(ice_scheme);
}
