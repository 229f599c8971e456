// Translations along the z axis. They keep each order m to itself and treat real and imaginary parts alike,
// so each is one small matrix for each column of the solid.
//
// Down a column, the real part of degree n, its imaginary part and the next real part are n + 1 numbers
// apart.
#pragma once

#include "kernels/simd/simd.hpp"

namespace halofmm::kernels {

/// Degrees [begin, end).
struct degree_range {
    long begin;
    long end;
};

/// M2L over a distance of 1: the same signed binomials in every lane.
template <class S, class table_real>
struct binomial_matrix {
    const table_real* entries;
    long stride;

    [[nodiscard]] const table_real* column(long m, long k) const {
        return entries + ((m & 1) * stride + k) * stride;
    }
    static degree_range sources(degree_range all, degree_range /*rows*/) { return all; }
};

/// M2M and L2L: entries r^j/j! that depend on n - k alone, and vanish on one side of the diagonal.
template <class S>
struct taylor_matrix {
    static constexpr long stride = -1;

    const typename S::vec* diagonal;  ///< indexed by n - k, to both sides
    bool lower;                       ///< M2M has entries below the diagonal, L2L above

    [[nodiscard]] const typename S::vec* column(long /*m*/, long k) const { return diagonal - k; }
    [[nodiscard]] degree_range sources(degree_range all, degree_range rows) const {
        if (lower) return {all.begin, rows.end < all.end ? rows.end : all.end};
        return {rows.begin, all.end};
    }
};

/// `matrix.column(m, k)[n]` is the weight of the source's degree k in the target's degree n, and
/// `matrix.sources(...)` narrows a range of k to where the given rows are not all zero.
template <class S, class Matrix>
struct axial_shift {
    using vec = typename S::vec;
    static constexpr int tallest = (S::registers - 4) / 2;

    Matrix matrix;
    long source_order;
    long target_order;

    void apply(long columns, const vec* in, vec* out) const {
        for (long m = 0; m + tallest < target_order && m < columns; ++m) {
            in_tiles<tallest>(target_order - m, [&](auto rows, long first) {
                tile<decltype(rows)::value>(m, m + first, in, out);
            });
        }
        last_columns<tallest>(columns, in, out);
    }

private:
    template <int Rows>
    [[gnu::always_inline]] void last_columns(long columns, const vec* in, vec* out) const {
        const long m = target_order - Rows;
        if (m >= columns) return;
        if (m >= 0) tile<Rows>(m, m, in, out);
        if constexpr (Rows > 1) last_columns<Rows - 1>(columns, in, out);
    }

    /// Degrees [n, n + Rows) of column m.
    template <int Rows>
    [[gnu::always_inline]] void tile(long m, long n, const vec* in, vec* out) const {
        const degree_range sources = matrix.sources({m, source_order}, {n, n + Rows});
        const auto* column = matrix.column(m, sources.begin) + n;
        in += sources.begin * (sources.begin + 1) + m;
        vec re[Rows] = {};
        vec im[Rows] = {};
        const auto take_degree = [&](long k, bool first) __attribute__((always_inline)) {
            const vec a = *in;
            const vec b = *(in += k + 1);
#pragma GCC unroll 16
            for (int r = 0; r < Rows; ++r) {
                re[r] = first ? a * column[r] : re[r] + a * column[r];
                im[r] = first ? b * column[r] : im[r] + b * column[r];
            }
            in += k + 1;
            column += matrix.stride;
        };
        if (sources.begin < sources.end) take_degree(sources.begin, true);
        for (long k = sources.begin + 1; k < sources.end; ++k) take_degree(k, false);
        out += n * (n + 1) + m;
#pragma GCC unroll 16
        for (int r = 0; r < Rows; ++r) {
            out[0] = re[r];
            out[n + r + 1] = im[r];
            out += 2 * (n + r + 1);
        }
    }
};

}  // namespace halofmm::kernels
