// Sums over a level whose bits do not depend on how the ranks share it: each term is rounded to an
// integer, and the integers are added.
#include "kernels/bindings.hpp"
#include "kernels/functions.hpp"

namespace {

template <class T> class IntegerSum {
    typedef std::uint64_t Integers __attribute__((vector_size(VECTOR_BYTES)));
    Integers lanes{};

    INLINE void add_doubles(Doubles terms)
    {
        const Doubles rounder = splat(detail::ROUNDER<double>);
        lanes += (Integers)(terms + rounder) - (Integers)rounder;
    }

public:
    INLINE void add(Vec<T> terms, Index count)
    {
        if (count < LANES<T>) terms = keep(terms, count);
        if constexpr (std::is_same_v<T, double>) {
            add_doubles(terms);
        } else {
            typedef float Half __attribute__((vector_size(VECTOR_BYTES / 2)));
            Half halves[2];
            std::memcpy(halves, &terms, sizeof terms);
            for (const Half half : halves) add_doubles(__builtin_convertvector(half, Doubles));
        }
    }

    std::int64_t result() const
    {
        std::uint64_t sum = 0;
        for (int lane = 0; lane < LANES<double>; ++lane) sum += lanes[lane];
        return sum;
    }
};

// Of scale q, on the levels from `first` up. The scale is a power of two.
template <class T> void level_sums(const Mesh<T> &mesh, Field<T> q, T scale, Index first, Array<std::int64_t> out)
{
    for (Index k = first; k < mesh.nz; ++k) {
        IntegerSum<T> sum;
        mesh.for_each_vector(k, [&](Index n, Index count) INLINE_LAMBDA { sum.add(scale * q.streamed(n), count); });
        out[k] = sum.result();
    }
}

// A field, the offset of a second point with which it is averaged, and the profile that is taken off.
template <class T> using Factor = std::tuple<Field<T>, Index, Profile<T>>;

template <int Count, class T>
void sum_products(const Mesh<T> &mesh, const Factor<T> *factors, T scale, Index first, Array<std::int64_t> out)
{
    for (Index k = first; k < mesh.nz; ++k) {
        const T *here[Count], *there[Count];
        T twice_mean[Count];
        for (int m = 0; m < Count; ++m) {
            const auto &[field, offset, mean] = factors[m];
            here[m] = field.data, there[m] = field.data + offset, twice_mean[m] = 2 * mean[k];
        }
        IntegerSum<T> sum;
        mesh.for_each_vector(k, [&](Index n, Index count) INLINE_LAMBDA {
            Vec<T> product = splat(scale / (1 << Count));
#pragma GCC unroll 3
            for (int m = 0; m < Count; ++m) product *= (load(here[m] + n) + load(there[m] + n)) - twice_mean[m];
            sum.add(product, count);
        });
        out[k] = sum.result();
    }
}

// The same for a product of two or three factors.
template <class T>
void level_products(const Mesh<T> &mesh, const std::vector<Factor<T>> &factors, T scale, Index first,
                    Array<std::int64_t> out)
{
    (factors.size() == 2 ? sum_products<2, T> : sum_products<3, T>)(mesh, factors.data(), scale, first, out);
}

}  // namespace

BIND_KERNELS
{
    KERNEL(level_sums);
    KERNEL(level_products);
}
