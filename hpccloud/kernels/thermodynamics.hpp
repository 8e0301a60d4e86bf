// Moist thermodynamics on vectors. The constants are those of atmosphere/constants.py.
#pragma once

#include "functions.hpp"

constexpr double GRAVITY = 9.81;
constexpr double R_DRY = 287.04;
constexpr double R_VAPOUR = 461.5;
constexpr double CP_DRY = 1005.7;
constexpr double LATENT_VAPORISATION = 2.501e6;
constexpr double LATENT_FUSION = 3.34e5;
constexpr double FREEZING_POINT = 273.15;
constexpr double EPSILON = R_DRY / R_VAPOUR;
constexpr double VAPOUR_LIGHTNESS = R_VAPOUR / R_DRY - 1;

template <class T> struct Saturation {
    Vec<T> mixing_ratio, slope;  // q_s and dq_s/dT
};

enum class Phase { liquid, ice };

// e_s = at_freezing exp(a (T - T0) / (T - b)), over liquid water (Bolton 1980) or ice (Murray 1967).
template <Phase phase> struct Magnus {
    static constexpr bool ice = phase == Phase::ice;
    static constexpr double at_freezing = ice ? 610.78 : 611.2, a = ice ? 21.875 : 17.67;
    static constexpr double b = ice ? 7.66 : 29.65;
};

template <Phase phase, class V, class T = Scalar<V>> INLINE V saturation_pressure(V temperature)
{
    using M = Magnus<phase>;
    const V per_offset = T(1) / (temperature - T(M::b));
    return T(M::at_freezing) * exponential(T(M::a) * (temperature - T(FREEZING_POINT)) * per_offset);
}

// The vapour pressure is capped at half the pressure, which is one number or a vector.
template <Phase phase, class V, class P, class T = Scalar<V>>
INLINE Saturation<T> saturation_over(V temperature, P pressure)
{
    using M = Magnus<phase>;
    const Vec<T> per_offset = T(1) / (temperature - T(M::b));
    const Vec<T> partial = smaller(pressure / 2 - V{}, saturation_pressure<phase>(temperature));
    const Vec<T> per_dry = T(1) / (pressure - partial);
    const Vec<T> ratio = T(EPSILON) * partial * per_dry;
    const Vec<T> log_slope = T(M::a * (FREEZING_POINT - M::b)) * per_offset * per_offset;
    return {ratio, ratio * pressure * per_dry * log_slope};
}

template <class V, class P> INLINE Saturation<Scalar<V>> water_saturation(V temperature, P pressure)
{
    return saturation_over<Phase::liquid>(temperature, pressure);
}
