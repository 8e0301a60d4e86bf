// The drag of the ground.
#include "kernels/bindings.hpp"
#include "model/metrics.hpp"

namespace {

// The stress rho C |V| V on the lowest layer, V being the wind over the ground. It is implicit in
// V, so it never reverses the wind.
template <class T>
void apply_drag(const Mesh<T> &mesh, const Metrics<T> &metrics, T tau, T coefficient, T frame_u,
                T frame_v, Wind<T> wind, Wind<T> out)
{
    const Index sy = mesh.sy;
    const Field<T> u = wind.u, v = wind.v;
    const T scale = tau * coefficient * mesh.per_dz[0];
    const auto loss = [=](Index n, Index back, Vec<T> along, Vec<T> across) {
        const Vec<T> thinning = T(0.5) * (metrics.per_jacobian(n) + metrics.per_jacobian(n - back));
        const Vec<T> rate = scale * thinning * square_root(along * along + across * across);
        return along * rate / (T(1) + rate);
    };
    mesh.for_each_vector(0, [=](Index n, Index count) {
        const Vec<T> v_at_u = T(0.25) * ((v(n - 1) + v(n)) + (v(n + sy - 1) + v(n + sy)));
        const Vec<T> u_at_v = T(0.25) * ((u(n - sy) + u(n)) + (u(n + 1 - sy) + u(n + 1)));
        out.u.put(n, out.u(n) - loss(n, 1, u(n) + frame_u, v_at_u + frame_v), count);
        out.v.put(n, out.v(n) - loss(n, sy, v(n) + frame_v, u_at_v + frame_u), count);
    });
}

// The same for a stress that is rho V times a `velocity` at the cell centres, which needs its halo.
template <class T>
void apply_stress(const Mesh<T> &mesh, const Metrics<T> &metrics, T tau, Plane<T> velocity, T frame_u,
                  T frame_v, Wind<T> wind)
{
    const T scale = tau / 2 * mesh.per_dz[0];
    mesh.for_each_vector(0, [=](Index n, Index count) {
        const auto slow = [=](Field<T> q, Index back, T frame) {
            const Vec<T> rate = scale * (velocity(n) * metrics.per_jacobian(n) +
                                         velocity(n - back) * metrics.per_jacobian(n - back));
            q.put(n, q(n) - (q(n) + frame) * rate / (T(1) + rate), count);
        };
        slow(wind.u, 1, frame_u), slow(wind.v, mesh.sy, frame_v);
    });
}

}  // namespace

BIND_KERNELS
{
    KERNEL(apply_drag);
    KERNEL(apply_stress);
}
