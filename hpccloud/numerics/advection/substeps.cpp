// Vertical advection by the mass flux that the Runge-Kutta stages have left out, in the few columns
// that have any. It is in flux form, with the third-order values of Leonard (1979).
#include "explicit_share.hpp"
#include "kernels/bindings.hpp"

namespace {

// The excess in one vector of columns, for one position on the C grid. Face k lies below cell k.
template <class T> class Column {
public:
    Column(const Mesh<T> &mesh, int substeps, Vec<T> *room)
        : sz(mesh.sz), substeps(substeps), moved(room), content(moved + mesh.nz + 2), air(content + mesh.nz + 2),
          ratio(air + mesh.nz + 2), rise(ratio + mesh.nz + 3)
    {
    }

    // Of `levels` cells, those from `lowest` to `highest` change. Returns whether any do.
    template <class Excess> bool find(Index levels, Index lowest, Index highest, const T *per_mass, T dt, Excess excess)
    {
        first = levels, last = -1, per_mass_of = per_mass;
        moved[0] = moved[levels] = Vec<T>{};
        for (Index face = 1; face < levels; ++face) {
            const bool inner = face > lowest && face <= highest;
            moved[face] = inner ? dt / T(substeps) * excess(face) : Vec<T>{};
            if (any(moved[face] != T(0))) first = std::min(first, face - 1), last = face;
        }
        if (last < 0) return false;
        first = std::max<Index>(first - 1, 0), last = std::min(last + 1, levels - 1);
        return true;
    }

    // q is the departure from `base`, where that is given.
    void advect(Field<T> q, Index n, Index count, const T *base, bool positive) const
    {
        const auto jump = [&](Index face) { return base ? base[face] - base[face - 1] : 0; };
        // The stages have moved less air than they should, and so left each cell with this much.
        for (Index k = first; k <= last; ++k) {
            content[k] = q(n + k * sz);
            air[k] = T(1) + T(substeps) * per_mass_of[k] * (moved[k + 1] - moved[k]);
        }
        for (int substep = 0; substep < substeps; ++substep) {
            for (Index k = first; k <= last; ++k) ratio[k] = content[k] / larger(air[k], splat(LEAST_AIR));
            for (Index face = first + 1; face <= last; ++face) rise[face] = ratio[face] - ratio[face - 1] + jump(face);
            rise[first] = rise[first + 1], rise[last + 1] = rise[last];
            for (Index face = first + 1; face <= last; ++face) {
                const Index below = face - 1;
                const Vec<T> mass = moved[face];
                const Mask<T> rising = mass > T(0);
                const Vec<T> share = smaller(splat(T(1)), rising ? mass * per_mass_of[below] : -mass * per_mass_of[face]);
                const Vec<T> upwind = rising ? ratio[below] : ratio[face], behind = rising ? rise[below] : rise[face + 1];
                const Vec<T> towards = T(1 / 6.) * (T(1) - share) * fma(T(2) - share, rise[face], (T(1) + share) * behind);
                Vec<T> value = rising ? upwind + towards : upwind - towards;
                if (positive) value = larger(smaller(value, upwind * (T(2) - share)), Vec<T>{});
                const Vec<T> lost = mass * (rising ? value : value + jump(face));
                const Vec<T> gained = mass * (rising ? value - jump(face) : value);
                content[below] -= per_mass_of[below] * lost, content[face] += per_mass_of[face] * gained;
                air[below] -= per_mass_of[below] * mass, air[face] += per_mass_of[face] * mass;
            }
        }
        for (Index k = first; k <= last; ++k) {
            const Mask<T> touched = (moved[k] != T(0)) | (moved[k + 1] != T(0));
            q.put(n + k * sz, touched ? content[k] : q(n + k * sz), count);
        }
    }

private:
    static constexpr T LEAST_AIR = T(0.1);
    const Index sz;
    const int substeps;
    Vec<T> *const moved, *const content, *const air, *const ratio, *const rise;
    Index first = 0, last = 0;
    const T *per_mass_of = nullptr;
};

// `fields` are u, v, w, theta and the scalars, after the last stage. That was carried by `w`.
template <class T>
void advect_excess(const Mesh<T> &mesh, T explicit_rate, T dt, int substeps, Field<T> w, Profile<T> base_theta,
                   const std::vector<Index> &signed_ones, const std::vector<Field<T>> &fields)
{
    const ExplicitShare<T> share{explicit_rate};
    const Index sy = mesh.sy, sz = mesh.sz, nz = mesh.nz;
    const Index first = -sy - LANES<T>, end = (mesh.ny - 1) * sy + mesh.nx, size = (end - first) / LANES<T> + 2;
    Vec<T> *const room = scratch<T>(size + 5 * (nz + 4));
    std::vector<Cap<T>> caps;
    for (Index face = 0; face < nz; ++face) caps.push_back(share.on_face(mesh, face));

    // By how much each column's flux passes the cap, with the western and southern halo.
    const Field<T> over{reinterpret_cast<T *>(room) - first};
    std::fill_n(room, size, Vec<T>{});
    for (Index face = 1; face < nz; ++face) {
        const T density = mesh.density_face[face], most = caps[face].most;
        for (Index p = first; p < end; p += LANES<T>)
            store(&over[p], larger(density * magnitude(w.streamed(face * sz + p)) - most, over(p)));
    }

    Column<T> column(mesh, substeps, room + size);
    mesh.for_each_vector(0, [&](Index p, Index count) {
        for (int axis = 0; axis < 2; ++axis) {
            const Index back = axis ? sy : 1;
            if (!any(keep(over(p) + over(p - back), count) > T(0))) continue;
            const auto excess = [&](Index face) INLINE_LAMBDA {
                const Index n = face * sz + p;
                const Vec<T> flux = mesh.density_face[face] / 2 * (w(n - back) + w(n));
                return flux - caps[face](flux);
            };
            if (column.find(nz, 0, nz - 1, mesh.per_mass.data(), dt, excess)) column.advect(fields[axis], p, count, nullptr, false);
        }
        if (!any(keep(over(p), count) > T(0))) return;

        const auto through_centre = [&](Index face) INLINE_LAMBDA {
            const Index k = face - 1, n = k * sz + p;
            const Vec<T> flux = fma(mesh.density_face[k] / 2, w(n), mesh.density_face[face] / 2 * w(n + sz));
            return flux - share.in_layer(mesh, k)(flux);
        };
        if (column.find(nz + 1, 1, nz - 1, mesh.per_mass_face.data(), dt, through_centre))
            column.advect(fields[2], p, count, nullptr, false);

        const auto through_face = [&](Index face) INLINE_LAMBDA {
            const Vec<T> flux = mesh.density_face[face] * w(face * sz + p);
            return flux - caps[face](flux);
        };
        if (!column.find(nz, 0, nz - 1, mesh.per_mass.data(), dt, through_face)) return;
        column.advect(fields[3], p, count, base_theta.data, false);
        for (std::size_t m = 4; m < fields.size(); ++m)
            column.advect(fields[m], p, count, nullptr, !std::count(signed_ones.begin(), signed_ones.end(), Index(m)));
    });
}

}  // namespace

BIND_KERNELS
{
    KERNEL(advect_excess);
}
