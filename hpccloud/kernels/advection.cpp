// One Runge-Kutta stage of a scalar that is zero in most places.
#include "bindings.hpp"
#include "scalar_transport.hpp"

namespace {

// out = start - tau div(rho u q) / rho, with q held positive. An empty cell gives nothing away, so
// only the neighbours of the others can change. `out` may be `start`.
template <class T>
void advect_positive(const Mesh<T> &mesh, T tau, Wind<T> wind, Field<T> q, Field<T> start,
                     Field<T> out)
{
    mesh.for_each_strip(18, [&](Strip strip) {
        const Index plane = mesh.vectors_per_row() * (strip.end - strip.begin);
        Vec<T> *const bottom = scratch<T>(plane + mesh.vectors_per_row());
        std::fill_n(bottom, plane, Vec<T>{});
        Occupancy<T> spans(mesh, strip, q);
        for (Index k = 0; k < mesh.nz; ++k) {
            spans.enter(k);
            advect_level<Kind::positive, T>(mesh, k, strip, tau, wind, q, nullptr, start, out,
                                            bottom, bottom + plane, Unforced(), spans);
        }
    });
}

// Where a step at the largest Courant number has overdrawn a cell, the deficit is taken from the
// cells below it and then from those above, so the column keeps its mass.
template <class T> void fill_deficits(const Mesh<T> &mesh, Field<T> q)
{
    const Index plane = mesh.vectors_per_row() * mesh.ny;
    Vec<T> *const owed = scratch<T>(plane);
    std::fill_n(owed, plane, Vec<T>{});
    for (Index visit = 1 - mesh.nz; visit < mesh.nz; ++visit) {
        const Index k = std::abs(visit);
        const T per_mass = mesh.per_mass[k];
        Vec<T> *slot = owed;
        mesh.for_each_vector(k, [&](Index n, Index count) INLINE_LAMBDA {
            Vec<T> &debt = *slot++;
            if (visit > 0 && !any(debt > T(0))) return;
            const Vec<T> left = q(n) - per_mass * debt;
            q.put(n, positive_part(left), count);
            debt = keep(positive_part(-left), count) / per_mass;
        });
    }
}

}  // namespace

BIND_KERNELS
{
    KERNEL(advect_positive);
    KERNEL(fill_deficits);
}
