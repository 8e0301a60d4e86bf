// Radiation in a few bands, each of which is grey.
#include "kernels/bindings.hpp"
#include "kernels/packed.hpp"
#include "kernels/thermodynamics.hpp"

namespace {

constexpr int ABSORBERS = 6;

// The rows of the tables in broadband.json.
template <class T> struct LongwaveBand {
    T share, share_slope;  // of the Planck function, at 260 K and for each 50 K more
    T absorption[ABSORBERS];
};

template <class T> struct ShortwaveBand {
    T share, rayleigh;
    T coalbedo[2];  // of droplets and of crystals, for each metre of radius
    T absorption[ABSORBERS];
};

template <class T> struct Particles {
    T longwave, longwave_radius;  // a kg absorbs over longwave / (longwave_radius + radius) m2
    T extinction, asymmetry;      // in sunlight it covers extinction / radius m2
};

template <class T> struct Layer {
    Vec<T> absorbers[ABSORBERS], cloud[2], warmth, planck;
    Vec<T> planck_below;  // on its lower face
    T radius[2];

    INLINE Vec<T> absorption(const T *by) const
    {
        Vec<T> sum = by[0] * absorbers[0];
#pragma GCC unroll 5
        for (int m = 1; m < ABSORBERS; ++m) sum = fma(by[m], absorbers[m], sum);
        return sum;
    }
};

// Of a face, and of the layer above it, for one band.
template <class T> struct Level {
    Vec<T> flux[4];
    Vec<T> absorbed, transmitted, reflected, direct, source_up, source_down, albedo, rising;
};

template <class V> INLINE V black_body(V temperature) { return Scalar<V>(STEFAN_BOLTZMANN) * squared(squared(temperature)); }
template <class V> INLINE V warmth_of(V temperature) { return (temperature - Scalar<V>(260)) / Scalar<V>(50); }

// Without scattering. The source varies linearly with optical depth, as in Clough et al. (1992).
template <class T>
void longwave(const LongwaveBand<T> &band, const Particles<T> *particles, const Layer<T> *layers, Index count,
              Vec<T> ground, Vec<T> emissivity, Level<T> *levels)
{
    const auto share = [&](Vec<T> warmth) INLINE_LAMBDA { return fma(band.share_slope, warmth, splat(band.share)); };
    Vec<T> flux{}, above = layers[count - 1].planck;
    for (Index k = count - 1; k >= 0; --k) {
        const Layer<T> &layer = layers[k];
        Vec<T> depth = layer.absorption(band.absorption);
        for (int m = 0; m < 2; ++m)
            depth = fma(particles[m].longwave / (particles[m].longwave_radius + layer.radius[m]), layer.cloud[m], depth);
        depth = smaller(depth, splat(T(1e3)));
        // exp(depth) - 1, in a form that keeps its digits in a thin layer.
        const Vec<T> series = depth * fma(depth, fma(T(1 / 6.), depth, splat(T(0.5))), splat(T(1)));
        const Vec<T> absorbed = series / (T(1) + series), near = depth / (depth + T(3.6));
        const Vec<T> emitting = absorbed * share(layer.warmth);
        levels[k].absorbed = absorbed;
        levels[k].source_up = emitting * fma(near, std::exchange(above, layer.planck_below) - layer.planck, layer.planck);
        flux += emitting * fma(near, layer.planck_below - layer.planck, layer.planck) - absorbed * flux;
        levels[k].flux[1] += flux;
    }
    flux = fma(emissivity, share(warmth_of(ground)) * black_body(ground) - flux, flux);
    for (Index k = 0; k < count; ++k) {
        levels[k].flux[0] += flux;
        flux += levels[k].source_up - levels[k].absorbed * flux;
    }
    levels[count].flux[0] += flux;
}

// One layer with two streams, delta-scaled, and the coefficients of Zdunkowski et al. (1980). The
// sources are what it scatters up and down from a unit of the direct beam.
template <class T> INLINE void two_streams(Vec<T> absorbing, Vec<T> scattering, Vec<T> forward, Vec<T> sun, Vec<T> per_sun, Level<T> &out)
{
    const Vec<T> one = splat(T(1)), depth = absorbing + scattering + T(1e-20), per_depth = one / depth;
    const Vec<T> albedo = scattering * per_depth, loss = absorbing * per_depth;
    const Vec<T> difference = loss + loss, sum = fma(T(1.5), albedo - forward * per_depth, difference);
    const Vec<T> g1 = T(0.5) * (sum + difference), g2 = g1 - difference;
    const Vec<T> k2 = difference * sum, x = square_root(k2) * depth, e = exponential(-x);
    // exp(-x) sinh(x) / x, whose series serves where the difference would lose its digits.
    const Vec<T> series = e * fma(x * x, fma(T(1 / 120.), x * x, splat(T(1 / 6.))), one);
    const Vec<T> sinh = depth * (x < T(0.3) ? series : (one - e * e) / larger(x + x, splat(T(0.1))));
    const Vec<T> per = one / fma(g1, sinh, T(0.5) * fma(e, e, one));
    const Vec<T> r = g2 * sinh * per, t = e * per, beam = exponential(-depth * per_sun);

    const Vec<T> back = fma(T(-0.75) * sun, forward * per_depth, T(0.5) * albedo), ahead = albedo - back;
    const Vec<T> resonance = one - k2 * sun * sun;
    const Vec<T> scale = one / (magnitude(resonance) < T(1e-3) ? splat(T(1e-3)) : resonance);
    const Vec<T> up = scale * (back - sun * fma(g1, back, g2 * ahead));
    const Vec<T> down = -scale * (ahead + sun * fma(g1, ahead, g2 * back));
    out.reflected = r, out.transmitted = t, out.direct = beam;
    out.source_up = smaller(positive_part(up - r * down - t * up * beam), one - beam);
    out.source_down = smaller(positive_part(down * (beam - t) - r * up * beam), one - beam - out.source_up);
}

// The layers are joined by the adding method.
template <class T>
void shortwave(const ShortwaveBand<T> &band, const Particles<T> *particles, const Layer<T> *layers, Index count,
               Vec<T> sun, Vec<T> incoming, Vec<T> ground_albedo, Level<T> *levels)
{
    const Vec<T> per_sun = T(1) / sun;
    // Of all that lies below a face: the albedo for diffuse light, and for the direct beam.
    levels[0].albedo = levels[0].rising = ground_albedo;
    for (Index k = 0; k < count; ++k) {
        const Layer<T> &layer = layers[k];
        Level<T> &level = levels[k];
        Vec<T> absorbing = layer.absorption(band.absorption), scattering = band.rayleigh * layer.absorbers[4], forward{};
        for (int m = 0; m < 2; ++m) {
            const T extinction = particles[m].extinction / layer.radius[m], g = particles[m].asymmetry;
            const T coalbedo = band.coalbedo[m] * layer.radius[m] / (1 + 2 * band.coalbedo[m] * layer.radius[m]);
            absorbing = fma(extinction * coalbedo, layer.cloud[m], absorbing);
            scattering = fma(extinction * (1 - coalbedo) * (1 - g * g), layer.cloud[m], scattering);
            forward = fma(extinction * (1 - coalbedo) * (g - g * g), layer.cloud[m], forward);
        }
        two_streams(absorbing, scattering, forward, sun, per_sun, level);
        const Vec<T> echoes = T(1) / (T(1) - level.reflected * level.albedo);
        const Vec<T> unechoed = std::exchange(level.transmitted, level.transmitted * echoes);
        levels[k + 1].albedo = fma(level.transmitted * unechoed, level.albedo, level.reflected);
        levels[k + 1].rising =
            fma(level.transmitted, fma(level.direct, level.rising, level.source_down * level.albedo), level.source_up);
        level.source_down = echoes * fma(level.reflected * level.direct, level.rising, level.source_down);
    }
    Vec<T> beam = band.share * incoming, diffuse{};
    for (Index k = count;; --k) {
        levels[k].flux[2] += fma(beam, levels[k].rising, diffuse * levels[k].albedo);
        levels[k].flux[3] += beam + diffuse;
        if (k == 0) break;
        diffuse = fma(levels[k - 1].transmitted, diffuse, levels[k - 1].source_down * beam);
        beam *= levels[k - 1].direct;
    }
}

// `air` is the mass, temperature, vapour, liquid and ice as (layer, column); `by_layer` the ozone and
// the two radii; `by_column` the ground's temperature, albedo and emissivity, and the sun's height.
// `out` takes the longwave up and down and then the shortwave, as (4, face, column).
template <class T>
void broadband_fluxes(Index count, Index columns, const std::vector<Array<T>> &air, const std::vector<Array<T>> &by_layer,
                      const std::vector<Array<T>> &by_column, T irradiance, const std::vector<Array<T>> &long_bands,
                      const std::vector<Array<T>> &short_bands, Array<T> cloud, Array<T> out)
{
    static thread_local std::vector<Layer<T>> layers;
    static thread_local std::vector<Level<T>> levels;
    layers.resize(count), levels.resize(count + 1);
    const auto *const particles = reinterpret_cast<const Particles<T> *>(cloud.data);
    for (Index n = 0; n < columns; n += LANES<T>) {
        const auto read = [=](Array<T> values, Index k = 0) { return load_packed(&values[k * columns + n], columns - n); };
        Vec<T> above{};  // the weight of the air, in units of the reference pressure
        for (Index k = count - 1; k >= 0; --k) {
            const Vec<T> mass = read(air[0], k), temperature = read(air[1], k), vapour = positive_part(read(air[2], k));
            const Vec<T> weight = T(GRAVITY / REFERENCE_PRESSURE) * mass, pressure = fma(T(0.5), weight, above);
            const Vec<T> water = mass * vapour, cold = squared(T(296) / temperature);
            above += weight;
            // Lines widen with pressure, and the vapour's continuum grows with its own pressure and with cold.
            layers[k] = {{water * pressure, water, water * vapour * pressure * cold * squared(cold), mass * pressure, mass,
                          mass * by_layer[0][k]},
                         {mass * positive_part(read(air[3], k)), mass * positive_part(read(air[4], k))},
                         warmth_of(temperature), black_body(temperature), black_body(temperature),
                         {by_layer[1][k], by_layer[2][k]}};
            if (k + 1 == count) continue;
            Layer<T> &upper = layers[k + 1];
            upper.planck_below = fma(upper.absorbers[4] / (mass + upper.absorbers[4]), layers[k].planck - upper.planck, upper.planck);
        }
        for (Level<T> &level : levels) std::fill_n(level.flux, 4, Vec<T>{});
        for (const Array<T> band : long_bands)
            longwave(*reinterpret_cast<const LongwaveBand<T> *>(band.data), particles, layers.data(), count,
                     read(by_column[0]), read(by_column[2]), levels.data());
        const Vec<T> sun = positive_part(read(by_column[3]));
        for (std::size_t b = 0; b < short_bands.size() && any(sun > T(0)); ++b)
            shortwave(*reinterpret_cast<const ShortwaveBand<T> *>(short_bands[b].data), particles, layers.data(), count,
                      larger(sun, splat(T(0.02))), irradiance * sun, read(by_column[1]), levels.data());
        for (int m = 0; m < 4; ++m)
            for (Index k = 0; k <= count; ++k)
                store_packed(&out[(m * (count + 1) + k) * columns + n], levels[k].flux[m], columns - n);
    }
}

}  // namespace

BIND_KERNELS
{
    KERNEL(broadband_fluxes);
}
