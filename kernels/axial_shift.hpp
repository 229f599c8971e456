// Translations along the z axis. They keep each order m to itself and treat real and imaginary parts alike,
// so each is one small matrix for each column of the solid.
#pragma once

#include "kernels/simd.hpp"

namespace halofmm::kernels {

/// Degrees [begin, end) of the source.
struct degree_range {
    int begin;
    int end;
};

/// Degrees [n, n + Rows) of column m.
template <class S, int Rows, class Matrix>
void shift_rows(const Matrix& matrix, int m, int n, degree_range sources, const typename S::vec* in,
                typename S::vec* out) {
    using vec = typename S::vec;
    vec re[Rows] = {};
    vec im[Rows] = {};
    in += sources.begin * (sources.begin + 1) + m;
    for (int k = sources.begin; k < sources.end; ++k, in += 2 * k) {
        const auto* column = matrix.column(m, k) + n;
#pragma GCC unroll 16
        for (int r = 0; r < Rows; ++r) {
            re[r] += in[0] * column[r];
            im[r] += in[k + 1] * column[r];
        }
    }
    out += n * (n + 1) + m;
#pragma GCC unroll 16
    for (int r = 0; r < Rows; ++r) {
        out[0] = re[r];
        out[n + r + 1] = im[r];
        out += 2 * (n + r + 1);
    }
}

/// `matrix.column(m, k)[n]` is the weight of the source's degree k in the target's degree n, and
/// `matrix.sources(...)` narrows a range of k to where the given rows are not all zero.
template <class S, class Matrix>
void shift_along_z(const Matrix& matrix, int source_order, const typename S::vec* in, int target_order,
                   typename S::vec* out) {
    constexpr int tallest = (S::registers - 4) / 2;
    for (int m = 0; m < target_order; ++m) {
        for (int n = m; n < target_order;) {
            const int left = target_order - n;
            const int rows = left <= tallest ? left : left <= 2 * tallest ? left / 2 : tallest;
            const degree_range sources = matrix.sources({m, source_order}, {n, n + rows});
            with_constant<tallest>(rows, [&](auto height) {
                shift_rows<S, decltype(height)::value>(matrix, m, n, sources, in, out);
            });
            n += rows;
        }
    }
}

/// M2L over a distance of 1: the same signed binomials in every lane.
template <class S, class table_real>
struct binomial_matrix {
    const table_real* entries;
    int stride;

    [[nodiscard]] const table_real* column(int m, int k) const {
        return entries + ((m & 1) * stride + k) * stride;
    }
    static degree_range sources(degree_range all, degree_range /*rows*/) { return all; }
};

/// M2M and L2L: entries r^j/j! that depend on n - k alone, and vanish on one side of the diagonal.
template <class S>
struct taylor_matrix {
    const typename S::vec* diagonal;  ///< indexed by n - k, to both sides
    bool lower;                       ///< M2M has entries below the diagonal, L2L above

    [[nodiscard]] const typename S::vec* column(int /*m*/, int k) const { return diagonal - k; }
    [[nodiscard]] degree_range sources(degree_range all, degree_range rows) const {
        if (lower) return {all.begin, rows.end < all.end ? rows.end : all.end};
        return {rows.begin, all.end};
    }
};

}  // namespace halofmm::kernels
