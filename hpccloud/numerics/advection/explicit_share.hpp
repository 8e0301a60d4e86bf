// In a fast updraft the Runge-Kutta stages carry only the part of the vertical mass flux that they
// are stable for, as in Wicker and Skamarock (2020). substeps.cpp carries the excess.
#pragma once

#include <limits>

#include "kernels/mesh.hpp"

template <class T> struct Cap {
    T most = std::numeric_limits<T>::infinity();

    INLINE Vec<T> operator()(Vec<T> flux) const { return larger(splat(-most), smaller(splat(most), flux)); }
};

template <class T> struct ExplicitShare {
    T rate = std::numeric_limits<T>::infinity();  // the largest vertical Courant number, over the step

    // For the mass flux through a face, times `factor`.
    Cap<T> on_face(const Mesh<T> &mesh, Index face, T factor = 1) const
    {
        const Index below = std::max<Index>(face - 1, 0), above = std::min(face, mesh.nz - 1);
        return {factor * rate / std::max(mesh.per_mass[below], mesh.per_mass[above])};
    }

    // The same through the centre of a layer, which is a face of w's cells.
    Cap<T> in_layer(const Mesh<T> &mesh, Index k, T factor = 1) const { return {factor * rate / mesh.per_mass[k]}; }
};
