// The host's columns that lie under convective cells, to and from packed arrays (field, z, column).
#include "bindings.hpp"
#include "relief.hpp"
#include "thermodynamics.hpp"

namespace {

// Gives the departures from the base state of theta, vapour, u and v at the centres, and w on the
// lower face; the acceleration there by buoyancy and pressure together; vapour; and the kg/m2 of air.
template <class T>
void read_columns(const Mesh<T> &mesh, const BaseState<T> &base, Wind<T> wind, Field<T> theta,
                  Field<T> vapour, Field<T> cloud, Field<T> mass, Field<T> phi, Index count,
                  Array<std::int64_t> places, Array<double> out)
{
    const Index sy = mesh.sy, sz = mesh.sz, size = mesh.nz * count;
    std::vector<std::pair<double, double>> below(count);
    for (Index k = 0; k < mesh.nz; ++k) {
        const double layer = 1.0 / mesh.per_mass[k], per_dz = mesh.per_dz_face[k];
        for (Index m = 0; m < count; ++m) {
            const Index n = k * sz + places[m];
            const auto centred = [&](Field<T> q, Usual<T> usual, Index s) {
                return 0.5 * ((q[n] - *usual.place(k, n)) + (q[n + s] - *usual.place(k, n + s)));
            };
            const double q = vapour[n], usual_q = *base.vapour.place(k, n), usual = *base.theta.place(k, n);
            const double heavy = (usual + theta[n]) * (1 + q * (1 / EPSILON)) / (1 + q + cloud[n]);
            const double lift = heavy * (1 + usual_q) / (usual * (1 + usual_q * (1 / EPSILON))) - 1;
            const auto [heavy_below, lift_below] = std::exchange(below[m], std::pair(heavy, lift));
            const double gradient = k ? (phi[n] - phi[n - sz]) * per_dz : 0;
            const double values[] = {
                theta[n], q - usual_q, centred(wind.u, base.u, 1), centred(wind.v, base.v, sy), wind.w[n],
                k ? 0.5 * (GRAVITY * (lift + lift_below) - (heavy + heavy_below) * gradient) : 0,
                q, layer * (double(*base.mass.place(k, n)) + mass[n])};
#pragma GCC unroll 8
            for (Index f = 0; f < 8; ++f) out[f * size + k * count + m] = values[f];
        }
    }
}

// Adds a change at the centres to q, or half of it to each of the two faces across `axis`. The
// columns come in the order of their places, so a face gets its halves in one order on any rank.
template <class T>
void add_to_columns(const Mesh<T> &mesh, int axis, Index count, Array<std::int64_t> places,
                    Array<double> change, Field<T> q)
{
    const Index ahead = axis == 0 ? 1 : axis == 1 ? mesh.sy : mesh.sz;
    for (Index k = 0; k < mesh.nz; ++k)
        for (Index m = 0; m < count; ++m) {
            const Index n = k * mesh.sz + places[m];
            const T amount = T(change[k * count + m] * (axis < 0 ? 1 : 0.5));
            if (axis < 2 || k > 0) q[n] += amount;
            if (axis >= 0 && (axis < 2 || k + 1 < mesh.nz)) q[n + ahead] += amount;
        }
}

}  // namespace

BIND_KERNELS
{
    KERNEL(read_columns);
    KERNEL(add_to_columns);
}
