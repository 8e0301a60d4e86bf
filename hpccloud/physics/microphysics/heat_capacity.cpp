// The heat capacities of vapour, liquid and ice (Bryan and Fritsch 2002).
#include "kernels/bindings.hpp"
#include "model/air.hpp"

namespace {

// Rising air cools as dlnT = (Rm / cpm) dlnp, which keeps theta only where it is dry. This adds the
// rest, with the hydrostatic change of pressure. It returns the air with `latent`, the heat of
// vaporisation at each cell's temperature times cp / cpm, so that a scheme may go on dividing by cp.
// `water` is vapour, cloud, any rain, and then any ice.
template <class T>
Air<T> with_heat_capacities(Air<T> air, T dt, Field<T> w, Field<T> theta, const std::vector<Field<T>> &water,
                            Field<T> latent)
{
    const Field<T> *const q = water.data();
    const Index kinds = water.size(), sz = air.mesh.sz;
    for (Index k = 0; k < air.mesh.nz; ++k)
        air.mesh.for_each_vector(k, [=](Index n, Index count) INLINE_LAMBDA {
            const Vec<T> vapour = q[0](n), exner = air.exner(k, n);
            const Vec<T> liquid = kinds > 2 ? q[1](n) + q[2](n) : q[1](n);
            Vec<T> ice{};
            for (Index m = 3; m < kinds; ++m) ice += q[m](n);
            const Vec<T> dry_share =
                T(CP_DRY) / (T(CP_DRY) + T(CP_VAPOUR) * vapour + T(CP_LIQUID) * liquid + T(CP_ICE) * ice);
            const Vec<T> dry_cooling = dt * T(0.5 * GRAVITY / CP_DRY) * (w(n) + w(n + sz)) / exner;
            const Vec<T> departure = theta(n) + dry_cooling * (T(1) - dry_share * (T(1) + T(1 / EPSILON) * vapour));
            const Vec<T> celsius = exner * (air.base.theta(k, n) + departure) - T(FREEZING_POINT);
            theta.put(n, departure, count);
            latent.put(n, dry_share * (T(LATENT_VAPORISATION) + T(CP_VAPOUR - CP_LIQUID) * celsius), count);
        });
    air.latent = latent;
    return air;
}

}  // namespace

BIND_KERNELS
{
    KERNEL(with_heat_capacities);
}
