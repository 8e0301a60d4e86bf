// The longwave flux of Stevens et al. (2005), their (3).
#include "kernels/bindings.hpp"
#include "model/air.hpp"

namespace {

constexpr double AT_TOP = 70, AT_BASE = 22;  // W/m2
constexpr double ABSORPTION = 85;            // m2/kg of cloud water
constexpr double UNDER_INVERSION = 8e-3;     // kg/kg of total water

// F = AT_TOP exp(-k path above) + AT_BASE exp(-k path below), and above the inversion zi also
// rho cp D ((z - zi)^(4/3) / 4 + zi (z - zi)^(1/3)), whose cooling makes up for the subsidence there.
template <class T>
void stratocumulus_heating(const Air<T> air, T tau, T divergence, Profile<T> z_faces, Field<T> vapour,
                           Field<T> cloud, Field<T> theta)
{
    const Mesh<T> &mesh = air.mesh;
    const Index width = mesh.vectors_per_row();
    struct Column {
        Vec<T> path, below, inversion, density, flux;
    };
    Column *const columns = reinterpret_cast<Column *>(scratch<T>(5 * width));
    const auto mass = [&](Index k, Index n) INLINE_LAMBDA { return air.relative_mass(k, n) / mesh.per_mass[k]; };
    const auto of_cloud = [](const Column &column) INLINE_LAMBDA {
        return T(AT_TOP) * exponential(T(ABSORPTION) * (column.below - column.path)) +
               T(AT_BASE) * exponential(T(-ABSORPTION) * column.below);
    };
    for (Index j = 0; j < mesh.ny; ++j) {
        const auto each = [&](Index k, auto body) INLINE_LAMBDA {
            Column *column = columns;
            mesh.for_each_vector(k, Strip{j, j + 1}, [&](Index n, Index count) INLINE_LAMBDA { body(n, count, *column++); });
        };
        std::fill_n(columns, width, Column{});
        for (Index k = 0; k < mesh.nz; ++k)
            each(k, [&](Index n, Index, Column &column) INLINE_LAMBDA {
                prefetch_all(n + 4 * mesh.sz * (k + 4 < mesh.nz), vapour, cloud, theta);
                column.path = fma(mass(k, n), positive_part(cloud(n)), column.path);
                const Mask<T> moist = vapour(n) + cloud(n) >= T(UNDER_INVERSION);
                column.inversion = moist ? splat(z_faces[k + 1]) : column.inversion;
                column.density = moist ? splat(mesh.density[k]) : column.density;
            });
        for (Index m = 0; m < width; ++m) columns[m].flux = of_cloud(columns[m]);
        for (Index k = 0; k < mesh.nz; ++k)
            each(k, [&](Index n, Index count, Column &column) INLINE_LAMBDA {
                const Vec<T> over = z_faces[k + 1] - column.inversion;
                if (!any((cloud(n) > T(0)) | (over > T(0)))) return;
                column.below = fma(mass(k, n), positive_part(cloud(n)), column.below);
                Vec<T> flux = of_cloud(column);
                if (any(over > T(0))) {
                    const Vec<T> aloft = Powers<T>(over)(1 / 3.) * fma(T(0.25), over, column.inversion);
                    flux += over > T(0) ? T(CP_DRY) * divergence * column.density * aloft : Vec<T>{};
                }
                const Vec<T> loss = flux - std::exchange(column.flux, flux);
                theta.put(n, theta(n) - tau / T(CP_DRY) * loss / (mass(k, n) * air.exner(k, n)), count);
            });
    }
}

}  // namespace

BIND_KERNELS
{
    KERNEL(stratocumulus_heating);
}
