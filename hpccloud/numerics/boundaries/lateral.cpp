// The halos beyond walls and open sides.
#include "kernels/bindings.hpp"
#include "sides.hpp"

namespace {

// On one level of q, halo point d beyond `edge` becomes factor times point from + d step, for d
// from 1 to `depth`. This is done all along the side, and `extra` points past its ends.
template <class T>
INLINE void repeat(const Side<T> &side, Index sz, Index extra, Field<T> q, Index edge, Index depth,
                   Index from, Index step, T factor)
{
    const Index out = side.out, along = side.along, end = side.count + extra;
    if (side.axis == 0) {
        for (Index n = -extra * along, m = -extra; m < end; ++m, n += along) {
            q.prefetch(n + sz + edge), q.prefetch(n + sz + edge + out);
            for (Index d = 1; d <= depth; ++d) q[n + edge + d * out] = factor * q[n + from + d * step];
        }
        return;
    }
    for (Index d = 1; d <= depth; ++d)
        for (Index m = -extra; m < end; m += LANES<T>)
            q.put(m + edge + d * out, factor * q(m + from + d * step), end - m);
}

template <class T> INLINE void mirror(const Side<T> &side, Index sz, Index depth, T parity, Field<T> q)
{
    repeat(side, sz, side.margin, q, side.cell, depth, side.cell + side.out, -side.out, parity);
}

// Beyond an open side lies the environment where air comes in, and the outermost cell's value
// where it leaves. one + other is the outward velocity at q's place, from `halo` points before the
// side's start.
template <class T>
INLINE void fill_open(const Side<T> &side, Index sz, Index halo, Index depth, const T *one,
                      const T *other, T environment, Field<T> level)
{
    const Index out = side.out, along = side.along, points = side.count + 2 * halo;
    const Field<T> q{level.data + side.cell - halo * along};
    if (side.axis == 1) {
        for (Index m = 0; m < points; m += LANES<T>) {
            q.prefetch(m + sz), q.prefetch(m + sz + out);
            const Vec<T> value = load(one + m) + load(other + m) < T(0) ? splat(environment) : q(m);
            for (Index d = 1; d <= depth; ++d) q.put(m + d * out, value, points - m);
        }
        return;
    }
    for (Index m = 0, n = 0; m < points; ++m, n += along) {
        q.prefetch(n + sz), q.prefetch(n + sz + out);
        const T value = one[m] + other[m] < 0 ? environment : q[n];
        q[n + out] = q[n + 2 * out] = q[n + 3 * out] = value;
    }
}

// `faces` gives the axis across whose faces each field lies, or -1 for the centres. The first
// three are the wind.
template <class T>
void fill_sides(const Sides<T> &sides, Index depth, const std::vector<Field<T>> &fields,
                const std::vector<int> &faces, const std::vector<Profile<T>> &environments)
{
    const Mesh<T> &mesh = sides.mesh;
    const Index sz = mesh.sz, room = std::max(mesh.nx, mesh.ny) / LANES<T> + 6;
    Vec<T> *const lines = scratch<T>(8 * room);

    sides.for_each_level([&](const Side<T> &side, Index k) {
        const Index halo = std::min(side.margin, depth), own = 2 * (&side - sides.all.data());
        const auto line = [&](Index level) {
            return reinterpret_cast<T *>(lines + (own + level % 2) * room + 1);
        };
        T *const outward = line(k);
        const T *const through = fields[side.axis].data + k * sz + side.face;
        for (Index m = -halo - 1; side.open && m < side.count + halo; ++m)
            outward[m + halo] = side.sign * through[side.along * std::clamp(m, side.first, side.last)];

        for (std::size_t f = 0; f < fields.size(); ++f) {
            const Field<T> q{fields[f].data + k * sz};
            if (faces[f] == side.axis) {
                // Unchanged beyond an open side, and reflected at a wall. The face of a high side
                // is itself the first halo point.
                const Index points = std::min<Index>(depth, side.sign > 0 ? HALO - 1 : HALO);
                repeat(side, sz, side.margin, q, side.face, points, side.face,
                       side.open ? 0 : -side.out, T(side.open ? 1 : -1));
            } else if (side.open) {
                const T *const other = faces[f] == 2   ? line(std::max<Index>(k - 1, 0))
                                       : faces[f] >= 0 ? outward - 1
                                                       : outward;
                fill_open(side, sz, halo, depth, outward, other, environments[f][k], q);
            } else {
                mirror(side, sz, depth, T(1), q);
            }
        }
    });
}

// The halo is the mirror image of the cells inside, times `parity`.
template <class T> void mirror_sides(const Sides<T> &sides, Index depth, T parity, Field<T> q)
{
    const Index sz = sides.mesh.sz;
    sides.for_each_level([=](const Side<T> &side, Index k) {
        mirror(side, sz, depth, parity, Field<T>{q.data + k * sz});
    });
}

}  // namespace

BIND_KERNELS
{
    using A = Array<T>;
    nb::class_<Side<T>>(module, "Side")
        .def(nb::init<const Mesh<T> &, int, bool, bool, bool, bool, T, A, A, A, Array<double>>());
    nb::class_<Sides<T>>(module, "Sides").def(nb::init<Mesh<T>, std::vector<Side<T>>>());
    KERNEL(fill_sides);
    KERNEL(mirror_sides);
}
