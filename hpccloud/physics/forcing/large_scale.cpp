// Forcing that is the same in every column.
#include <limits>

#include "kernels/bindings.hpp"
#include "model/air.hpp"

namespace {

// q += tau (tendency - w d(q + base)/dz), with the gradient taken upwind. Beyond the lid the gradient
// is that of `above`. Where `gained` is given, q stays positive, and each column's kg/m2 are added to it.
template <class T>
void force_levels(const Air<T> air, T tau, Profile<T> tendency, Profile<T> w, Profile<T> base, T above,
                  Field<T> q, Plane<T> gained)
{
    const Mesh<T> &mesh = air.mesh;
    const Index sz = mesh.sz, top = mesh.nz - 1;
    Vec<T> *const below = scratch<T>(mesh.vectors_per_row() * mesh.ny);  // as it was
    for (Index k = 0; k <= top; ++k) {
        const bool rising = w[k] > 0 && k > 0, sinking = w[k] < 0 && k < top, kept = k < top && w[k + 1] > 0;
        const T share = rising ? tau * w[k] * mesh.per_dz_face[k] : sinking ? -tau * w[k] * mesh.per_dz_face[k + 1] : 0;
        T change = tau * tendency[k] + (base ? share * (base[k + sinking - rising] - base[k]) : 0);
        if (k == top && w[k] < 0) change -= tau * w[k] * above;
        if (share == 0 && change == 0 && !kept) continue;
        const T mass = 1 / mesh.per_mass[k];
        const Index up = sinking ? sz : 0;
        Vec<T> *slot = below;
        for_each_place(mesh, k, [=, &slot, &air](Index n, Index p, Index count) INLINE_LAMBDA {
            const Vec<T> here = q(n), upwind = rising ? *slot : q.streamed(n + up);
            Vec<T> next = here + fma(share, upwind - here, splat(change));
            if (kept) *slot = here;
            ++slot;
            if (gained) {
                next = larger(next, smaller(here, Vec<T>{}));
                gained.put(p, fma(mass * air.relative_mass(k, n), next - here, gained(p)), count);
            }
            q.put(n, next, count);
        });
    }
}

}  // namespace

BIND_KERNELS
{
    KERNEL_TAKING_NONE(force_levels);
}
