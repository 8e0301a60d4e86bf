// One Runge-Kutta stage of the anelastic equations: advection, pressure, buoyancy and Coriolis.
#include "model/moist_air.hpp"
#include "kernels/bindings.hpp"
#include "numerics/advection/scalar_transport.hpp"

namespace {

// u or v on one strip of level k. `back` is the stride along the component's own axis: its control
// volume is half of the cell at n and half of the one at n - back.
template <int axis, class T>
NOINLINE void horizontal_strip(const Mesh<T> &mesh, Index k, Strip strip, T tau, ExplicitShare<T> share,
                               Wind<T> wind, Field<T> phi, Field<T> start, Field<T> out, Vec<T> *bottom,
                               Vec<T> *row)
{
    const Index sy = mesh.sy, sz = mesh.sz, back = axis ? sy : 1;
    const Field<T> q = axis ? wind.v : wind.u;
    const VerticalStencil<T> stencil(k, mesh.nz, sz);
    const T density = mesh.density_face[k + 1], push = -tau * (axis ? mesh.per_dy : mesh.per_dx);
    const Cap<T> cap = share.on_face(mesh, k + 1, 2);
    prefetch_beside(mesh, k, strip, q);
    // The sums below are twice the mean velocity; half the step makes up for it.
    update_strip(
        mesh, k, strip, tau / 2, mesh.per_mass[k], start, out, bottom, row,
        [=](Point n) INLINE_LAMBDA {
            return flux_along_x<false>(wind.u(n - back) + wind.u(n), q, n);
        },
        [=](Point n) INLINE_LAMBDA {
            return horizontal_flux<false>(wind.v(n - back) + wind.v(n), q, n, sy);
        },
        [=](Point n) INLINE_LAMBDA -> TopFlux<T> {
            q.prefetch(n + 4 * sz), phi.prefetch(n + sz);
            const Vec<T> mass = cap(density * (wind.w(n + sz - back) + wind.w(n + sz)));
            const Vec<T> flux = mass * stencil.template value<false>(mass >= T(0), q, n);
            return {flux, flux};
        },
        [=](Point n, Vec<T> change) INLINE_LAMBDA {
            return fma(push, phi(n) - phi(n - back), change);
        });
}

// The flux of w through the centre of layer k.
template <class T> INLINE auto flux_of_w(const Mesh<T> &mesh, Index k, ExplicitShare<T> share, Field<T> w)
{
    const Index sz = mesh.sz;
    const VerticalStencil<T> stencil(k, mesh.nz + 1, sz);
    const T lower = mesh.density_face[k] / 2, upper = mesh.density_face[k + 1] / 2;
    const Cap<T> cap = share.in_layer(mesh, k);
    return [=](Index n) INLINE_LAMBDA -> TopFlux<T> {
        w.prefetch(n + 4 * sz);
        const Vec<T> mass = cap(fma(lower, w(n), upper * w(n + sz)));
        const Vec<T> flux = mass * stencil.template value<false>(mass >= T(0), w, n);
        return {flux, flux};
    };
}

// w on one strip of face k, between layers k - 1 and k.
template <class T>
void vertical_strip(const Mesh<T> &mesh, Index k, Strip strip, T tau, ExplicitShare<T> share, Wind<T> wind, Field<T> phi,
                    const MoistAir<T> air, const BaseState<T> &base, Field<T> start,
                    Field<T> out, Vec<T> *bottom, Vec<T> *buoyancy_below, Vec<T> *row)
{
    const Index sy = mesh.sy, sz = mesh.sz;
    const T below = mesh.share_below[k], above = 1 - below;
    const T push = -tau * mesh.per_dz_face[k], half_gravity = tau * T(GRAVITY / 2);
    const T per_theta = 1 / base.column.theta[k], vapour = base.column.vapour[k];
    prefetch_beside(mesh, k, strip, wind.w);
    update_strip(
        mesh, k, strip, tau, mesh.per_mass_face[k], start, out, bottom, row,
        [=](Index n) INLINE_LAMBDA {
            const Vec<T> speed = fma(below, wind.u(n - sz), above * wind.u(n));
            return flux_along_x<false>(speed, wind.w, n);
        },
        [=](Index n) INLINE_LAMBDA {
            const Vec<T> speed = fma(below, wind.v(n - sz), above * wind.v(n));
            return horizontal_flux<false>(speed, wind.w, n, sy);
        },
        flux_of_w(mesh, k, share, wind.w),
        [=, &buoyancy_below](Index n, Vec<T> change) INLINE_LAMBDA {
            const Vec<T> here = air.buoyancy(n, per_theta, vapour), buoyancy = *buoyancy_below + here;
            *buoyancy_below++ = here;
            air.prefetch(n + sz);
            return change + fma(push, phi(n) - phi(n - sz), half_gravity * buoyancy);
        });
}

// out = start + tau (-div(rho u u) / rho - grad phi + B k), with phi = p' / rho.
//
// Memory is slower than the arithmetic, so theta and vapour are advected in the same sweep, where
// `scalars` has their pairs of start and out.
template <class T>
void sweep(const Mesh<T> &mesh, T tau, ExplicitShare<T> share, Wind<T> wind, Field<T> phi, const MoistAir<T> air,
           const BaseState<T> &base, Wind<T> start, Wind<T> out,
           const std::vector<std::pair<Field<T>, Field<T>>> &scalars)
{
    mesh.for_each_strip(80, [&](Strip strip) {
        const Index plane = mesh.vectors_per_row() * (strip.end - strip.begin);
        Vec<T> *const under_u = scratch<T>(6 * plane + row_room(mesh));
        Vec<T> *const under_v = under_u + plane, *const under_w = under_v + plane;
        Vec<T> *const buoyancy = under_w + plane, *const under_scalars = buoyancy + plane;
        Vec<T> *const row = under_scalars + 2 * plane;
        std::fill_n(under_scalars, 2 * plane, Vec<T>{});
        std::fill_n(under_u, 2 * plane, Vec<T>{});

        Vec<T> *slot = under_w;
        const auto lowest_flux = flux_of_w(mesh, 0, share, wind.w);
        mesh.for_each_vector(0, strip, [&](Index n, Index count) {
            slot[plane] = air.buoyancy(n, 1 / base.column.theta[0], base.column.vapour[0]);
            *slot++ = lowest_flux(n).gained;
            out.w.put(n, Vec<T>{}, count);
            out.w.put(n + mesh.nz * mesh.sz, wind.w(n + mesh.nz * mesh.sz), count);
        });

        for (Index k = 0; k < mesh.nz; ++k) {
            horizontal_strip<0>(mesh, k, strip, tau, share, wind, phi, start.u, out.u, under_u, row);
            horizontal_strip<1>(mesh, k, strip, tau, share, wind, phi, start.v, out.v, under_v, row);
            if (k > 0)
                vertical_strip(mesh, k, strip, tau, share, wind, phi, air, base, start.w, out.w,
                               under_w, buoyancy, row);
            if (scalars.size() > 0)
                advect_level<Kind::departure, T>(mesh, k, strip, tau, wind, air.theta,
                                                 base.column.theta.data, scalars[0].first,
                                                 scalars[0].second, under_scalars, row, Unforced(), nullptr, share);
            if (scalars.size() > 1)
                advect_level<Kind::positive, T>(mesh, k, strip, tau, wind, air.vapour, nullptr,
                                                scalars[1].first, scalars[1].second,
                                                under_scalars + plane, row, Unforced(), nullptr, share);
        }
    });
}

// out = start - tau div(rho u q) / rho, with q held positive. An empty cell gives nothing away, so
// only the neighbours of the others can change.
template <class T>
void advect_positive(const Mesh<T> &mesh, T tau, ExplicitShare<T> share, Wind<T> wind, Field<T> q, Field<T> start,
                     Field<T> out)
{
    mesh.for_each_strip(18, [&](Strip strip) {
        const Index plane = mesh.vectors_per_row() * (strip.end - strip.begin);
        Vec<T> *const bottom = scratch<T>(plane + row_room(mesh));
        std::fill_n(bottom, plane, Vec<T>{});
        Occupancy<T> spans(mesh, strip, q);
        for (Index k = 0; k < mesh.nz; ++k) {
            spans.enter(k);
            advect_level<Kind::positive, T>(mesh, k, strip, tau, wind, q, nullptr, start, out,
                                            bottom, bottom + plane, Unforced(), spans, share);
        }
    });
}

template <class T>
void advect_signed(const Mesh<T> &mesh, T tau, ExplicitShare<T> share, Wind<T> wind, Field<T> q,
                   Field<T> start, Field<T> out)
{
    mesh.for_each_strip(18, [&](Strip strip) {
        const Index plane = mesh.vectors_per_row() * (strip.end - strip.begin);
        Vec<T> *const bottom = scratch<T>(plane + row_room(mesh));
        std::fill_n(bottom, plane, Vec<T>{});
        for (Index k = 0; k < mesh.nz; ++k)
            advect_level<Kind::either_sign, T>(mesh, k, strip, tau, wind, q, nullptr, start, out, bottom,
                                               bottom + plane, Unforced(), nullptr, share);
    });
}

template <class T> Wind<T> wind_of(const std::vector<Field<T>> &all) { return {all[0], all[1], all[2]}; }

// The lists are u, v, w, theta, `waters` kinds of water with vapour first, and other scalars. This
// advances the wind, and theta and vapour if `out` has them. It may be `start`.
template <class T>
void advance_anelastic(const Mesh<T> &mesh, const BaseState<T> &base, Index waters, T tau, T explicit_rate,
                       Field<T> phi,
                       const std::vector<Field<T>> &now, const std::vector<Field<T>> &start,
                       const std::vector<Field<T>> &out)
{
    const MoistAir<T> air(now[3], now.data() + 4, waters);
    const std::size_t swept = std::min<std::size_t>(waters ? 5 : 4, out.size());
    std::vector<std::pair<Field<T>, Field<T>>> dense;
    for (std::size_t m = 3; m < swept; ++m) dense.emplace_back(start[m], out[m]);
    sweep(mesh, tau, ExplicitShare<T>{explicit_rate}, wind_of(now), phi, air, base, wind_of(start), wind_of(out), dense);
}

// Advances the rest of those lists, from `first` on. They stay positive, unless their index is in
// `signed_ones`. Each may be written over any earlier scalar of `now`.
template <class T>
void advect_scalars(const Mesh<T> &mesh, std::size_t first, const std::vector<Index> &signed_ones, T tau,
                    T explicit_rate,
                    const std::vector<Field<T>> &now, const std::vector<Field<T>> &start,
                    const std::vector<Field<T>> &out)
{
    for (std::size_t m = first; m < out.size(); ++m) {
        const bool is_signed = std::count(signed_ones.begin(), signed_ones.end(), Index(m));
        const auto advect = is_signed ? advect_signed<T> : advect_positive<T>;
        advect(mesh, tau, {explicit_rate}, wind_of(now), now[m], start[m], out[m]);
    }
}

// Turns the departure from the geostrophic wind through the angle f tau.
template <class T>
void add_coriolis(const Mesh<T> &mesh, T angle, Wind<T> wind, Profile<T> u_geostrophic,
                  Profile<T> v_geostrophic, Wind<T> out)
{
    const Index sy = mesh.sy;
    const Field<T> u = wind.u, v = wind.v;
    for (Index k = 0; k < mesh.nz; ++k) {
        const T u_g = u_geostrophic[k], v_g = v_geostrophic[k];
        mesh.for_each_vector(k, [=](Index n, Index count) {
            const Vec<T> v_at_u = T(0.25) * ((v(n - 1) + v(n)) + (v(n + sy - 1) + v(n + sy)));
            const Vec<T> u_at_v = T(0.25) * ((u(n - sy) + u(n)) + (u(n + 1 - sy) + u(n + 1)));
            out.u.put(n, fma(angle, v_at_u - v_g, out.u(n)), count);
            out.v.put(n, fma(-angle, u_at_v - u_g, out.v(n)), count);
        });
    }
}

}  // namespace

BIND_KERNELS
{
    KERNEL(advance_anelastic);
    KERNEL(advect_scalars);
    KERNEL(add_coriolis);
}
