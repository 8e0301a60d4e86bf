// Heat and water, as the dynamics and the turbulence closure see them.
#pragma once

#include "base_state.hpp"
#include "kernels/thermodynamics.hpp"

// The density potential temperature, and the buoyancy over it, g (1 / its base value - 1 / it),
// which is the d(phi)/dz of hydrostatic balance.
template <class T> struct DensityTheta {
    Vec<T> value, buoyancy;
};

// In dry air `vapour` is null. The first condensate is cloud water.
template <class T> struct MoistAir {
    Field<T> theta;  // departure from the base state
    Field<T> vapour, cloud, second;
    const Field<T> *condensate;
    int condensates;

    // `water` lists vapour and the condensates, and has to outlive this.
    MoistAir(Field<T> theta_departure, const Field<T> *water, Index waters)
        : theta(theta_departure), condensate(water + (waters > 0)), condensates(std::max<int>(waters - 1, 0))
    {
        if (waters > 0) vapour = water[0];
        if (waters > 1) cloud = water[1];
        if (waters > 2) second = water[2];
    }

    INLINE Vec<T> condensate_load(Index n) const
    {
        if (condensates < 2) return condensates ? cloud(n) : Vec<T>{};
        Vec<T> sum = cloud(n) + second(n);
        for (int m = 2; m < condensates; ++m) sum += condensate[m](n);
        return sum;
    }

    INLINE void prefetch(Index n) const
    {
        theta.prefetch(n);
        if (!vapour) return;
        vapour.prefetch(n);
        for (int m = 0; m < condensates; ++m) condensate[m].prefetch(n);
    }

    // B / g = theta' / theta + 0.608 qv' - condensate
    INLINE Vec<T> buoyancy(Index n, T per_theta, T base_vapour) const
    {
        const Vec<T> thermal = per_theta * theta(n);
        if (!vapour) return thermal;
        return fma(T(VAPOUR_BUOYANCY), vapour(n) - base_vapour, thermal) - condensate_load(n);
    }

    // It comes from departures, so the buoyancy vanishes at rest.
    INLINE DensityTheta<T> density_theta(Index n, Vec<T> base_theta, Vec<T> base_vapour) const
    {
        const Vec<T> more = vapour ? vapour(n) - base_vapour : Vec<T>{};
        const Vec<T> gas = fma(T(1 / EPSILON), base_vapour, splat(T(1))), all = T(1) + base_vapour;
        const Vec<T> load = more + condensate_load(n), warm = base_theta + theta(n);
        const Vec<T> undisturbed = base_theta * gas;
        const Vec<T> excess = fma(T(1 / EPSILON), warm * more, theta(n) * gas);
        return {(undisturbed + excess) / (all + load),
                T(GRAVITY) * (all * excess - load * undisturbed) / (undisturbed * (undisturbed + excess))};
    }
};
