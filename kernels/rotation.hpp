// Turns one degree of a solid into the frame whose z axis is the shift, and back.
//
// Either way is two turns about z and two exchanges of the x and z axes (Kirchhart, "solidfmm: A highly
// optimised library of operations on the solid harmonics", section 3.4). Low degrees are unrolled and stay in
// registers; every order shares that code, which keeps it in the instruction cache.
#pragma once

#include "kernels/simd.hpp"
#include "kernels/swap_blocks.hpp"
#include "kernels/translation.hpp"

namespace halofmm::kernels {

template <class S>
struct phase {
    typename S::vec cos;
    typename S::vec sin;
};

template <class S, class table_real>
struct rotation {
    using vec = typename S::vec;

    const phase<S>* alpha;  ///< exp(i m alpha) by m
    const phase<S>* beta;
    const table_real* swaps;
    const vec* scale;  ///< by degree
    vec* spare;        ///< room for one degree

    /// Scales and turns every degree of `solid`, in place.
    void into_frame(int order, vec* solid) const {
        each_degree(order, [&](auto n) { degree_into_frame(n, solid + n * (n + 1)); });
    }

    /// Turns back and scales every degree of `solid`, which it spoils, and adds the result to `sums`.
    void add_out_of_frame(int order, vec* solid, vec* sums) const {
        each_degree(order, [&](auto n) { degree_out_of_frame(n, solid + n * (n + 1), sums + n * (n + 1)); });
    }

private:
    template <int N>
    using fixed = std::integral_constant<int, N>;

    template <int N = 0, class F>
    [[gnu::always_inline]] static void each_degree(int order, F&& f) {
        if constexpr (N < S::unrolled_degrees) {
            if (N == order) return;
            f(fixed<N>{});
            each_degree<N + 1>(order, f);
        } else {
            for (int n = N; n < order; ++n) f(n);
        }
    }

    template <int N>
    void degree_into_frame(fixed<N> n, vec* __restrict row) const {
        vec a[2 * N + 2];
        vec b[2 * N + 2];
        turn<+1>(n, alpha, row, [&, factor = scale[N]](int i, vec v) { a[i] = v * factor; });
        swap(n, a, b);
        turn<+1>(n, beta, b, [&](int i, vec v) { a[i] = v; });
        swap(n, a, row);
    }

    template <int N>
    void degree_out_of_frame(fixed<N> n, vec* row, vec* __restrict sums) const {
        vec a[2 * N + 2];
        vec b[2 * N + 2];
        swap(n, row, b);
        turn<-1>(n, beta, b, [&](int i, vec v) { a[i] = v; });
        swap(n, a, b);
        turn<-1>(n, alpha, b, [&, factor = scale[N]](int i, vec v) { sums[i] += v * factor; });
    }

    void degree_into_frame(int n, vec* row) const {
        turn<+1>(n, alpha, row, [row, factor = scale[n]](int i, vec v) { row[i] = v * factor; });
        swap(n, row, spare);
        turn<+1>(n, beta, spare, [to = spare](int i, vec v) { to[i] = v; });
        swap(n, spare, row);
    }

    void degree_out_of_frame(int n, vec* row, vec* sums) const {
        swap(n, row, spare);
        turn<-1>(n, beta, spare, [to = spare](int i, vec v) { to[i] = v; });
        swap(n, spare, row);
        turn<-1>(n, alpha, row, [sums, factor = scale[n]](int i, vec v) { sums[i] += v * factor; });
    }

    /// Multiplies order m by exp(± i m angle) and hands each number to `put` with its index.
    template <int Sign, class Degree, class Put>
    [[gnu::always_inline]] static void turn(Degree n, const phase<S>* angle, const vec* row, Put put) {
        const auto turn_order = [&](int m) __attribute__((always_inline)) {
            const vec re = row[m];
            const vec im = row[n + 1 + m];
            const auto [cos, sin] = angle[m];
            put(m, Sign > 0 ? re * cos - im * sin : re * cos + im * sin);
            put(n + 1 + m, Sign > 0 ? im * cos + re * sin : im * cos - re * sin);
        };
        put(0, row[0]);
        if constexpr (std::is_same_v<Degree, int>) {
            for (int m = 1; m <= n; ++m) turn_order(m);
        } else {
#pragma GCC unroll 32
            for (int m = 1; m <= Degree::value; ++m) turn_order(m);
        }
    }

    template <int N, int Block = 0, int Offset = swap_offset(N)>
    [[gnu::always_inline]] void swap(fixed<N> n, const vec* in, vec* out) const {
        if constexpr (Block < swap_blocks) {
            constexpr swap_block block = block_of(N, Block);
            if constexpr (block.outputs > 0) {
                vec sum[block.outputs];
#pragma GCC unroll 16
                for (int l = 0; l < block.inputs; ++l) {
#pragma GCC unroll 16
                    for (int m = 0; m < block.outputs; ++m) {
                        const vec term = in[block.first_in + 2 * l] * swaps[Offset + l * block.outputs + m];
                        sum[m] = l == 0 ? term : sum[m] + term;
                    }
                }
#pragma GCC unroll 16
                for (int m = 0; m < block.outputs; ++m) out[block.first_out + 2 * m] = sum[m];
            }
            swap<N, Block + 1, Offset + block.inputs * block.outputs>(n, in, out);
        }
    }

    [[gnu::noinline]] void swap(int n, const vec* in, vec* out) const {
        constexpr int tallest = S::registers / 2;
        const table_real* matrix = swaps + swap_offset(n);
        for (int index = 0; index < swap_blocks; ++index) {
            const swap_block block = block_of(n, index);
            for (int m = 0; m < block.outputs;) {
                const int left = block.outputs - m;
                const int rows = left <= tallest ? left : left <= 2 * tallest ? left / 2 : tallest;
                with_constant<tallest>(rows, [&](auto height) {
                    swap_rows<decltype(height)::value>(block, matrix + m, in, out + block.first_out + 2 * m);
                });
                m += rows;
            }
            matrix += block.inputs * block.outputs;
        }
    }

    template <int Rows>
    static void swap_rows(const swap_block& block, const table_real* matrix, const vec* in, vec* out) {
        vec sum[Rows] = {};
        for (int l = 0; l < block.inputs; ++l, matrix += block.outputs) {
            const vec value = in[block.first_in + 2 * l];
#pragma GCC unroll 16
            for (int m = 0; m < Rows; ++m) sum[m] += value * matrix[m];
        }
#pragma GCC unroll 16
        for (int m = 0; m < Rows; ++m) out[2 * m] = sum[m];
    }
};

}  // namespace halofmm::kernels
