// Advection of second or third order in advective form: the flux form less q times the divergence.
// It does not conserve, but it is a weighted sum of differences, and scalars share the weights.
#pragma once

#include "kernels/mesh.hpp"

// The change of q at a point, from its neighbours along one axis: two of them, or four.
template <int Order, class T> struct AxisWeights {
    Vec<T> of[4];  // two points back, one back, one ahead and two ahead
    Index offset[4];

    INLINE Vec<T> add_to(Vec<T> sum, Field<T> q, Point n) const
    {
        const auto add = [&](int m) INLINE_LAMBDA { sum = fma(of[m], q(n) - q(n + offset[m]), sum); };
        add(1), add(2);
        if constexpr (Order == 3) add(0), add(3);
        return sum;
    }
};

template <int Order, class T> class AdvectiveAxis {
public:
    // A face's speed times its scale is its Courant number. `behind` and `ahead` count the points
    // that exist on either side; the order drops where too few lie upwind.
    INLINE AdvectiveAxis(const Index (&offsets)[4], T low_scale, T high_scale, Index behind = 2, Index ahead = 2)
        : offset{offsets[0], offsets[1], offsets[2], offsets[3]}, low_forward(-low_scale, behind >= 2),
          low_backward(-low_scale, ahead >= 1), high_forward(high_scale, behind >= 1),
          high_backward(high_scale, ahead >= 2)
    {
    }

    INLINE AdvectiveAxis(Index stride, T scale)
        : AdvectiveAxis({-2 * stride, -stride, stride, 2 * stride}, scale, scale)
    {
    }

    INLINE AxisWeights<Order, T> operator()(Vec<T> low, Vec<T> high) const
    {
        if constexpr (Order == 2)
            return {{Vec<T>{}, low_forward.upwind * low, high_forward.downwind * high, Vec<T>{}},
                    {0, offset[1], offset[2], 0}};
        const Vec<T> in_low = larger(low, Vec<T>{}), out_low = low - in_low;
        const Vec<T> out_high = larger(high, Vec<T>{}), in_high = high - out_high;
        return {{low_forward.far * in_low,
                 fma(high_forward.far, out_high, fma(low_backward.downwind, out_low, low_forward.upwind * in_low)),
                 fma(low_backward.far, out_low, fma(high_forward.downwind, out_high, high_backward.upwind * in_high)),
                 high_backward.far * in_high},
                {offset[0], offset[1], offset[2], offset[3]}};
    }

private:
    // The weights of three points in the value on a face, times its scale.
    struct Face {
        T far, upwind, downwind;

        Face(T scale, bool has_far)
            : far(Order == 3 && has_far ? scale / -6 : 0), upwind(scale * (far ? T(5 / 6.) : T(0.5))),
              downwind(scale * (far ? T(2 / 6.) : T(0.5)))
        {
        }
    };

    Index offset[4];
    Face low_forward, low_backward, high_forward, high_backward;
};

// -tau u . grad q at the point n.
template <int Order, class T> struct Advection {
    AxisWeights<Order, T> x, y, z;

    INLINE Vec<T> operator()(Field<T> q, Point n) const
    {
        return x.add_to(y.add_to(Vec<T>{}, q, n), q, n) + z.add_to(Vec<T>{}, q, n);
    }
};

// The same along one even axis, from the speed at the point itself. Where nothing shares the weights
// this is half the work. `speed` times `scale` is the Courant number.
template <int Order, class T>
INLINE Vec<T> add_along(Vec<T> sum, T scale, Vec<T> speed, Field<T> q, Point n, Index stride)
{
    const Vec<T> back = q(n - stride), ahead = q(n + stride);
    if constexpr (Order == 2) return fma(scale / 2, speed * (back - ahead), sum);
    const Vec<T> far_back = q(n - 2 * stride), far_ahead = q(n + 2 * stride);
    const Vec<T> fall = fma(T(8), back - ahead, far_ahead - far_back);
    const Vec<T> ripple = fma(T(-4), back + ahead, far_back + far_ahead) + T(6) * q(n);
    return fma(scale / 12, fma(-magnitude(speed), ripple, speed * fall), sum);
}
