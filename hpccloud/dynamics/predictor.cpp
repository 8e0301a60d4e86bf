// The first two Runge-Kutta stages in one sweep over memory. predictor_stage.hpp has their terms.
//
// The first stage is of second order and the second of third, so together they reach three cells,
// which is the halo. The first is found on a strip and two cells around it, a few levels ahead of
// the second, and is never written to memory.
#include "kernels/bindings.hpp"
#include "predictor_stage.hpp"

namespace {

template <bool Compressible, class T> class Sweep {
    using First = PredictorStage<2, Compressible, T>;
    static constexpr Index RING = 5;  // levels of the first stage that the second reads

public:
    Sweep(const Mesh<T> &mesh, const BaseState<T> &base, Strip strip, Index waters, const std::vector<T> &least,
          T dt, T coriolis, ExplicitShare<T> share, Field<T> phi, const Windows<T> &start, const Windows<T> &out)
        : mesh(mesh), strip(strip), waters(waters), least(least), phi(phi), start(start), out(out),
          plane((around(0, 3).width / LANES<T> + 2) | 1), room(scratch<T>((RING * start.size() + 8) * plane)),
          first{mesh, base, dt / 3, coriolis, share, phi, start, start, between, window(2), window(2)},
          second{mesh, base, dt / 2, coriolis, share, phi, between, start, out, window(2), window(2)},
          holds(start.size() * mesh.nz), reached(holds.size())
    {
        for (std::size_t m = 0; m < start.size(); ++m) between.push_back(window(RING));
    }

    void run()
    {
        scan(0);
        for (Index k = 0; k < mesh.nz + 2; ++k) {
            if (k + 1 < mesh.nz) scan(k + 1);
            if (k < mesh.nz) first_stage(k);
            if (k == mesh.nz) copy_lid();
            if (k >= 2) second_stage(k - 2);
        }
    }

private:
    const Mesh<T> &mesh;
    const Strip strip;
    const Index waters;
    const std::vector<T> &least;
    const Field<T> phi;
    const Windows<T> &start, &out;
    const Index plane;
    Vec<T> *room;
    Windows<T> between;
    const First first;
    const PredictorStage<3, Compressible, T> second;
    // By level and field: whether it is anywhere not zero near the strip, at the start and after the
    // first stage. Most levels of a condensate are empty, and skipping them changes no bit.
    std::vector<char> holds, reached;

    Points<T> inside(Index k) const { return {mesh.at(k, strip.begin), strip.end - strip.begin, mesh.nx, mesh.sy}; }

    // The strip and that many cells around it. Rows and their halos lie end to end.
    Points<T> around(Index k, Index cells) const
    {
        if (!mesh.sy) return {mesh.at(k, 0, -LANES<T>), 1, LANES<T> + mesh.nx + cells, 0};
        return {mesh.at(k, strip.begin - cells), 1, (strip.end - strip.begin + 2 * cells) * mesh.sy, 0};
    }

    Window<T> window(Index levels)
    {
        T *const data = reinterpret_cast<T *>(room + 1) - around(0, 3).first;
        room += levels * plane;
        return {data, levels, plane * LANES<T>, mesh.sz};
    }

    // Within that many levels of k.
    bool near(const std::vector<char> &flags, std::size_t m, Index k, Index reach) const
    {
        for (Index level = std::max<Index>(k - reach, 0); level <= std::min(k + reach, mesh.nz - 1); ++level)
            if (flags[level * start.size() + m]) return true;
        return false;
    }

    void scan(Index k)
    {
        const Points<T> points = around(k, 3);
        for (std::size_t m = First::VAPOUR; m < start.size(); ++m) {
            const Field<T> q = start[m].on(k);
            Index n = points.first;
            const Index end = n + points.width;
            while (n < end && !any(q(n) != T(0))) n += LANES<T>;
            holds[k * start.size() + m] = n < end;
        }
    }

    // Four of these fields, on a later level.
    Points<T> wanting(Points<T> points, const Windows<T> &fields, std::size_t from, Index ahead) const
    {
        for (std::size_t m = 0; m < 4; ++m)
            points.wanted[m].data = fields[std::min(from + m, fields.size() - 1)].data + ahead * mesh.sz;
        return points;
    }

    void first_stage(Index k)
    {
        for (std::size_t m = First::VAPOUR; m < start.size(); ++m) reached[k * start.size() + m] = near(holds, m, k, 1);
        Points<T> of_wind = wanting(around(k, 2), start, 0, 2);
        of_wind.wanted[3].data = phi.data + mesh.sz;
        advance(first, k, holds, 1, around(k, 3), of_wind, wanting(around(k, 2), start, 3, 2));
    }

    void second_stage(Index k)
    {
        const Points<T> own = inside(k);
        advance(second, k, reached, 2, around(k, Compressible), wanting(own, out, 0, 1), wanting(own, out, 4, 1));
    }

    template <class Stage>
    void advance(const Stage &stage, Index k, const std::vector<char> &flags, Index reach, const Points<T> &of_buoyancy,
                 const Points<T> &of_wind, const Points<T> &of_scalars) const
    {
        static thread_local std::vector<Field<T>> water;
        static thread_local std::vector<typename Stage::Scalar> moving;
        water.clear(), moving.clear();
        for (Index m = Stage::VAPOUR; m < Index(start.size()); ++m) {
            const bool weighs = m == Stage::VAPOUR || near(flags, m, k, 0);
            if (m < Stage::VAPOUR + waters && weighs) water.push_back(stage.now[m].on(k));
            if (near(flags, m, k, reach)) moving.push_back(stage.scalar(m, k, least[m]));
            else clear(stage.out[m].on(k), of_scalars);
        }
        stage.find_buoyancy(k, of_buoyancy, water);
        stage.advance_wind(k, of_wind);
        stage.advance_scalars(k, of_scalars, moving);
        if (!Compressible && waters > 1 && near(holds, Stage::CLOUD, k, 0)) stage.condense(k, plain(of_scalars));
    }

    static Points<T> plain(const Points<T> &points) { return {points.first, points.rows, points.width, points.sy}; }

    static void clear(Field<T> q, const Points<T> &points)
    {
        plain(points).for_each([=](Index n) INLINE_LAMBDA { store(&q[n], Vec<T>{}); });
    }

    void copy_lid() const
    {
        const Field<T> from = start[2].on(mesh.nz), to = between[2].on(mesh.nz);
        around(mesh.nz, 2).for_each([=](Index n) INLINE_LAMBDA { store(&to[n], from(n)); });
    }
};

// Gives `out` the state after half of dt, and spoils its halos. `start` and phi need all of theirs,
// with the corners. Scalars stay positive, unless their index is in `signed_ones`.
template <class T>
void predict(const Mesh<T> &mesh, const BaseState<T> &base, bool compressible, Index waters,
             const std::vector<Index> &signed_ones, T dt, T coriolis, T explicit_rate, Field<T> phi,
             const std::vector<Field<T>> &start, const std::vector<Field<T>> &out)
{
    Windows<T> from, to;
    for (std::size_t m = 0; m < start.size(); ++m)
        from.push_back(Window<T>::of(start[m], mesh.sz)), to.push_back(Window<T>::of(out[m], mesh.sz));
    std::vector<T> least(start.size());
    for (const Index m : signed_ones) least[m] = std::numeric_limits<T>::lowest();
    const ExplicitShare<T> share{explicit_rate};
    mesh.for_each_strip(64, [&](Strip strip) {
        if (compressible) Sweep<true, T>(mesh, base, strip, waters, least, dt, coriolis, share, phi, from, to).run();
        else Sweep<false, T>(mesh, base, strip, waters, least, dt, coriolis, share, phi, from, to).run();
    });
    // w at the lid, with the halo that no exchange fills.
    const Index first = mesh.at(mesh.nz, -1, -1), end = mesh.at(mesh.nz, mesh.ny, mesh.nx + 1);
    std::copy(&start[2][first], &start[2][end], &out[2][first]);
}

}  // namespace

BIND_KERNELS
{
    KERNEL(predict);
}
