// One Runge-Kutta stage of the compressible model's explicit terms, in one sweep over memory.
// phi is c_p times the Exner function's departure.
#include "model/moist_air.hpp"
#include "kernels/bindings.hpp"
#include "kernels/window.hpp"
#include "model/metrics.hpp"
#include "numerics/advection/scalar_transport.hpp"

namespace {

// u, v, w, mass, theta, and then the scalars. Those begin with the water, and that with vapour.
template <class T> struct Fields {
    Wind<T> wind;
    Field<T> mass, theta;
    std::vector<Field<T>> scalars;
    Index waters;
    const std::vector<Index> &signed_ones;

    Fields(const std::vector<Field<T>> &all, Index waters, const std::vector<Index> &signed_ones)
        : wind{all[0], all[1], all[2]}, mass(all[3]), theta(all[4]), scalars(all.begin() + 5, all.end()),
          waters(waters), signed_ones(signed_ones)
    {
    }

    bool is_signed(Index scalar) const { return std::count(signed_ones.begin(), signed_ones.end(), scalar + 5); }
};

// Every quantity moves in flux form, with the flux that moves the dry air:
// new mass q = old mass q_start - tau div(flux q).
template <class T> class Stage {
public:
    Stage(const Mesh<T> &mesh, const Metrics<T> &metrics, const BaseState<T> &base, Strip strip, T tau,
          T coriolis, Field<T> phi, const Fields<T> &now, const Fields<T> &start, const Fields<T> &out)
        : mesh(mesh), metrics(metrics), base(base), now(now), start(start), out(out), strip(strip),
          tau(tau), coriolis(coriolis), phi(phi), sy(mesh.sy), sz(mesh.sz),
          first(sy ? (strip.begin - 1) * sy : -LANES<T>), end(sy ? strip.end * sy : mesh.nx),
          far_end(strip.end * sy + mesh.nx + 1),
          plane(mesh.vectors_per_row() * (strip.end - strip.begin))
    {
        const Index carried = 4 + now.scalars.size(), size = (far_end - first) / LANES<T> + 3;
        row = scratch<T>(row_room(mesh) + carried * plane + 20 * size);
        bottoms = row + row_room(mesh);
        std::fill_n(bottoms, carried * plane, Vec<T>{});
        Vec<T> *room = bottoms + carried * plane;
        const auto window = [&](Index levels) {
            T *const data = reinterpret_cast<T *>(room + 1) - first;
            room += levels * size;
            return Window<T>{data, levels, size * LANES<T>, sz};
        };
        flux_x = window(3), flux_y = window(3), flux_z = window(2), climb = window(3);
        gain = window(2), whole = window(2), per_whole = window(1);
        density_theta = window(2), buoyancy = window(2);
    }

    void run()
    {
        const Index scalars = now.scalars.size(), dense = now.waters > 0;  // vapour is everywhere
        std::vector<Occupancy<T>> occupied;
        for (Index m = dense; m < scalars; ++m) occupied.emplace_back(mesh, strip, now.scalars[m]);
        find_fluxes(0);
        for (Index k = 0; k < mesh.nz; ++k) {
            find_fluxes(k + 1);
            advance_mass(k);
            find_buoyancy(k);
            advance_along<0>(k);
            advance_along<1>(k);
            advance_w(k);
            advance_theta(k);
            if (dense) advance_scalar<Kind::positive>(k, 0, nullptr);
            for (Index m = dense; m < scalars; ++m) {
                occupied[m - dense].enter(k);
                if (now.is_signed(m)) advance_scalar<Kind::either_sign>(k, m, nullptr);
                else advance_scalar<Kind::positive>(k, m, occupied[m - dense]);
            }
        }
    }

private:
    const Mesh<T> &mesh;
    const Metrics<T> &metrics;
    const BaseState<T> &base;
    const Fields<T> &now, &start, &out;
    const Strip strip;
    const T tau, coriolis;
    const Field<T> phi;
    const Index sy, sz;
    // Rows and their halos lie end to end. These offsets in a level bound the strip with its
    // western and southern halo, and with its far faces too.
    const Index first, end, far_end;
    const Index plane;
    Vec<T> *row, *bottoms;
    Window<T> flux_x, flux_y, flux_z, climb;
    Window<T> gain, whole, per_whole;  // of mass: what this stage adds, and the result
    Window<T> density_theta, buoyancy;

    template <class Body> INLINE void for_each_up_to(Index k, Index last, Body body) const
    {
        const Index level = k * sz;
        for (Index p = first; p < last; p += LANES<T>) body(level + p, p);
    }

    Wind<T> flux_around(Index k) const { return {flux_x.on(k), flux_y.on(k), flux_z.on(k + 1)}; }

    NOINLINE void find_fluxes(Index k) const
    {
        const Field<T> x = flux_x.on(k), y = flux_y.on(k), z = flux_z.on(k), mass = now.mass;
        if (k == mesh.nz)
            return for_each_up_to(k, far_end, [=](Index n, Index) { store(&z[n], Vec<T>{}); });
        const Field<T> upper = climb.on(k), lower = climb.on(std::max<Index>(k - 1, 0));
        const BaseField<T> undisturbed = base.mass;
        const Wind<T> wind = now.wind;
        const Index up = sz;
        const bool flat = metrics.flat;
        const auto fluxes_at = fluxes_on_level(mesh, metrics, k, wind, [=](Index level, Index n) INLINE_LAMBDA {
            return undisturbed(level, n) + mass(n);
        });
        for_each_up_to(k, far_end, [=](Index n, Index p) INLINE_LAMBDA {
            mass.prefetch(n + up), undisturbed.prefetch(n + up);
            const Fluxes<T> flux = fluxes_at(n, p, &lower[k ? n - up : n]);
            store(&x[n], flux.west), store(&y[n], flux.south), store(&z[n], flux.bottom);
            if (!flat) store(&upper[n], flux.climb);
        });
    }

    NOINLINE void advance_mass(Index k) const
    {
        const Wind<T> flux = flux_around(k);
        const Field<T> bottom = flux_z.on(k), before = start.mass, after = out.mass;
        const Field<T> gained = gain.on(k), total = whole.on(k), inverse = per_whole.on(k);
        const BaseField<T> undisturbed = base.mass;
        const T along_x = -tau * mesh.per_dx, along_y = -tau * mesh.per_dy;
        const T lower = tau * mesh.density_face[k] * mesh.per_mass[k];
        const T upper = -tau * mesh.density_face[k + 1] * mesh.per_mass[k];
        const Index north = sy, up = sz, own = strip.begin * sy;
        for_each_up_to(k, end, [=](Point n, Index p) INLINE_LAMBDA {
            before.prefetch(n + up), after.prefetch(n + up);
            Vec<T> change = along_x * (flux.u(n + 1) - flux.u(n));
            change = fma(along_y, flux.v(n + north) - flux.v(n), change);
            change = fma(upper, flux.w(n + up), fma(lower, bottom(n), change));
            const Vec<T> mass = before(n) + change, sum = undisturbed(k, n) + mass;
            store(&gained[n], mass - before(n)), store(&total[n], sum), store(&inverse[n], T(1) / sum);
            if (p >= own) store(&after[n], mass);
        });
    }

    NOINLINE void find_buoyancy(Index k) const
    {
        const MoistAir<T> air(now.theta, now.scalars.data(), now.waters);
        const Field<T> theta_rho = density_theta.on(k), buoyant = buoyancy.on(k);
        const BaseField<T> base_theta = base.theta, base_vapour = base.vapour;
        const Index up = sz;
        for_each_up_to(k, end, [=](Index n, Index) INLINE_LAMBDA {
            base_theta.prefetch(n + up), base_vapour.prefetch(n + up);
            const DensityTheta<T> found = air.density_theta(n, base_theta(k, n), base_vapour(k, n));
            store(&theta_rho[n], found.value), store(&buoyant[n], found.buoyancy);
        });
    }

    // u or v, with the force -theta_rho grad(phi) - f k x (u - u_base). Its control volume is half
    // of the cell at n and half of the one at n - back. Fluxes and masses are both left doubled.
    template <int axis> NOINLINE void advance_along(Index k) const
    {
        const Index back = axis ? sy : 1, north = sy, up = sz, level = k * sz;
        const auto along = [=](Wind<T> wind) { return axis ? wind.v : wind.u; };
        const Field<T> q = along(now.wind), before = along(start.wind);
        const Field<T> other = axis ? now.wind.u : now.wind.v, pressure = phi;
        const BaseField<T> undisturbed = axis ? base.u : base.v;
        const Wind<T> flux = flux_around(k);
        const Field<T> gained = gain.on(k), total = whole.on(k);
        const Field<T> theta_rho = density_theta.on(k), buoyant = buoyancy.on(k);
        const Gradient<T> gradient(mesh, metrics, k, phi);
        const Plane<T> slope = axis ? metrics.slope_y : metrics.slope_x, per_jacobian = metrics.per_jacobian;
        const VerticalStencil<T> stencil(k, mesh.nz, sz);
        const T density = mesh.density_face[k + 1], per_ds = axis ? mesh.per_dy : mesh.per_dx;
        const T push = -tau / 2, turn = (axis ? -tau : tau) * coriolis / 4;
        const bool on_slope = k == 0 && !metrics.flat;
        const auto sum = [=](Field<T> of, Point n) INLINE_LAMBDA { return of(n - back) + of(n); };
        prefetch_beside(mesh, k, strip, q);
        update_strip(
            mesh, k, strip, tau, mesh.per_mass[k], before, along(out.wind), bottoms + axis * plane, row,
            [=](Point n) INLINE_LAMBDA { return flux_along_x<false>(sum(flux.u, n), q, n); },
            [=](Point n) INLINE_LAMBDA { return horizontal_flux<false>(sum(flux.v, n), q, n, north); },
            [=](Point n) INLINE_LAMBDA -> TopFlux<T> {
                q.prefetch(n + 4 * up), pressure.prefetch(n + 2 * up);
                const Vec<T> mass = density * sum(flux.w, n + up);
                const Vec<T> carried = mass * stencil.template value<false>(mass >= T(0), q, n);
                return {carried, carried};
            },
            [=](Point n, Vec<T> change) INLINE_LAMBDA {
                const Index p = n - level;
                Vec<T> dphi = gradient.along(n, p, back, per_ds, slope);
                if (on_slope)  // at the ground itself, d(phi)/dz is hydrostatic
                    dphi -= T(0.25) * slope(p) *
                             (buoyant(n) / per_jacobian(n) + buoyant(n - back) / per_jacobian(n - back));
                Vec<T> force = push * sum(theta_rho, n) * dphi;
                if (turn != 0) {
                    const auto at = [=](Point m) INLINE_LAMBDA { return other(m) - undisturbed(k, m); };
                    const Point m = n - back;
                    force = fma(turn, (at(m) + at(m + 1)) + (at(m + north) + at(m + north + 1)), force);
                }
                return force + (change - sum(gained, n) * (before(n) + force)) / sum(total, n);
            });
    }

    // w, with the force -theta_rho (d(phi)/dz - buoyancy).
    NOINLINE void advance_w(Index k) const
    {
        const Index north = sy, down = sz, level = k * sz;
        const Field<T> w = now.wind.w, before = start.wind.w, after = out.wind.w;
        const VerticalStencil<T> stencil(k, mesh.nz + 1, sz);
        const Field<T> bottom = flux_z.on(k), top = flux_z.on(k + 1);
        const T lower = mesh.density_face[k] / 2, upper = mesh.density_face[k + 1] / 2;
        const auto through_centre = [=](Index n) INLINE_LAMBDA -> TopFlux<T> {
            w.prefetch(n + 4 * down);
            const Vec<T> mass = fma(lower, bottom(n), upper * top(n + down));
            const Vec<T> carried = mass * stencil.template value<false>(mass >= T(0), w, n);
            return {carried, carried};
        };
        Vec<T> *slot = bottoms + 2 * plane;
        if (k == 0)  // w at the ground is not predicted; its level only passes a flux up
            return mesh.for_each_vector(0, strip, [&](Index n, Index count) {
                *slot++ = through_centre(n).gained;
                after.put(n, Vec<T>{}, count), after.put(n + mesh.nz * sz, Vec<T>{}, count);
            });

        const auto mean = [&](const Window<T> &of, T below) {
            const Field<T> under = of.on(k - 1), over = of.on(k);
            return [=](Index n) INLINE_LAMBDA { return fma(below, under(n - down), (1 - below) * over(n)); };
        };
        const T share = mesh.share_below[k];
        const auto along_x = mean(flux_x, share), along_y = mean(flux_y, share);
        const auto gained = mean(gain, share), total = mean(whole, share);
        const auto theta_rho = mean(density_theta, T(0.5)), buoyant = mean(buoyancy, depth_below(mesh, k));
        const Gradient<T> gradient(mesh, metrics, k, phi);
        const T time = tau;
        prefetch_beside(mesh, k, strip, w);
        update_strip(
            mesh, k, strip, tau, mesh.per_mass_face[k], before, after, slot, row,
            [=](Index n) INLINE_LAMBDA { return flux_along_x<false>(along_x(n), w, n); },
            [=](Index n) INLINE_LAMBDA { return horizontal_flux<false>(along_y(n), w, n, north); },
            through_centre,
            [=](Index n, Vec<T> change) INLINE_LAMBDA {
                const Vec<T> force = time * theta_rho(n) * (buoyant(n) - gradient.z(n, n - level));
                return force + (change - gained(n) * (before(n) + force)) / total(n);
            });
    }

    // From the change of mass times q to the change of q.
    auto diluting(Index k, Field<T> before) const
    {
        const Field<T> gained = gain.on(k), inverse = per_whole.on(k);
        return [=](Index n, Vec<T> change) INLINE_LAMBDA {
            return (change - gained(n) * before(n)) * inverse(n);
        };
    }

    // -tau rising d(base theta)/dz. This is the adjoint of the buoyancy, so a resting atmosphere has no
    // energy to give to a disturbance, however steep the levels.
    auto displacing(Index k, Field<T> bottom, Field<T> top) const
    {
        const Index face = std::max<Index>(k, 1), above = std::min(k + 1, mesh.nz - 1), step = sz;
        const T scale = -tau * mesh.per_mass[k] / (2 * mesh.per_dz[k]);
        const T lower = scale * mesh.density_face[k] * mesh.per_dz_face[face];
        const T upper = scale * mesh.density_face[k + 1] * mesh.per_dz_face[k + 1];
        const BaseField<T> undisturbed = base.theta;
        const Plane<T> per_jacobian = metrics.per_jacobian;
        return [=](Index n) INLINE_LAMBDA {
            const auto at = [=](Index level) INLINE_LAMBDA { return undisturbed(level, n + (level - k) * step); };
            return per_jacobian(n - k * step) * fma(lower * bottom(n), at(face) - at(face - 1),
                                                      upper * top(n + step) * (at(above) - at(k)));
        };
    }

    NOINLINE void advance_theta(Index k) const
    {
        const auto diluted = diluting(k, start.theta);
        const bool flat = metrics.flat;
        // Over flat ground the mass flux is vertical, and with it rho theta is conserved exactly.
        const auto displaced = flat ? displacing(k, flux_z.on(k), flux_z.on(k + 1))
                                    : displacing(k, now.wind.w, now.wind.w);
        advect_level<Kind::either_sign, T>(
            mesh, k, strip, tau, flux_around(k), now.theta, nullptr, start.theta, out.theta,
            bottoms + 3 * plane, row, [=](Index n, Vec<T> change) INLINE_LAMBDA {
                const Vec<T> moved = displaced(n);
                return flat ? diluted(n, change + moved) : diluted(n, change) + moved;
            });
        if (!flat && k > 0 && k + 1 < mesh.nz) correct_slope_advection(k);
    }

    // MoistAir that moves level carries theta' along the sloping levels with its own wind, and back across
    // them with the mean wind of two levels. Where theta' is layered, the remainder feeds waves a few
    // layers deep, within minutes. This second-order term gives the flow across the levels the cell's own wind. It
    // takes theta's centred gradient, since one-sided ones would anti-diffuse in shear.
    void correct_slope_advection(Index k) const
    {
        const T distance = 1 / mesh.per_dz_face[k] + 1 / mesh.per_dz_face[k + 1];
        const T scale = tau / 16 * (metrics.decay[k] + metrics.decay[k + 1]) / distance;
        const Field<T> below = climb.on(k - 1), here = climb.on(k), above = climb.on(k + 1);
        const Field<T> theta = now.theta, after = out.theta;
        const BaseField<T> mass = base.mass;
        const Index step = sz;
        mesh.for_each_vector(k, strip, [=](Index n, Index count) INLINE_LAMBDA {
            const Vec<T> bulge = T(2) * here(n) - (below(n - step) + above(n + step));
            const Vec<T> change = bulge * (theta(n + step) - theta(n - step)) / mass(k, n);
            after.put(n, fma(scale, change, after(n)), count);
        });
    }

    template <Kind kind, class Spans> void advance_scalar(Index k, Index m, const Spans &spans) const
    {
        advect_level<kind, T>(mesh, k, strip, tau, flux_around(k), now.scalars[m], nullptr, start.scalars[m],
                              out.scalars[m], bottoms + (4 + m) * plane, row,
                              diluting(k, start.scalars[m]), spans);
    }
};

// out = start + tau (advection, buoyancy, Coriolis and the pressure force), all taken from `now`.
// But for the mass, `out` may be `start`. Scalars stay positive, unless their index is in `signed_ones`.
template <class T>
void advance_compressible(const Mesh<T> &mesh, const Metrics<T> &metrics, const BaseState<T> &base,
                          Index waters, const std::vector<Index> &signed_ones, T tau, T coriolis,
                          Field<T> phi, const std::vector<Field<T>> &now,
                          const std::vector<Field<T>> &start, const std::vector<Field<T>> &out)
{
    const Fields<T> fields[] = {
        {now, waters, signed_ones}, {start, waters, signed_ones}, {out, waters, signed_ones}};
    mesh.for_each_strip(90, [&](Strip strip) {
        Stage<T>(mesh, metrics, base, strip, tau, coriolis, phi, fields[0], fields[1], fields[2]).run();
    });
}

}  // namespace

BIND_KERNELS
{
    KERNEL(advance_compressible);
}
