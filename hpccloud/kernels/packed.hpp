// Vectors from and into arrays that have no room past their end.
#pragma once

#include "simd.hpp"

// Lanes from `count` on repeat the first.
template <class T> INLINE Vec<T> load_packed(const T *from, Index count)
{
    if (count >= LANES<T>) return load(from);
    Vec<T> values = splat(from[0]);
    for (Index lane = 1; lane < count; ++lane) values[lane] = from[lane];
    return values;
}

template <class T> INLINE void store_packed(T *to, Vec<T> values, Index count)
{
    if (count >= LANES<T>) return store(to, values);
    for (Index lane = 0; lane < count; ++lane) to[lane] = values[lane];
}
