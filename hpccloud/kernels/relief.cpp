// The terrain-following grid as Python sees it, and what a cell's mass means for its contents.
#include "bindings.hpp"
#include "relief.hpp"
#include "thermodynamics.hpp"

namespace {

// The velocity across the sloping levels.
template <class T>
void find_crossing(const Mesh<T> &mesh, const Relief<T> &relief, Wind<T> wind, Field<T> out)
{
    const Index lid = mesh.nz * mesh.sz;
    sweep_fluxes(
        mesh, relief, wind, [](Index, Index) INLINE_LAMBDA { return splat(T(1)); },
        [=](Index k) {
            return [=](Index n, Index count, const Fluxes<T> &flux) INLINE_LAMBDA {
                out.put(n, flux.bottom, count);
                if (k == 0) out.put(n + lid, Vec<T>{}, count);
            };
        });
}

// out = q times each cell's mass, or q over it.
template <class T>
void weigh(const Mesh<T> &mesh, const BaseState<T> &base, Field<T> mass, bool divide, Field<T> q,
           Field<T> out)
{
    const Usual<T> usual = base.mass;
    for (Index k = 0; k < mesh.nz; ++k)
        mesh.for_each_vector(k, [=](Index n, Index count) INLINE_LAMBDA {
            const Vec<T> whole = usual(k, n) + mass(n);
            out.put(n, divide ? q(n) / whole : q(n) * whole, count);
        });
}

// out = rate (the phi that the gas law gives - phi). The Exner function grows as heat^(R / c_v),
// which is summed as a series in heat's relative excess, so that small ones keep their digits.
template <class T>
void find_pressure_drift(const Mesh<T> &mesh, const BaseState<T> base, T rate, Field<T> mass,
                         Field<T> theta, Field<T> vapour, Field<T> phi, Field<T> out)
{
    std::array<T, 7> series;
    double term = CP_DRY;
    for (int m = 0; m < 7; ++m) series[m] = T(term *= (R_DRY / (CP_DRY - R_DRY) - m) / (m + 1));
    const auto compound = [](Vec<T> a, Vec<T> b) INLINE_LAMBDA { return fused(a, b, a + b); };
    const Index ahead = 8 * mesh.sy;
    for (Index k = 0; k < mesh.nz; ++k)
        mesh.for_each_vector(k, [=](Index n, Index count) INLINE_LAMBDA {
            expect_all(n + ahead, mass, theta, phi, out);
            Vec<T> excess = compound(mass(n) / base.mass(k, n), theta(n) / base.theta(k, n));
            if (vapour) {
                vapour.expect(n + ahead);
                const Vec<T> usual = base.vapour(k, n);
                excess = compound(excess, (vapour(n) - usual) / (T(EPSILON) + usual));
            }
            const Vec<T> wanted = base.exner(k, n) * excess * detail::polynomial(excess, series);
            out.put(n, rate * (wanted - phi(n)), count);
        });
}

}  // namespace

BIND_KERNELS
{
    using A = Array<T>;
    using U = Usual<T>;
    nb::class_<Relief<T>>(module, "Relief").def(nb::init<A, A, A, A, bool>());
    nb::class_<BaseState<T>>(module, "BaseState").def(nb::init<U, U, U, U, U, U, U>());
    KERNEL(find_crossing);
    KERNEL(weigh);
    KERNEL_TAKING_NONE(find_pressure_drift);
}
