// The surface layer, with its functions integrated from z0 (Nickerson and Smiley 1975).
#include "kernels/bindings.hpp"
#include "kernels/packed.hpp"
#include "kernels/thermodynamics.hpp"

namespace {

constexpr double BUSINGER_KARMAN = 0.35;  // the value that belongs with his constants
// Businger et al. (1971): phi = 1 + STABLE z / L in stable air, and in unstable air
// (1 - UNSTABLE_MOMENTUM z / L)^(-1/4) or PRANDTL (1 - UNSTABLE_HEAT z / L)^(-1/2).
constexpr double PRANDTL = 0.74, STABLE = 4.7, UNSTABLE_MOMENTUM = 15, UNSTABLE_HEAT = 9;
constexpr double LOWEST = -10, HIGHEST = 2;  // z / L
constexpr double CRITICAL = 0.21;  // the bulk Richardson number; above 1 / 4.7 there is no solution
constexpr int ITERATIONS = 3;

// For 0 <= x <= 1: the angle is halved twice, and then summed as a series.
template <class V> INLINE V arc_tangent(V x)
{
    using T = Scalar<V>;
    static constexpr auto series = detail::inverse_odd_numbers<T, sizeof(T) == 4 ? 5 : 11>();
    for (int halving = 0; halving < 2; ++halving) x /= T(1) + square_root(T(1) + x * x);
    return T(4) * x * detail::polynomial(-x * x, series);
}

// What instability takes off the integral of phi / z, from `ratio` z up to z. zeta = z / L <= 0.
template <class V, class T = Scalar<V>> INLINE V momentum_correction(double gamma, V zeta, V ratio)
{
    const V one = splat(T(1));
    const V x = square_root(square_root(one - T(gamma) * zeta));
    const V x0 = square_root(square_root(one - T(gamma) * ratio * zeta));
    const V psi = logarithm(squared(one + x) * (one + x * x) / (squared(one + x0) * (one + x0 * x0)));
    return psi - T(2) * arc_tangent((x - x0) / (one + x * x0));
}

template <class V, class T = Scalar<V>> INLINE V heat_correction(double gamma, V zeta, V ratio)
{
    const V y = square_root(T(1) - T(gamma) * zeta), y0 = square_root(T(1) - T(gamma) * ratio * zeta);
    return T(2) * logarithm((T(1) + y) / (T(1) + y0));
}

// From the wind and the bulk Richardson number at each height. `out` takes, for momentum and then
// for heat and vapour: C V, which is the flux over the difference between the ground and the air;
// K at the top of the layer; and dK/dz there.
template <class T>
void surface_layer(Index points, Array<T> height, Array<T> roughness, Array<T> speed,
                   Array<T> richardson, Array<T> out)
{
    for (Index n = 0; n < points; n += LANES<T>) {
        const auto read = [=](Array<T> values) { return load_packed(&values[n], points - n); };
        const Vec<T> z = read(height), ratio = read(roughness) / z, bulk = read(richardson);
        const Vec<T> neutral = -logarithm(ratio), one = splat(T(1));

        // z / L = Ri F_m^2 / F_h, with F the integrals of phi / z. In stable air that is a quadratic.
        const Vec<T> positive = smaller(positive_part(bulk), splat(T(CRITICAL)));
        const Vec<T> slope = T(STABLE) * (one - ratio), linear = T(PRANDTL) - T(2) * positive * slope;
        const Vec<T> root =
            square_root(linear * linear + T(4) * slope * positive * (one - positive * slope));
        const Vec<T> stable = smaller(T(2) * positive * neutral / (linear + root), splat(T(HIGHEST)));
        const Vec<T> neutral_or_stable[2] = {neutral + slope * stable, T(PRANDTL) * neutral + slope * stable};
        Vec<T> momentum = neutral_or_stable[0], heat = neutral_or_stable[1], unstable{};
        for (int iteration = 0; iteration < ITERATIONS && any(bulk < T(0)); ++iteration) {
            unstable = larger(smaller(bulk, Vec<T>{}) * momentum * momentum / heat, splat(T(LOWEST)));
            momentum = neutral_or_stable[0] - momentum_correction(UNSTABLE_MOMENTUM, unstable, ratio);
            heat = neutral_or_stable[1] - T(PRANDTL) * heat_correction(UNSTABLE_HEAT, unstable, ratio);
        }

        const Vec<T> friction = T(BUSINGER_KARMAN * BUSINGER_KARMAN) * read(speed) / momentum;  // times Karman's constant
        for (int of_heat = 0; of_heat < 2; ++of_heat) {
            const Vec<T> convective = T(of_heat ? UNSTABLE_HEAT : UNSTABLE_MOMENTUM) * unstable;
            const Vec<T> growing = square_root(one - convective);
            const Vec<T> phi = (of_heat ? T(PRANDTL) / growing : one / square_root(growing)) + T(STABLE) * stable;
            const Vec<T> growth =
                T(of_heat ? 0.5 : 0.25) * convective / (one - convective) + T(STABLE) * stable / phi;
            const Vec<T> results[] = {friction / (of_heat ? heat : momentum), friction / phi * z,
                                      friction / phi * (one - growth)};
            for (int m = 0; m < 3; ++m)
                store_packed(&out[(3 * of_heat + m) * points + n], results[m], points - n);
        }
    }
}

// The constants that large-eddy cases prescribe: Dyer's (1974) in unstable air, and in stable air
// those of Beare et al. (2006).
constexpr double DYER = 16, STABLE_MOMENTUM = 4.8, STABLE_HEAT = 7.8;
constexpr double CHARNOCK = 0.011, VISCOSITY = 1.5e-5;  // the sea's roughness, as in Fairall et al. (2003)
constexpr int RELAXATIONS = 8;

// The levels of `planes` are the height; z0, which is negative at sea; z0 for heat; the wind's speed;
// the ground's excess of buoyancy, for the part of the buoyancy flux that is exchanged; and the part
// that is given. The next two take the stress over the speed, and the flux over the excess.
template <class T> void monin_obukhov(const Mesh<T> &mesh, Field<T> planes)
{
    mesh.for_each_vector(0, [&](Index n, Index count) {
        const auto plane = [&](Index m) { return load_packed(&planes[n + m * mesh.sz], count); };
        const Vec<T> z = plane(0), speed = plane(3), excess = plane(4), given = plane(5);
        const Mask<T> sea = plane(1) < T(0);
        Vec<T> ratio = plane(1) / z, heat_ratio = plane(2) / z, neutral{}, heat_neutral{};
        Vec<T> zeta{}, friction = T(0.035) * speed, velocity{};
        for (int pass = 0; pass < RELAXATIONS; ++pass) {
            if (any(sea)) {
                const Vec<T> waves = T(CHARNOCK / GRAVITY) * squared(friction) + T(0.11 * VISCOSITY) / friction;
                const Vec<T> of_heat = T(5.5e-5) * Powers<T>(waves * friction / T(VISCOSITY))(-0.6);
                ratio = sea ? waves / z : ratio;
                heat_ratio = sea ? smaller(of_heat, splat(T(1.15e-4))) / z : heat_ratio;
            }
            if (pass == 0 || any(sea)) neutral = -logarithm(ratio), heat_neutral = -logarithm(heat_ratio);
            Vec<T> momentum = fma(T(STABLE_MOMENTUM) * (T(1) - ratio), positive_part(zeta), neutral);
            Vec<T> heat = fma(T(STABLE_HEAT) * (T(1) - heat_ratio), positive_part(zeta), heat_neutral);
            if (any(zeta < T(0))) {
                momentum -= zeta < T(0) ? momentum_correction(DYER, smaller(zeta, Vec<T>{}), ratio) : Vec<T>{};
                heat -= zeta < T(0) ? heat_correction(DYER, smaller(zeta, Vec<T>{}), heat_ratio) : Vec<T>{};
            }
            friction = T(KARMAN) * speed / momentum, velocity = T(KARMAN) * friction / heat;
            const Vec<T> next = T(-KARMAN) * z * fma(velocity, excess, given) / (friction * squared(friction));
            // Under a given upward flux the plain iteration would swing from side to side.
            const Vec<T> share = (given > T(0)) & (zeta < T(0)) ? splat(T(0.6)) : splat(T(1));
            zeta = fma(share, larger(smaller(next, splat(T(HIGHEST))), splat(T(LOWEST))) - zeta, zeta);
        }
        planes.put(n + 6 * mesh.sz, squared(friction) / speed, count);
        planes.put(n + 7 * mesh.sz, velocity, count);
    });
}

}  // namespace

BIND_KERNELS
{
    KERNEL(surface_layer);
    KERNEL(monin_obukhov);
}
