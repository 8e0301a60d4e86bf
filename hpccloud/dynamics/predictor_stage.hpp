// The terms of one of the first two Runge-Kutta stages, on one level, in either core over flat ground:
// out = start + tau (advection, the last pressure, buoyancy, Coriolis and condensation).
#pragma once

#include <array>

#include "kernels/window.hpp"
#include "model/metrics.hpp"
#include "model/moist_air.hpp"
#include "numerics/advection/advective_form.hpp"
#include "numerics/advection/explicit_share.hpp"
#include "numerics/advection/transport.hpp"

// Points of a level, in rows of whole vectors. Their loop asks for four arrays that come later.
template <class T> struct Points {
    Index first, rows, width, sy;
    std::array<Field<T>, 4> wanted{};

    template <class Body> INLINE void for_each(Body body) const
    {
        const auto [a, b, c, d] = wanted;
        for (Index j = 0, row = first; j < rows; ++j, row += sy)
            for (Index n = row, end = row + width; n < end; n += LANES<T>) {
                if (a) prefetch_all(n, a, b, c, d);
                body(n);
            }
    }
};

// The lists are u, v, w, the mass of compressible air, theta, the water with vapour first, and the rest.
template <class T> using Windows = std::vector<Window<T>>;

template <int Order, bool Compressible, class T> struct PredictorStage {
    static constexpr Index MASS = 3, THETA = 3 + Compressible, VAPOUR = THETA + 1, CLOUD = THETA + 2;

    const Mesh<T> &mesh;
    const BaseState<T> &base;
    T tau, coriolis;
    ExplicitShare<T> share;
    Field<T> phi;
    const Windows<T> &now, &start, &out;
    Window<T> buoyancy, density_theta;

    // `water` holds level k of `now`.
    NOINLINE void find_buoyancy(Index k, const Points<T> points, const std::vector<Field<T>> &water) const
    {
        const MoistAir<T> air(now[THETA].on(k), water.data(), water.size());
        const Field<T> buoyant = buoyancy.on(k), theta_rho = density_theta.on(k);
        const T theta = base.column.theta[k], per_theta = 1 / theta, vapour = base.column.vapour[k];
        points.for_each([=](Index n) INLINE_LAMBDA {
            if constexpr (Compressible) {
                const DensityTheta<T> found = air.density_theta(n, splat(theta), splat(vapour));
                store(&theta_rho[n], found.value), store(&buoyant[n], found.buoyancy);
            } else {
                store(&buoyant[n], T(GRAVITY) * air.buoyancy(n, per_theta, vapour));
            }
        });
    }

    NOINLINE void advance_wind(Index k, const Points<T> points) const
    {
        const Index sy = mesh.sy, sz = mesh.sz, under = std::max<Index>(k - 1, 0);
        const Index up = now[2].step(k, k + 1), down = now[2].step(k, under);
        const Field<T> u = now[0].on(k), v = now[1].on(k), w = now[2].on(k), pressure = phi;
        const Wind<T> before{start[0].on(k), start[1].on(k), start[2].on(k)};
        const Wind<T> after{out[0].on(k), out[1].on(k), out[2].on(k)};
        const Field<T> theta_rho = density_theta.on(k), buoyant = buoyancy.on(k);
        const Index previous = buoyancy.step(k, under);

        // Means are left as sums of two or four, and their scales make up for it.
        const T along_x = tau * mesh.per_dx, along_y = tau * mesh.per_dy;
        const Axis z = through_layer(k, tau / 2);
        const T half = Compressible ? T(0.5) : 1, push_x = -half * tau * mesh.per_dx, push_y = -half * tau * mesh.per_dy;
        const T turn = tau * coriolis / 4, u_g = 4 * *base.u.place(k, 0), v_g = 4 * *base.v.place(k, 0);

        const T per_mass = tau / 2 * mesh.per_mass_face[k], push_z = -tau * mesh.per_dz_face[k];
        const Axis z_of_w = vertical(k, mesh.nz + 1, per_mass, per_mass);
        const T density[3] = {mesh.density_face[under], mesh.density_face[k], mesh.density_face[k + 1]};
        const T below = mesh.share_below[k];
        const Cap<T> low = speed_cap(k, 2), high = speed_cap(k + 1, 2);
        const Cap<T> low_of_w = share.in_layer(mesh, under, 2), high_of_w = share.in_layer(mesh, k, 2);
        const T depth = Compressible && k ? depth_below(mesh, k) : T(0.5);
        const T lift_below = tau * depth, lift_above = tau * (1 - depth);

        points.for_each([&, u, v, w](Point n) INLINE_LAMBDA {
            const auto sum = [](Field<T> q, Point one, Point other) INLINE_LAMBDA { return q(one) + q(other); };
            const auto lifted_and_pushed = [&](Field<T> q, Index back, T push) INLINE_LAMBDA {
                Vec<T> jump = pressure(n) - pressure(n - back);
                if constexpr (Compressible) jump *= sum(theta_rho, n - back, n);
                const auto weights = z(low(sum(w, n - back, n)), high(sum(w, n + up - back, n + up)));
                return weights.add_to(push * jump, q, n);
            };
            const Vec<T> v_at_u = sum(v, n - 1, n) + sum(v, n + sy - 1, n + sy);
            Vec<T> on_u = add_along<Order>(turn * (v_at_u - v_g), along_x, u(n), u, n, 1);
            on_u = add_along<Order>(on_u, along_y / 4, v_at_u, u, n, sy) + lifted_and_pushed(u, 1, push_x);

            const Vec<T> u_at_v = sum(u, n - sy, n) + sum(u, n + 1 - sy, n + 1);
            Vec<T> on_v = add_along<Order>(turn * (u_g - u_at_v), along_y, v(n), v, n, sy);
            on_v = add_along<Order>(on_v, along_x / 4, u_at_v, v, n, 1) + lifted_and_pushed(v, sy, push_y);

            const auto at_w = [&](Field<T> q, Index s) INLINE_LAMBDA {
                return fma(below, sum(q, n + down, n + down + s), (1 - below) * sum(q, n, n + s));
            };
            const Vec<T> rising = density[1] * w(n);
            const auto weights = z_of_w(low_of_w(fma(density[0], w(n + down), rising)),
                                        high_of_w(fma(density[2], w(n + up), rising)));
            Vec<T> on_w = add_along<Order>(Vec<T>{}, along_x / 2, at_w(u, 1), w, n, 1);
            on_w = add_along<Order>(on_w, along_y / 2, at_w(v, sy), w, n, sy);
            Vec<T> force = fma(lift_below, buoyant(n + previous), lift_above * buoyant(n));
            force = fma(push_z, pressure(n) - pressure(n + (under - k) * sz), force);
            if constexpr (Compressible) force *= T(0.5) * (theta_rho(n + previous) + theta_rho(n));
            on_w += weights.add_to(force, w, n);

            const Vec<T> next[3] = {before.u(n) + on_u, before.v(n) + on_v, k ? before.w(n) + on_w : Vec<T>{}};
            store(&after.u[n], next[0]), store(&after.v[n], next[1]), store(&after.w[n], next[2]);
        });
    }

    // A scalar after theta, on one level. It is held at `least` or more.
    struct Scalar {
        Field<T> now, start, out;
        T least;
    };

    Scalar scalar(Index m, Index k, T least) const { return {now[m].on(k), start[m].on(k), out[m].on(k), least}; }

    NOINLINE void advance_scalars(Index k, const Points<T> points, const std::vector<Scalar> &others) const
    {
        const Index sy = mesh.sy, up = now[2].step(k, k + 1);
        const Field<T> u = now[0].on(k), v = now[1].on(k), w = now[2].on(k);
        const Axis x(1, tau * mesh.per_dx), y(sy, tau * mesh.per_dy), z = through_layer(k, tau);
        const Scalar theta = scalar(THETA, k, 0), mass = scalar(MASS, k, 0);
        const Scalar *const first = others.data(), *const last = first + others.size();
        const T along_x = -tau * mesh.per_dx, along_y = -tau * mesh.per_dy;
        const T lower = tau * mesh.per_mass[k] * mesh.density_face[k];
        const T upper = -tau * mesh.per_mass[k] * mesh.density_face[k + 1];
        const Cap<T> low = speed_cap(k, 1), high = speed_cap(k + 1, 1);
        const T below[2] = {lower * base_step(k, k, false), lower * base_step(k, k, true)};
        const T above[2] = {upper * base_step(k, k + 1, false), upper * base_step(k, k + 1, true)};

        points.for_each([&, u, v, w, theta, mass, first, last](Point n) INLINE_LAMBDA {
            const Vec<T> bottom = low(w(n)), top = high(w(n + up));
            const Advection<Order, T> advection{x(u(n), u(n + 1)), y(v(n), v(n + sy)), z(bottom, top)};
            const auto displaced = [](const T(&step)[2], Vec<T> speed) INLINE_LAMBDA {
                return speed * (speed >= T(0) ? splat(step[1]) : splat(step[0]));
            };
            const Vec<T> warming = displaced(below, bottom) + displaced(above, top);
            store(&theta.out[n], theta.start(n) + (advection(theta.now, n) + warming));
            if constexpr (Compressible) {
                Vec<T> inflow = fma(along_x, u(n + 1) - u(n), along_y * (v(n + sy) - v(n)));
                inflow = fma(lower, bottom, fma(upper, top, inflow));
                store(&mass.out[n], mass.start(n) + fma(inflow, T(1) + mass.now(n), advection(mass.now, n)));
            }
            for (const Scalar *q = first; q < last; ++q)
                store(&q->out[n], larger(q->start(n) + advection(q->now, n), splat(q->least)));
        });
    }

    // Air that began the step in cloud stays as near to saturation as it was. Else an updraft would
    // cool dry-adiabatically through the stages, which is the largest error of a long step.
    NOINLINE void condense(Index k, const Points<T> points) const
    {
        const Scalar theta = scalar(THETA, k, 0), vapour = scalar(VAPOUR, k, 0), cloud = scalar(CLOUD, k, 0);
        const T exner = base.column.exner[k], latent = base.column.latent_heat[k];
        const T heating = latent / (T(CP_DRY) * exner);
        // d(ln q_s)/d(theta), after Clausius and Clapeyron.
        const T log_slope = T(EPSILON / R_DRY) * latent * exner / squared(exner * base.column.theta[k]);
        points.for_each([=](Index n) INLINE_LAMBDA {
            const Mask<T> cloudy = cloud.start(n) > T(0);
            if (!any(cloudy)) return;
            const Vec<T> slope = log_slope * vapour.start(n);
            const Vec<T> excess = (vapour.out(n) - vapour.start(n)) - slope * (theta.out(n) - theta.start(n));
            const Vec<T> condensed = larger(excess / (T(1) + heating * slope), Vec<T>{} - cloud.out(n));
            store(&theta.out[n], cloudy ? fma(heating, condensed, theta.out(n)) : theta.out(n));
            store(&vapour.out[n], cloudy ? vapour.out(n) - condensed : vapour.out(n));
            store(&cloud.out[n], cloudy ? cloud.out(n) + condensed : cloud.out(n));
        });
    }

private:
    using Axis = AdvectiveAxis<Order, T>;

    Cap<T> speed_cap(Index face, T factor) const { return share.on_face(mesh, face, factor / mesh.density_face[face]); }

    Axis vertical(Index k, Index levels, T low_scale, T high_scale) const
    {
        const auto step = [&](Index by) { return now[0].step(k, std::clamp<Index>(k + by, 0, levels - 1)); };
        return {{step(-2), step(-1), step(1), step(2)}, low_scale, high_scale, k, levels - 1 - k};
    }

    Axis through_layer(Index k, T time) const
    {
        const T scale = time * mesh.per_mass[k];
        return vertical(k, mesh.nz, scale * mesh.density_face[k], scale * mesh.density_face[k + 1]);
    }

    // The base state's theta on a face, less that of level k. It is the value that the last stage
    // takes, since gravity waves would grow on any difference between the two.
    T base_step(Index k, Index face, bool rising) const
    {
        const T *const theta = base.column.theta.data;
        if (face == 0 || face == mesh.nz) return 0;
        if constexpr (Compressible)
            return (theta[face > k ? face : k - 1] - theta[k]) * mesh.per_dz_face[face] / (2 * mesh.per_dz[k]);
        return VerticalStencil<T>(face - 1, mesh.nz, 0).step_of(theta, rising) + (theta[face - 1] - theta[k]);
    }
};
