// One Runge-Kutta stage of a scalar on one level of a strip.
#pragma once

#include "explicit_share.hpp"
#include "transport.hpp"

// A departure is that from a profile, which is left out to keep the digits.
enum class Kind { positive, either_sign, departure };

// out = start + force(-tau div(rho u q) / rho). `bottom`, `row`, `force` and `spans` are as in update_strip.
template <Kind kind, class T, class Force, class Spans = std::nullptr_t>
NOINLINE void advect_level(const Mesh<T> &mesh, Index k, Strip strip, T tau, Wind<T> wind,
                           Field<T> q, const T *base, Field<T> start, Field<T> out, Vec<T> *bottom,
                           Vec<T> *row, Force force, const Spans &spans = nullptr,
                           ExplicitShare<T> share = {})
{
    constexpr bool positive = kind == Kind::positive;
    const Index sy = mesh.sy, sz = mesh.sz;
    const VerticalStencil<T> stencil(k, mesh.nz, sz);
    const T density = mesh.density_face[k + 1];
    const Cap<T> cap = share.on_face(mesh, k + 1);
    T base_rising = 0, base_sinking = 0, base_jump = 0;
    if constexpr (kind == Kind::departure) {
        base_rising = stencil.step_of(base, true);
        base_sinking = stencil.step_of(base, false);
        base_jump = base[stencil.level[3]] - base[k];
    }
    if constexpr (std::is_null_pointer_v<Spans>) prefetch_beside(mesh, k, strip, q);
    update_strip(
        mesh, k, strip, tau, mesh.per_mass[k], start, out, bottom, row,
        [=](Index n) INLINE_LAMBDA { return flux_along_x<positive>(wind.u(n), q, n); },
        [=](Index n) INLINE_LAMBDA { return horizontal_flux<positive>(wind.v(n), q, n, sy); },
        [=](Index n) INLINE_LAMBDA -> TopFlux<T> {
            q.prefetch(n + 4 * sz);
            // Else this shares a sweep with the wind's own stage, which has fetched it.
            if constexpr (!std::is_null_pointer_v<Spans> && std::is_same_v<Force, Unforced>)
                wind.u.prefetch(n + sz), wind.v.prefetch(n + sz), wind.w.prefetch(n + 2 * sz);
            const Vec<T> mass = cap(density * wind.w(n + sz));
            const Mask<T> rising = mass >= T(0);
            Vec<T> value = stencil.template value<positive>(rising, q, n);
            if constexpr (kind != Kind::departure) return {mass * value, mass * value};
            value += rising ? splat(base_rising) : splat(base_sinking);
            return {mass * value, mass * (value - base_jump)};
        },
        force, spans);
}
