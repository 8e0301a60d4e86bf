// One Runge-Kutta stage of the compressible model's explicit terms, in one sweep over memory.
// phi is c_p times the Exner function's departure.
#include "air.hpp"
#include "bindings.hpp"
#include "relief.hpp"
#include "scalar_transport.hpp"

namespace {

// The last few levels of a quantity on one strip and its rim. They never leave the cache.
template <class T> struct Window {
    T *data;
    Index levels, plane, sz;

    // As a field, of which only level k exists.
    INLINE Field<T> on(Index k) const { return {data + k % levels * plane - k * sz}; }
};

// u, v, w, mass, theta, and then the water, with vapour first.
template <class T> struct Fields {
    Wind<T> wind;
    Field<T> mass, theta;
    std::vector<Field<T>> water;

    Fields(const std::vector<Field<T>> &all)
        : wind{all[0], all[1], all[2]}, mass(all[3]), theta(all[4]), water(all.begin() + 5, all.end())
    {
    }
};

// Every quantity moves in flux form, with the flux that moves the dry air:
// new mass q = old mass q_start - tau div(flux q).
template <class T> class Stage {
public:
    Stage(const Mesh<T> &mesh, const Relief<T> &relief, const BaseState<T> &base, Strip strip, T tau,
          T coriolis, Field<T> phi, const Fields<T> &now, const Fields<T> &start, const Fields<T> &out)
        : mesh(mesh), relief(relief), base(base), now(now), start(start), out(out), strip(strip),
          tau(tau), coriolis(coriolis), phi(phi), sy(mesh.sy), sz(mesh.sz),
          first(sy ? (strip.begin - 1) * sy : -LANES<T>), end(sy ? strip.end * sy : mesh.nx),
          far_end(strip.end * sy + mesh.nx + 1),
          plane(mesh.vectors_per_row() * (strip.end - strip.begin))
    {
        const Index carried = 4 + now.water.size(), size = (far_end - first) / LANES<T> + 3;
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
        density_theta = window(2), lift = window(2);
    }

    void run()
    {
        std::vector<Occupancy<T>> condensates;
        for (std::size_t m = 1; m < now.water.size(); ++m)
            condensates.emplace_back(mesh, strip, now.water[m]);
        find_fluxes(0);
        for (Index k = 0; k < mesh.nz; ++k) {
            find_fluxes(k + 1);
            advance_mass(k);
            find_lift(k);
            advance_along(k, 0);
            advance_along(k, 1);
            advance_w(k);
            advance_theta(k);
            if (!now.water.empty()) advance_water(k, 0, nullptr);
            for (std::size_t m = 1; m < now.water.size(); ++m) {
                condensates[m - 1].enter(k);
                advance_water(k, m, condensates[m - 1]);
            }
        }
    }

private:
    const Mesh<T> &mesh;
    const Relief<T> &relief;
    const BaseState<T> &base;
    const Fields<T> &now, &start, &out;
    const Strip strip;
    const T tau, coriolis;
    const Field<T> phi;
    const Index sy, sz;
    // Rows and their halos lie end to end. These offsets in a level bound the strip with its
    // western and southern rim, and with its far faces too.
    const Index first, end, far_end;
    const Index plane;
    Vec<T> *row, *bottoms;
    Window<T> flux_x, flux_y, flux_z, climb;
    Window<T> gain, whole, per_whole;  // of mass: what this stage adds, and the result
    Window<T> density_theta, lift;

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
        const Usual<T> usual = base.mass;
        const Wind<T> wind = now.wind;
        const Index up = sz;
        const bool flat = relief.flat;
        const auto fluxes_at = fluxes_on_level(mesh, relief, k, wind, [=](Index level, Index n) INLINE_LAMBDA {
            return usual(level, n) + mass(n);
        });
        for_each_up_to(k, far_end, [=](Index n, Index p) INLINE_LAMBDA {
            mass.expect(n + up), usual.expect(n + up);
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
        const Usual<T> usual = base.mass;
        const T along_x = -tau * mesh.per_dx, along_y = -tau * mesh.per_dy;
        const T lower = tau * mesh.density_face[k] * mesh.per_mass[k];
        const T upper = -tau * mesh.density_face[k + 1] * mesh.per_mass[k];
        const Index north = sy, up = sz, own = strip.begin * sy;
        for_each_up_to(k, end, [=](Index n, Index p) INLINE_LAMBDA {
            before.expect(n + up), after.expect(n + up);
            Vec<T> change = along_x * (flux.u(n + 1) - flux.u(n));
            change = fused(along_y, flux.v(n + north) - flux.v(n), change);
            change = fused(upper, flux.w(n + up), fused(lower, bottom(n), change));
            const Vec<T> mass = before(n) + change, sum = usual(k, n) + mass;
            store(&gained[n], mass - before(n)), store(&total[n], sum), store(&inverse[n], T(1) / sum);
            if (p >= own) store(&after[n], mass);
        });
    }

    // The density potential temperature, and lift = g (1 / its base value - 1 / it), which is the
    // d(phi)/dz of hydrostatic balance. Both come from departures, so air at rest has no lift at all.
    NOINLINE void find_lift(Index k) const
    {
        const Air<T> air(now.theta, now.water);
        const Field<T> heavy = density_theta.on(k), light = lift.on(k);
        const Usual<T> base_theta = base.theta, base_vapour = base.vapour;
        const Index up = sz;
        for_each_up_to(k, end, [=](Index n, Index) INLINE_LAMBDA {
            base_theta.expect(n + up), base_vapour.expect(n + up);
            const Vec<T> vapour = base_vapour(k, n), theta = air.theta(n);
            const Vec<T> more = air.vapour ? air.vapour(n) - vapour : Vec<T>{};
            const Vec<T> gas = fused(T(1 / EPSILON), vapour, splat(T(1))), all = T(1) + vapour;
            const Vec<T> load = more + air.load_of_water(n), warm = base_theta(k, n) + theta;
            const Vec<T> usual = base_theta(k, n) * gas;
            const Vec<T> excess = fused(T(1 / EPSILON), warm * more, theta * gas);
            store(&heavy[n], (usual + excess) / (all + load));
            store(&light[n], T(GRAVITY) * (all * excess - load * usual) / (usual * (usual + excess)));
        });
    }

    // u or v, with the force -theta_rho grad(phi) - f k x (u - u_base). Its control volume is half
    // of the cell at n and half of the one at n - back. Fluxes and masses are both left doubled.
    NOINLINE void advance_along(Index k, int axis) const
    {
        const Index back = axis ? sy : 1, north = sy, up = sz, level = k * sz;
        const auto along = [=](Wind<T> wind) { return axis ? wind.v : wind.u; };
        const Field<T> q = along(now.wind), before = along(start.wind);
        const Field<T> other = axis ? now.wind.u : now.wind.v, pressure = phi;
        const Usual<T> usual = axis ? base.u : base.v;
        const Wind<T> flux = flux_around(k);
        const Field<T> gained = gain.on(k), total = whole.on(k);
        const Field<T> heavy = density_theta.on(k), light = lift.on(k);
        const Gradient<T> gradient(mesh, relief, k, phi);
        const Plane<T> tilt = axis ? relief.tilt_y : relief.tilt_x, per_jacobian = relief.per_jacobian;
        const VerticalStencil<T> stencil(k, mesh.nz, sz);
        const T density = mesh.density_face[k + 1], per_ds = axis ? mesh.per_dy : mesh.per_dx;
        const T push = -tau / 2, turn = (axis ? -tau : tau) * coriolis / 4;
        const bool on_slope = k == 0 && !relief.flat;
        const auto sum = [=](Field<T> of, Index n) INLINE_LAMBDA { return of(n - back) + of(n); };
        expect_beside(mesh, k, strip, q);
        update_strip(
            mesh, k, strip, tau, mesh.per_mass[k], before, along(out.wind), bottoms + axis * plane, row,
            [=](Index n) INLINE_LAMBDA { return flux_along_x<false>(sum(flux.u, n), q, n); },
            [=](Index n) INLINE_LAMBDA { return horizontal_flux<false>(sum(flux.v, n), q, n, north); },
            [=](Index n) INLINE_LAMBDA -> TopFlux<T> {
                q.expect(n + 4 * up), pressure.expect(n + 2 * up);
                const Vec<T> mass = density * sum(flux.w, n + up);
                const Vec<T> carried = mass * stencil.template value<false>(mass >= T(0), q, n);
                return {carried, carried};
            },
            [=](Index n, Vec<T> change) INLINE_LAMBDA {
                const Index p = n - level;
                Vec<T> slope = gradient.along(n, p, back, per_ds, tilt);
                if (on_slope)  // at the ground itself, d(phi)/dz is hydrostatic
                    slope -= T(0.25) * tilt(p) *
                             (light(n) / per_jacobian(n) + light(n - back) / per_jacobian(n - back));
                Vec<T> force = push * sum(heavy, n) * slope;
                if (turn != 0) {
                    const auto at = [=](Index m) INLINE_LAMBDA { return other(m) - usual(k, m); };
                    const Index m = n - back;
                    force = fused(turn, (at(m) + at(m + 1)) + (at(m + north) + at(m + north + 1)), force);
                }
                return force + (change - sum(gained, n) * (before(n) + force)) / sum(total, n);
            });
    }

    // w, with the force -theta_rho (d(phi)/dz - lift).
    NOINLINE void advance_w(Index k) const
    {
        const Index north = sy, down = sz, level = k * sz;
        const Field<T> w = now.wind.w, before = start.wind.w, after = out.wind.w;
        const VerticalStencil<T> stencil(k, mesh.nz + 1, sz);
        const Field<T> bottom = flux_z.on(k), top = flux_z.on(k + 1);
        const T lower = mesh.density_face[k] / 2, upper = mesh.density_face[k + 1] / 2;
        const auto through_centre = [=](Index n) INLINE_LAMBDA -> TopFlux<T> {
            w.expect(n + 4 * down);
            const Vec<T> mass = fused(lower, bottom(n), upper * top(n + down));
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
            return [=](Index n) INLINE_LAMBDA { return fused(below, under(n - down), (1 - below) * over(n)); };
        };
        const T share = mesh.share_below[k];
        const auto along_x = mean(flux_x, share), along_y = mean(flux_y, share);
        const auto gained = mean(gain, share), total = mean(whole, share);
        const auto heavy = mean(density_theta, T(0.5)), light = mean(lift, depth_below(mesh, k));
        const Gradient<T> gradient(mesh, relief, k, phi);
        const T time = tau;
        expect_beside(mesh, k, strip, w);
        update_strip(
            mesh, k, strip, tau, mesh.per_mass_face[k], before, after, slot, row,
            [=](Index n) INLINE_LAMBDA { return flux_along_x<false>(along_x(n), w, n); },
            [=](Index n) INLINE_LAMBDA { return horizontal_flux<false>(along_y(n), w, n, north); },
            through_centre,
            [=](Index n, Vec<T> change) INLINE_LAMBDA {
                const Vec<T> force = time * heavy(n) * (light(n) - gradient.z(n, n - level));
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

    // -tau rising d(base theta)/dz. This is the adjoint of the lift, so a resting atmosphere has no
    // energy to give to a disturbance, however steep the levels.
    auto displacing(Index k, Field<T> bottom, Field<T> top) const
    {
        const Index face = std::max<Index>(k, 1), above = std::min(k + 1, mesh.nz - 1), step = sz;
        const T scale = -tau * mesh.per_mass[k] / (2 * mesh.per_dz[k]);
        const T lower = scale * mesh.density_face[k] * mesh.per_dz_face[face];
        const T upper = scale * mesh.density_face[k + 1] * mesh.per_dz_face[k + 1];
        const Usual<T> usual = base.theta;
        const Plane<T> per_jacobian = relief.per_jacobian;
        return [=](Index n) INLINE_LAMBDA {
            const auto at = [=](Index level) INLINE_LAMBDA { return usual(level, n + (level - k) * step); };
            return per_jacobian(n - k * step) * fused(lower * bottom(n), at(face) - at(face - 1),
                                                      upper * top(n + step) * (at(above) - at(k)));
        };
    }

    NOINLINE void advance_theta(Index k) const
    {
        const auto diluted = diluting(k, start.theta);
        const bool flat = relief.flat;
        // Over flat ground the mass flux is vertical, and with it rho theta is conserved exactly.
        const auto displaced = flat ? displacing(k, flux_z.on(k), flux_z.on(k + 1))
                                    : displacing(k, now.wind.w, now.wind.w);
        advect_level<Kind::either_sign, T>(
            mesh, k, strip, tau, flux_around(k), now.theta, nullptr, start.theta, out.theta,
            bottoms + 3 * plane, row, [=](Index n, Vec<T> change) INLINE_LAMBDA {
                const Vec<T> moved = displaced(n);
                return flat ? diluted(n, change + moved) : diluted(n, change) + moved;
            });
        if (!flat && k > 0 && k + 1 < mesh.nz) match_crossing(k);
    }

    // Air that moves level carries theta' along the sloping levels with its own wind, and back across
    // them with the mean wind of two levels. Where theta' is layered, the remainder feeds waves a few
    // layers deep, within minutes. This second-order term gives the crossing the cell's own wind. It
    // takes theta's centred gradient, since one-sided ones would anti-diffuse in shear.
    void match_crossing(Index k) const
    {
        const T distance = 1 / mesh.per_dz_face[k] + 1 / mesh.per_dz_face[k + 1];
        const T scale = tau / 16 * (relief.fade[k] + relief.fade[k + 1]) / distance;
        const Field<T> below = climb.on(k - 1), here = climb.on(k), above = climb.on(k + 1);
        const Field<T> theta = now.theta, after = out.theta;
        const Usual<T> mass = base.mass;
        const Index step = sz;
        mesh.for_each_vector(k, strip, [=](Index n, Index count) INLINE_LAMBDA {
            const Vec<T> bulge = T(2) * here(n) - (below(n - step) + above(n + step));
            const Vec<T> change = bulge * (theta(n + step) - theta(n - step)) / mass(k, n);
            after.put(n, fused(scale, change, after(n)), count);
        });
    }

    template <class Spans> void advance_water(Index k, Index m, const Spans &spans) const
    {
        advect_level<Kind::positive, T>(mesh, k, strip, tau, flux_around(k), now.water[m], nullptr,
                                        start.water[m], out.water[m], bottoms + (4 + m) * plane, row,
                                        diluting(k, start.water[m]), spans);
    }
};

// out = start + tau (advection, buoyancy, Coriolis and the pressure force), all taken from `now`.
// But for the mass, `out` may be `start`.
template <class T>
void advance_compressible(const Mesh<T> &mesh, const Relief<T> &relief, const BaseState<T> &base,
                          T tau, T coriolis, Field<T> phi, const std::vector<Field<T>> &now,
                          const std::vector<Field<T>> &start, const std::vector<Field<T>> &out)
{
    const Fields<T> fields[] = {now, start, out};
    mesh.for_each_strip(90, [&](Strip strip) {
        Stage<T>(mesh, relief, base, strip, tau, coriolis, phi, fields[0], fields[1], fields[2]).run();
    });
}

}  // namespace

BIND_KERNELS
{
    KERNEL(advance_compressible);
}
