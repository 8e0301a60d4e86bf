// Keeps a tracer positive.
#include "bindings.hpp"

namespace {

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
    KERNEL(fill_deficits);
}
