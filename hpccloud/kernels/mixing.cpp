// Diffusion with any field of viscosity, in place. Air without viscosity is not touched.
//
// `calm` is the viscosity of the undisturbed atmosphere. The vertical flux that it would drive
// down the sounding's own gradient is left out, so the sounding does not erode.
#include <array>

#include "bindings.hpp"
#include "occupancy.hpp"

namespace {

// The cells of each row that have any mixing, level after level.
template <class T> const std::vector<Span> &find_mixed(const Mesh<T> &mesh, Field<T> K, Profile<T> calm)
{
    static thread_local std::vector<Span> spans;
    spans.clear();
    const auto is_calm = [&](Index k) { return calm[std::clamp<Index>(k, 0, mesh.nz - 1)] != 0; };
    if (std::all_of(calm.data, calm.data + mesh.nz, [](T value) { return value != 0; })) {
        spans.assign(mesh.nz * mesh.ny, Span{0, int(mesh.nx)});
        return spans;
    }
    Occupancy<T> turbulent(mesh, Strip{0, mesh.ny}, K);
    for (Index k = 0; k < mesh.nz; ++k) {
        turbulent.enter(k);
        const bool all = is_calm(k - 1) || is_calm(k) || is_calm(k + 1);
        for (Index j = 0; j < mesh.ny; ++j) spans.push_back(all ? Span{0, int(mesh.nx)} : turbulent(j));
    }
    return spans;
}

// Gives the fields the values on_level(k)(n) within the spans. Those of a row wait in a ring, until
// the stencils of the level above have passed it.
template <std::size_t Count, class T, class OnLevel>
INLINE void replace(const Mesh<T> &mesh, const std::vector<Span> &spans,
                    std::array<Field<T>, Count> fields, OnLevel on_level)
{
    const Index nx = mesh.nx, ny = mesh.ny, width = Count * mesh.vectors_per_row();
    Vec<T> *const ring = scratch<T>((ny + 2) * width), *const end = ring + (ny + 2) * width;
    Vec<T> *newest = ring, *oldest = ring;
    Index found = 0, stored = 0, level = 0, row = 0;

    const auto store_oldest = [&]() INLINE_LAMBDA {
        const Span span = spans[stored++];
        const Index first = mesh.at(level, row);
        const Vec<T> *values = oldest;
        for (Index i = span.begin; i < span.end; i += LANES<T>)
#pragma GCC unroll 3
            for (std::size_t f = 0; f < Count; ++f) fields[f].put(first + i, *values++, nx - i);
        if ((oldest += width) == end) oldest = ring;
        if (++row == ny) row = 0, ++level;
    };

    for (Index k = 0; k < mesh.nz; ++k) {
        const auto values_at = on_level(k);
        for (Index j = 0; j < ny; ++j) {
            const Span span = spans[found++];
            const Index first = mesh.at(k, j);
            Vec<T> *slot = newest;
            for (Index i = span.begin; i < span.end; i += LANES<T>) {
                const std::array<Vec<T>, Count> values = values_at(first + i);
#pragma GCC unroll 3
                for (std::size_t f = 0; f < Count; ++f) *slot++ = values[f];
            }
            if ((newest += width) == end) newest = ring;
            if (found > ny + 1) store_oldest();
        }
    }
    while (stored < found) store_oldest();
}

// A field, its time (with the Prandtl number folded in), what it holds when undisturbed, and the
// quantity that this stands for.
template <class T> using MixedScalar = std::tuple<Field<T>, T, Profile<T>, Profile<T>>;

// q += tau div(rho K grad q) / rho
template <class T>
void mix_scalar(const Mesh<T> &mesh, const std::vector<Span> &spans, Field<T> K, Profile<T> calm,
                Field<T> q, T tau, Profile<T> base, Profile<T> sounding)
{
    const Index sy = mesh.sy;
    const T along_x = tau / 2 * squared(mesh.per_dx), along_y = tau / 2 * squared(mesh.per_dy);
    replace<1, T>(mesh, spans, {q}, [&](Index k) INLINE_LAMBDA {
        const Index k_below = std::max<Index>(k - 1, 0), k_above = std::min(k + 1, mesh.nz - 1);
        const Index down = (k_below - k) * mesh.sz, up = (k_above - k) * mesh.sz;
        const T along_z = tau / 2 * mesh.per_mass[k];
        const T lower = mesh.density_face[k] * mesh.per_dz_face[k];
        const T upper = mesh.density_face[k + 1] * mesh.per_dz_face[k + 1];
        const auto towards = [&](Index other) {
            return std::array<T, 3>{base[other] - base[k], sounding[other] - sounding[k],
                                    calm[k] + calm[other]};
        };
        const auto base_below = towards(k_below), base_above = towards(k_above);
        return [=](Index n) INLINE_LAMBDA -> std::array<Vec<T>, 1> {
            q.expect(n + 2 * up), K.expect(n + 2 * up);
            const Vec<T> here = q(n), viscosity = K(n);
            const auto from = [=](Index s) INLINE_LAMBDA {
                return (viscosity + K(n + s)) * (q(n + s) - here);
            };
            const auto from_level = [=](Index s, std::array<T, 3> undisturbed) INLINE_LAMBDA {
                const auto [base_jump, sounding_jump, calm_sum] = undisturbed;
                const Vec<T> sum = viscosity + K(n + s);
                return fused(sounding_jump, sum - calm_sum, sum * (q(n + s) - here - base_jump));
            };
            Vec<T> change = along_x * (from(-1) + from(1));
            change = fused(along_y, from(-sy) + from(sy), change);
            const Vec<T> vertical =
                lower * from_level(down, base_below) + upper * from_level(up, base_above);
            return {here + fused(along_z, vertical, change)};
        };
    });
}

// u += tau div(rho K (grad u + grad u^T)) / rho, with a free-slip ground and lid.
template <class T>
void mix_momentum(const Mesh<T> &mesh, const std::vector<Span> &spans, Field<T> K, Profile<T> calm,
                  Wind<T> wind, T tau, Profile<T> base_u, Profile<T> base_v)
{
    const Index sy = mesh.sy, sz = mesh.sz;
    const T per_dx = mesh.per_dx, per_dy = mesh.per_dy;
    const Field<T> u = wind.u, v = wind.v, w = wind.w;

    const auto on_edge = [=](Index n, Index a, Index b) INLINE_LAMBDA {
        return T(0.25) * ((K(n) + K(n - b)) + (K(n - a) + K(n - a - b)));
    };
    const auto normal = [=](Field<T> q, Index n, Index s, T per_ds) INLINE_LAMBDA {
        return (2 * per_ds) * K(n) * (q(n + s) - q(n));
    };
    const auto stress_xy = [=](Index n) INLINE_LAMBDA {
        return on_edge(n, 1, sy) * fused(per_dy, u(n) - u(n - sy), per_dx * (v(n) - v(n - 1)));
    };
    // Between the horizontal component q, along the stride s, and w, on face k.
    const auto stress_z = [&](Index k, Field<T> q, Profile<T> base, Index s, T per_ds) {
        const bool inner = k > 0 && k < mesh.nz;
        const T per_dz = mesh.per_dz_face[k], base_jump = inner ? base[k] - base[k - 1] : 0;
        const T calm_stress = inner ? (calm[k] + calm[k - 1]) / 2 * (per_dz * base_jump) : 0;
        return [=](Index n) INLINE_LAMBDA {
            if (!inner) return Vec<T>{};
            const Vec<T> shear = fused(per_dz, q(n) - q(n - sz), per_ds * (w(n) - w(n - s)));
            return on_edge(n, s, sz) * shear - calm_stress;
        };
    };

    replace<3, T>(mesh, spans, {u, v, w}, [&](Index k) INLINE_LAMBDA {
        const auto xz = stress_z(k, u, base_u, 1, per_dx);
        const auto yz = stress_z(k, v, base_v, sy, per_dy);
        const auto xz_above = stress_z(k + 1, u, base_u, 1, per_dx);
        const auto yz_above = stress_z(k + 1, v, base_v, sy, per_dy);
        const T lower = -mesh.density_face[k] * mesh.per_mass[k];
        const T upper = mesh.density_face[k + 1] * mesh.per_mass[k];
        const Index k_below = std::max<Index>(k - 1, 0);
        const T layer_above = mesh.density[k] * mesh.per_dz[k] * mesh.per_mass_face[k];
        const T layer_below = mesh.density[k_below] * mesh.per_dz[k_below] * mesh.per_mass_face[k];

        return [=](Index n) INLINE_LAMBDA -> std::array<Vec<T>, 3> {
            u.expect(n + 2 * sz), v.expect(n + 2 * sz), w.expect(n + 2 * sz), K.expect(n + 2 * sz);
            const Vec<T> corner = stress_xy(n), under_u = xz(n), under_v = yz(n);
            Vec<T> on_u = per_dx * (normal(u, n, 1, per_dx) - normal(u, n - 1, 1, per_dx));
            on_u = fused(per_dy, stress_xy(n + sy) - corner, on_u);
            on_u = fused(upper, xz_above(n + sz), fused(lower, under_u, on_u));

            Vec<T> on_v = per_dy * (normal(v, n, sy, per_dy) - normal(v, n - sy, sy, per_dy));
            on_v = fused(per_dx, stress_xy(n + 1) - corner, on_v);
            on_v = fused(upper, yz_above(n + sz), fused(lower, under_v, on_v));

            Vec<T> on_w{};
            if (k > 0) {
                on_w = normal(w, n, sz, layer_above) - normal(w, n - sz, sz, layer_below);
                on_w = fused(per_dx, xz(n + 1) - under_u, on_w);
                on_w = fused(per_dy, yz(n + sy) - under_v, on_w);
            }
            return {fused(tau, on_u, u(n)), fused(tau, on_v, v(n)), fused(tau, on_w, w(n))};
        };
    });
}

// The wind for the time tau, unless that is zero, and the scalars.
template <class T>
void mix(const Mesh<T> &mesh, Field<T> K, Profile<T> calm, T tau, Wind<T> wind, Profile<T> base_u,
         Profile<T> base_v, const std::vector<MixedScalar<T>> &scalars)
{
    const std::vector<Span> &spans = find_mixed(mesh, K, calm);
    if (tau != 0) mix_momentum(mesh, spans, K, calm, wind, tau, base_u, base_v);
    for (const auto &[q, time, base, sounding] : scalars)
        mix_scalar(mesh, spans, K, calm, q, time, base, sounding);
}

}  // namespace

BIND_KERNELS
{
    KERNEL(mix);
}
