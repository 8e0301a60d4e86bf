// The adjustment to saturation by itself.
#include "kernels/bindings.hpp"
#include "warm_rain.hpp"

namespace {

// theta is the departure from the base state.
template <class T> void saturate(const Air<T> &air, Field<T> theta, Field<T> vapour, Field<T> cloud)
{
    sweep_downward(air, [&](Index k, const auto &level) INLINE_LAMBDA {
        const Index below = k ? air.mesh.sz : 0;
        return [=](Index n, Index count, Vec<T> &deficit) INLINE_LAMBDA {
            prefetch_all(n - below, theta, vapour, cloud);
            const Vec<T> exner = level.exner(n);
            const Cell<T> cell{exner * (theta(n) + level.base_theta(n)), vapour(n), cloud(n), {}};
            const Mask<T> inside = first_lanes<T>(count);
            const Mask<T> wet = (cell.vapour < T(0)) | (magnitude(cell.cloud) + deficit > T(0));
            if (!any(inside & (wet | level.template may_saturate<Phase::liquid>(n, theta(n), cell.vapour))))
                return;
            const Vec<T> pressure = level.pressure(n), latent = level.latent_heat(n);
            const Saturation<T> saturation = water_saturation(cell.temperature, pressure);
            const Mask<T> active = inside & (wet | (cell.vapour > saturation.mixing_ratio));
            if (!any(active)) return;

            const Vec<T> excess =
                excess_vapour<Phase::liquid>(cell, pressure, latent, saturation, positive_part(cell.cloud));
            const Vec<T> condensed = active ? larger(Vec<T>{} - cell.cloud, excess) : Vec<T>{};
            theta.put(n, fma(latent / (T(CP_DRY) * exner), condensed, theta(n)), count);
            cloud.put(n, cell.cloud + condensed, count);
            store_vapour(vapour, n, count, cell.vapour - condensed, level.per_layer_mass(n), deficit);
        };
    });
}

}  // namespace

BIND_KERNELS
{
    KERNEL(saturate);
}
