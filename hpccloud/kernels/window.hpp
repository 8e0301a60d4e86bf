// The last few levels of a quantity on one strip and its halo. They never leave the cache.
#pragma once

#include <limits>

#include "mesh.hpp"

template <class T> struct Window {
    T *data;
    Index levels, plane, sz;

    // A whole field, for code that takes either.
    static Window of(Field<T> field, Index sz) { return {field.data, std::numeric_limits<Index>::max(), sz, sz}; }

    // As a field, of which only level k exists.
    INLINE Field<T> on(Index k) const { return {data + k % levels * plane - k * sz}; }

    // The offset from a point of level k to the same point of another.
    Index step(Index k, Index other) const { return (other % levels - k % levels) * plane; }
};
