// Where there is cloud, and the quantities that condensation leaves alone.
#include "kernels/bindings.hpp"
#include "metrics.hpp"
#include "moist_air.hpp"

namespace {

template <class T> INLINE Vec<T> sum_of(const std::vector<Field<T>> &fields, Index n)
{
    Vec<T> sum{};
    for (const Field<T> &field : fields) sum += field.streamed(n);
    return sum;
}

// The lowest level of each column on which the kinds of `cloud` exceed `least` together, or nz.
template <class T>
void lowest_cloud(const Mesh<T> &mesh, const std::vector<Field<T>> &cloud, T least, Plane<T> level)
{
    mesh.for_each_vector(0, [=](Index p, Index count) { level.put(p, splat(T(mesh.nz)), count); });
    for (Index k = mesh.nz - 1; k >= 0; --k)
        for_each_place(mesh, k, [&](Index n, Index p, Index count) INLINE_LAMBDA {
            const Mask<T> cloudy = sum_of(cloud, n) > least;
            if (any(cloudy)) level.put(p, cloudy ? splat(T(k)) : level(p), count);
        });
}

// The liquid-water theta, the total water and the virtual theta. Both thetas are less the base state's
// column, and `warming` has the latent heat of each condensate in units of theta.
template <class T>
void conserved_fields(const Mesh<T> &mesh, const BaseState<T> &base, Field<T> theta,
                      const std::vector<Field<T>> &water, const std::vector<Profile<T>> &warming,
                      Field<T> theta_l, Field<T> total, Field<T> theta_v)
{
    for (Index k = 0; k < mesh.nz; ++k) {
        const T column = base.column.theta[k];
        mesh.for_each_vector(k, [&](Index n, Index count) INLINE_LAMBDA {
            const Vec<T> warmth = theta.streamed(n) + (base.theta(k, n) - column);
            const Vec<T> vapour = water.empty() ? Vec<T>{} : water[0].streamed(n);
            Vec<T> load{}, liquid = warmth;
            for (std::size_t m = 1; m < water.size(); ++m)
                load += water[m](n), liquid = fma(-warming[m - 1][k], water[m](n), liquid);
            theta_l.put(n, liquid, count), total.put(n, vapour + load, count);
            theta_v.put(n, fma(warmth + column, T(VAPOUR_BUOYANCY) * vapour - load, warmth), count);
        });
    }
}

// 1 in cloud, and in its cores, which are lighter than the level's mean; else 0.
template <class T>
void mark_cloud(const Mesh<T> &mesh, const std::vector<Field<T>> &cloud, T least, Field<T> theta_v,
                Profile<T> mean, Field<T> cloudy, Field<T> core)
{
    for (Index k = 0; k < mesh.nz; ++k)
        mesh.for_each_vector(k, [&](Index n, Index count) INLINE_LAMBDA {
            const Vec<T> inside = sum_of(cloud, n) > least ? splat(T(1)) : Vec<T>{};
            cloudy.put(n, inside, count), core.put(n, theta_v(n) > mean[k] ? inside : Vec<T>{}, count);
        });
}

}  // namespace

BIND_KERNELS
{
    KERNEL(lowest_cloud);
    KERNEL(conserved_fields);
    KERNEL(mark_cloud);
}
