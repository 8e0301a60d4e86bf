// Extremes that set the time step and show a run going wrong. A NaN anywhere gives NaN.
#include "kernels/bindings.hpp"

namespace {

// The largest |u|/dx + |v|/dy + |w|/dz of any cell, from the faster face along each axis, and the
// largest horizontal part of that.
template <class T> std::pair<T, T> courant_rates(const Mesh<T> &mesh, Wind<T> wind)
{
    const Index sy = mesh.sy, sz = mesh.sz;
    const T per_dx = mesh.per_dx, per_dy = sy ? mesh.per_dy : 0;
    LargestMagnitude<T> peak, level_peak;
    for (Index k = 0; k < mesh.nz; ++k) {
        const T per_dz = mesh.per_dz[k];
        mesh.for_each_vector(k, [&, per_dz](Index n, Index count) INLINE_LAMBDA {
            const auto faster = [=](Field<T> q, Index s) INLINE_LAMBDA {
                return larger(magnitude(q.streamed(n + s)), magnitude(q(n)));
            };
            const Vec<T> horizontal = fma(per_dy, faster(wind.v, sy), per_dx * faster(wind.u, 1));
            const Vec<T> rate = fma(per_dz, faster(wind.w, sz), horizontal);
            peak.add(rate, count), level_peak.add(horizontal, count);
        });
    }
    return {peak.result(), level_peak.result()};
}

// Of q times its level's weight.
template <class T> T largest_magnitude(const Mesh<T> &mesh, Field<T> q, Profile<T> weights)
{
    LargestMagnitude<T> peak;
    for (Index k = 0; k < mesh.nz; ++k)
        mesh.for_each_vector(k, [&, weight = weights[k]](Index n, Index count) INLINE_LAMBDA {
            peak.add(weight * q.streamed(n), count);
        });
    return peak.result();
}

// Minus the lowest value on each level, and then the highest.
template <class T>
void level_extremes(const Mesh<T> &mesh, Field<T> q, Array<T> out)
{
    T *const lowest = out.data, *const highest = out.data + mesh.nz;
    for (Index k = 0; k < mesh.nz; ++k) {
        const Vec<T> first = splat(q[mesh.at(k, 0)]);
        Vec<T> low = first, high = first;
        mesh.for_each_vector(k, [&](Index n, Index count) INLINE_LAMBDA {
            const Vec<T> values = first_lanes<T>(count) ? q.streamed(n) : first;
            low = smaller(values, low);
            high = larger(values, high);
        });
        lowest[k] = highest[k] = first[0];
        for (int lane = 0; lane < LANES<T>; ++lane) {
            lowest[k] = std::min(lowest[k], low[lane]);
            highest[k] = std::max(highest[k], high[lane]);
        }
        lowest[k] = -lowest[k];
    }
}

// Adds each column's integral of rho q dz to `total`, in double precision.
template <class T> void add_column_mass(const Mesh<T> &mesh, Field<T> q, Array<double> total)
{
    for (Index k = 0; k < mesh.nz; ++k) {
        const double mass = 1.0 / mesh.per_mass[k];
        for (Index j = 0; j < mesh.ny; ++j) {
            const T *const row = q.data + mesh.at(k, j);
            double *const sum = total.data + j * mesh.nx;
#pragma omp simd
            for (Index i = 0; i < mesh.nx; ++i) sum[i] += mass * row[i];
        }
    }
}

}  // namespace

BIND_KERNELS
{
    KERNEL(courant_rates);
    KERNEL(largest_magnitude);
    KERNEL(level_extremes);
    KERNEL(add_column_mass);
}
