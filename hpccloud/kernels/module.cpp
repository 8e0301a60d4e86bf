// The extension module: one submodule for each precision, holding the mesh and every topic.
#include "bindings.hpp"

template <class T>
static Mesh<T> make_mesh(Index nx, Index ny, Index sy, Index sz, double dx, double dy,
                         const std::vector<double> &dz, const std::vector<double> &density)
{
    const Index nz = dz.size();
    Mesh<T> mesh{nx, ny, nz, sy, sz, T(1 / dx), T(1 / dy), {}, {}, {}, {}, {}, {}, {}};
    for (Index k = 0; k < nz; ++k) {
        mesh.per_dz.push_back(1 / dz[k]);
        mesh.density.push_back(density[k]);
        mesh.per_mass.push_back(1 / (density[k] * dz[k]));
    }
    // A w cell is half of each neighbouring layer, so it conserves mass when they do.
    for (Index k = 0; k <= nz; ++k) {
        const Index below = std::max<Index>(k - 1, 0), above = std::min(k, nz - 1);
        const double depth = (dz[below] + dz[above]) / 2;
        const double mass = (density[below] * dz[below] + density[above] * dz[above]) / 2;
        mesh.per_dz_face.push_back(1 / depth);
        mesh.density_face.push_back(mass / depth);
        mesh.per_mass_face.push_back(1 / mass);
        mesh.share_below.push_back(density[below] * dz[below] / (2 * mass));
    }
    return mesh;
}

BIND_KERNELS
{
    nb::class_<Mesh<T>>(module, "Mesh")
        .def(nb::new_(&make_mesh<T>), nb::arg("nx"), nb::arg("ny"), nb::arg("stride_y"),
             nb::arg("stride_z"), nb::arg("dx"), nb::arg("dy"), nb::arg("dz"), nb::arg("density"));
    module.def("seconds_in_kernels", [] { return KernelCall::total.count(); });
}

#define DEFINE_MODULE(name, module) NB_MODULE(name, module)

DEFINE_MODULE(MODULE_NAME, module)
{
    nb::module_ single = module.def_submodule("float32"), twice = module.def_submodule("float64");
    for (const auto &[bind_float, bind_double] : topics()) {
        bind_float(single);
        bind_double(twice);
    }
}
