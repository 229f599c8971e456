// Turns one degree of a solid about the x axis: exchange x and z, turn about z, exchange them again.
//
// The turn about z couples only the two parts of one order, so the three steps fall into two independent
// halves: the numbers that pass through the even orders, and those that pass through the odd ones. A half
// fits in registers up to a high degree. Its code depends on its size alone and serves two degrees and both
// directions, which keeps it in the instruction cache.
#pragma once

#include "kernels/simd/simd.hpp"
#include "kernels/translate/swap_blocks.hpp"
#include "kernels/translate/translation.hpp"

namespace halofmm::kernels {

template <class S>
struct phase {
    using vec = typename S::vec;

    vec cos;
    vec sin;

    [[gnu::always_inline]] void turn(vec& re, vec& im) const {
        const vec turned = re * cos - im * sin;
        im = im * cos + re * sin;
        re = turned;
    }
};

template <class S, class table_real>
struct tilt {
    using vec = typename S::vec;
    /// The straight-line code takes all of its columns, and no strand may be empty.
    static constexpr int least_columns = S::unrolled_degrees > 3 ? S::unrolled_degrees : 3;

    const table_real* swaps;
    const phase<S>* angle;  ///< exp(i m beta) by m
    vec* spare;             ///< room for one degree
    // Of the orders m, it takes only so many as input, and forms only so many.
    int columns_in;
    int columns_out;

    /// Straight-line code, for a degree so low that calls would cost as much as the work.
    template <int N>
    [[gnu::always_inline]] void apply(std::integral_constant<int, N> /*n*/, vec* row) const {
        both_halves<N, true>(row);
    }

    [[gnu::noinline]] void apply(int n, vec* row) const {
        if (n <= register_degree) {
            return with_constant<register_degree, S::unrolled_degrees>(
                n, [&](auto degree) { both_halves<decltype(degree)::value, false>(row); });
        }
        swap(n, row, columns_in, spare, max_order);
        for (int m = 1; m <= n; ++m) angle[m].turn(spare[m], spare[n + 1 + m]);
        swap(n, spare, max_order, row, columns_out);
    }

private:
    /// The highest degree whose halves fit in registers.
    static constexpr int register_degree = S::registers - 4;

    /// The real or the imaginary parts of a half, two vectors apart, and the blocks that lead there and back.
    struct strand {
        vec* values;
        const table_real* there;
        const table_real* back;
        long inputs;
        long outputs;
    };

    /// How many of `size` orders, which start at `first` and lie two apart, are below `columns`.
    [[gnu::always_inline]] static int count_below(int columns, int first, int size) {
        const int count = (columns - first + 1) >> 1;
        return count < size ? count : size;
    }

    /// The smaller half first: it has the size, and so the code, of the last degree's larger one.
    template <int N, bool Inline>
    [[gnu::always_inline]] void both_halves(vec* row) const {
        if constexpr (N > 1) one_half<N, N % 2 == 0, Inline>(row);
        if constexpr (N > 0) one_half<N, N % 2 == 1, Inline>(row);
    }

    template <int N, bool Odd, bool Inline>
    [[gnu::always_inline]] void one_half(vec* row) const {
        const auto strand_of = [&](bool imaginary) __attribute__((always_inline)) {
            const swap_block block = block_of(N, imaginary, Odd);
            const int first = block.first_in - (imaginary ? N + 1 : 0);
            return strand{row + block.first_in, swaps + block.offset,
                          swaps + return_block_of(N, imaginary, Odd).offset,
                          Inline ? block.size : count_below(columns_in, first, block.size),
                          Inline ? block.size : count_below(columns_out, first, block.size)};
        };
        constexpr int reals = block_of(N, false, Odd).size;
        constexpr int imaginaries = block_of(N, true, Odd).size;
        if constexpr (Inline) {
            half<reals, imaginaries>(strand_of(false), strand_of(true), angle);
        } else {
            shared_half<reals, imaginaries>(strand_of(false), strand_of(true), angle);
        }
    }

    template <int Reals, int Imaginaries>
    [[gnu::noinline]] static void shared_half(const strand& re, const strand& im, const phase<S>* angle) {
        half<Reals, Imaginaries>(re, im, angle);
    }

    /// The even half has one real part more, that of order 0.
    template <int Reals, int Imaginaries>
    [[gnu::always_inline]] static void half(strand re, strand im, const phase<S>* angle) {
        constexpr int extra = Reals - Imaginaries;
        vec a[Reals];
        vec b[Imaginaries];
        spread<true>(re, 0, a);
        spread<true>(im, 0, b);
        if (re.inputs > im.inputs) spread<false>(re, im.inputs, a);
        for (long l = 1; l < im.inputs; ++l) spread<false>(re, l, a), spread<false>(im, l, b);
        const phase<S>* by = angle + 1 + extra;
#pragma GCC unroll 16
        for (int i = 0; i < Imaginaries; ++i) by[2 * i].turn(a[i + extra], b[i]);
        if (re.outputs > im.outputs) collect(re, im.outputs, a);
        for (long l = 0; l < im.outputs; ++l) collect(re, l, a), collect(im, l, b);
    }

    /// Adds input l to every sum.
    template <bool First, int Size>
    [[gnu::always_inline]] static void spread(const strand& from, long l, vec (&sums)[Size]) {
        const vec value = from.values[2 * l];
#pragma GCC unroll 16
        for (int m = 0; m < Size; ++m) {
            const vec term = value * from.there[l * Size + m];
            sums[m] = First ? term : sums[m] + term;
        }
    }

    /// Forms output l from all inputs.
    template <int Size>
    [[gnu::always_inline]] static void collect(const strand& to, long l, const vec (&inputs)[Size]) {
        vec sum = inputs[0] * to.back[l];
#pragma GCC unroll 16
        for (int m = 1; m < Size; ++m) sum += inputs[m] * to.back[m * Size + l];
        to.values[2 * l] = sum;
    }

    void swap(int n, const vec* in, int in_columns, vec* out, int out_columns) const {
        constexpr int tallest = S::registers - 4;
        for (int index = 0; index < 4; ++index) {
            const swap_block block = block_of(n, index >= 2, index % 2 == 1);
            const int base = index >= 2 ? n + 1 : 0;
            const int inputs = count_below(in_columns, block.first_in - base, block.size);
            const int outputs = count_below(out_columns, block.first_out - base, block.size);
            in_tiles<tallest>(outputs > tallest / 2 ? outputs : tallest / 2, [&](auto rows, int m) {
                swap_rows<decltype(rows)::value>(block, inputs, swaps + block.offset + m, in,
                                                 out + block.first_out + 2 * m);
            });
        }
    }

    template <int Rows>
    static void swap_rows(const swap_block& block, int inputs, const table_real* matrix, const vec* in,
                          vec* out) {
        vec sum[Rows] = {};
        for (int l = 0; l < inputs; ++l, matrix += block.size) {
            const vec value = in[block.first_in + 2 * l];
#pragma GCC unroll 32
            for (int m = 0; m < Rows; ++m) sum[m] += value * matrix[m];
        }
#pragma GCC unroll 32
        for (int m = 0; m < Rows; ++m) out[2 * m] = sum[m];
    }
};

}  // namespace halofmm::kernels
