// Turns a solid into the frame whose z axis is the shift, and back.
//
// Either way is a turn about z and a tilt (Kirchhart, "solidfmm: A highly optimised library of operations on
// the solid harmonics", section 3.4). Each degree goes through all its steps while it is in cache.
#pragma once

#include "kernels/translate/lanes.hpp"
#include "kernels/translate/tilt.hpp"

namespace halofmm::kernels {

template <class S, class table_real>
struct rotation {
    using real = typename S::real;
    using vec = typename S::vec;

    tilt<S, table_real> about_x;
    const phase<S>* about_z;  ///< exp(i m alpha) by m
    const vec* scale;         ///< by degree

    /// Fills `solid` with the scaled and turned sources, one in each lane.
    void into_frame(int order, const real* const* sources, vec* solid) const {
        const auto step = [&](auto n) __attribute__((always_inline)) {
            vec* row = solid + n * (n + 1);
            gather<S>(sources, n * (n + 1), (n + 1) * (n + 2), solid);
            turn<false>(n, row, row);
            about_x.apply(n, row);
        };
        each_degree(order, step);
    }

    /// Turns `solid` back by the negated angles, which spoils it, and adds it, scaled, to `sums`.
    void add_out_of_frame(int order, vec* solid, vec* sums) const {
        const auto step = [&](auto n) __attribute__((always_inline)) {
            vec* row = solid + n * (n + 1);
            about_x.apply(n, row);
            turn<true>(n, row, sums + n * (n + 1));
        };
        each_degree(order, step);
    }

private:
    /// Calls `step` with each degree: the lowest as compile-time constants, the rest as ints.
    template <int N = 0, class Step>
    [[gnu::always_inline]] static void each_degree(int order, const Step& step) {
        if constexpr (N < S::unrolled_degrees) {
            if (N == order) return;
            step(std::integral_constant<int, N>{});
            each_degree<N + 1>(order, step);
        } else {
            for (int n = N; n < order; ++n) step(n);
        }
    }

    /// Turns one degree about z and scales it. `out` may be `in`.
    template <bool Add>
    [[gnu::always_inline]] void turn(long n, const vec* in, vec* out) const {
        const vec factor = scale[n];
        const auto put = [&](long i, vec v) { out[i] = Add ? out[i] + v * factor : v * factor; };
        put(0, in[0]);
        for (long m = 1; m <= n; ++m) {
            vec re = in[m];
            vec im = in[n + 1 + m];
            about_z[m].turn(re, im);
            put(m, re);
            put(n + 1 + m, im);
        }
    }
};

}  // namespace halofmm::kernels
