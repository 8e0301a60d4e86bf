// One rank's subdomain of the C grid, and the arrays that live on it.
//
// Index (k, j, i) names a cell, and also its lower, southern and western faces. Every field has
// nz + 1 levels and the same strides, so one offset n serves them all. Rows start on a vector
// boundary and storage runs on past the last one, so reading a whole vector is always safe.
#pragma once

#include <algorithm>
#include <vector>

#include <unistd.h>

#include "simd.hpp"

// An offset, with its small steps along x kept apart where the compiler knows them. A vector as wide
// as a cache line would straddle two there, and is made faster from the two aligned ones.
struct Point {
    Index aligned, cells;

    INLINE Point(Index aligned, Index cells = 0) : aligned(aligned), cells(cells) {}
    INLINE operator Index() const { return aligned + cells; }

    template <class Step> INLINE Point operator+(Step step) const
    {
        return __builtin_constant_p(step) ? Point(aligned, cells + step) : Point(aligned + step, cells);
    }
    template <class Step> INLINE Point operator-(Step step) const { return *this + -step; }
};

template <class T> INLINE Vec<T> load(const T *data, Point n)
{
    if (WIDEST_VECTORS && __builtin_constant_p(n.cells)) {
        const T *const here = data + n.aligned;
        if (n.cells == 1) return shifted<1>(load(here), load(here + LANES<T>));
        if (n.cells == -1) return shifted<LANES<T> - 1>(load(here - LANES<T>), load(here));
        if constexpr (LANES<T> > 2) {
            if (n.cells == 2) return shifted<2>(load(here), load(here + LANES<T>));
            if (n.cells == -2) return shifted<LANES<T> - 2>(load(here - LANES<T>), load(here));
        }
    }
    return load(data + Index(n));
}

// A NumPy array, as the address of its first element. Fields come as views that start at the
// first cell of the subdomain, so halos have negative indices.
template <class T> struct Array {
    T *data = nullptr;

    explicit operator bool() const { return data != nullptr; }
    INLINE T &operator[](Index n) const { return data[n]; }
    INLINE Vec<T> operator()(Point n) const { return load(data, n); }
    // Asks for a vector that a later level will need, while this one keeps the core busy.
    INLINE void prefetch(Index n) const { __builtin_prefetch(data + n, 0, 2); }
    // For a loop that runs straight through memory. The hardware looks no further than the page.
    INLINE Vec<T> streamed(Index n) const { return prefetch(n + 4096 / sizeof(T)), load(data + n); }
    INLINE void put(Index n, Vec<T> values, Index count) const { store(data + n, values, count); }
};

template <class... Arrays> INLINE void prefetch_all(Index n, const Arrays &...arrays)
{
    (arrays.prefetch(n), ...);
}

template <class T> using Field = Array<T>;    // three dimensions, with the mesh's strides
template <class T> using Profile = Array<T>;  // one value a level

// A field of the base state. Where its levels are uniform, each is stored as a single vector.
template <class T> struct BaseField {
    const T *data = nullptr;
    Index per_level = 0, within = 0;  // the second is a mask for offsets

    explicit operator bool() const { return data != nullptr; }
    // n lies on level k.
    INLINE const T *place(Index k, Index n) const { return data + k * per_level + (n & within); }
    INLINE Vec<T> operator()(Index k, Index n) const { return load(place(k, n)); }
    INLINE void prefetch(Index n) const { __builtin_prefetch(data + (n & within), 0, 2); }
};

template <class T> struct Wind {
    Field<T> u, v, w;
};

// Vectors for carrying results from one row or level to the next. They outlive the call, so that
// a step allocates nothing.
template <class T> Vec<T> *scratch(Index count)
{
    static thread_local std::vector<Vec<T>> vectors;
    if (Index(vectors.size()) < count) vectors.resize(count);
    return vectors.data();
}

// The bytes of the second-level cache that a kernel may count on.
inline Index cache_share()
{
#if defined(_SC_LEVEL2_CACHE_SIZE)
    static const Index size = sysconf(_SC_LEVEL2_CACHE_SIZE);
    if (size > 0) return size * 3 / 4;
#endif
    return 400 * 1024;
}

// A strip of rows, swept through all levels while its planes are still in the cache.
struct Strip {
    Index begin, end;
};

template <class T> struct Mesh {
    Index nx, ny, nz;
    Index sy, sz;  // strides; sy is zero in a two-dimensional run, so y differences vanish
    T per_dx, per_dy;
    std::vector<T> per_dz, per_dz_face;
    std::vector<T> density, density_face;
    std::vector<T> per_mass, per_mass_face;  // 1 / (density dz)
    std::vector<T> share_below;              // of a w cell's mass, the part below its face

    INLINE Index at(Index k, Index j, Index i = 0) const { return k * sz + j * sy + i; }
    INLINE Index vectors_per_row() const { return (nx + LANES<T> - 1) / LANES<T>; }

    // Rows to a strip, so that `planes` strips fit a second-level cache.
    Index strip_rows(Index planes) const
    {
        const Index most = std::max<Index>(12, cache_share() / (planes * Index(sizeof(T)) * nx));
        const Index strips = (ny + most - 1) / most;
        return (ny + strips - 1) / strips;
    }

    template <class Body> INLINE void for_each_strip(Index planes, Body body) const
    {
        const Index rows = strip_rows(planes);
        for (Index j = 0; j < ny; j += rows) body(Strip{j, std::min(j + rows, ny)});
    }

    // body(n, count): the vector at offset n, of which the first `count` lanes or all are cells.
    template <class Body> INLINE void for_each_vector(Index k, Strip strip, Body body) const
    {
        const Index width = nx, stride = sy;
        Index row = at(k, strip.begin);
        for (Index j = strip.begin; j < strip.end; ++j, row += stride)
            for (Index i = 0; i < width; i += LANES<T>) body(row + i, width - i);
    }

    template <class Body> INLINE void for_each_vector(Index k, Body body) const
    {
        for_each_vector(k, Strip{0, ny}, body);
    }
};
