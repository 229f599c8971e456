// The polynomials that stand for erf and exp in the field of a Gaussian charge.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "kernels/p2p/blob_table.hpp"

namespace halofmm::physics {
namespace blob_fit {

using extended = long double;

/// gₖ of a blob of width 1 is √(2/π) times the Boys function Fₖ(r²/2), whose series has no cancellation.
inline extended blob_ladder(int k, extended r2) {
    extended term = 1 / extended(2 * k + 1);
    extended sum = 0;
    for (int j = 1; sum + term > sum; ++j) sum += term, term *= r2 / (2 * k + 2 * j + 1);
    return std::sqrt(2 / std::numbers::pi_v<extended>) * std::exp(-r2 / 2) * sum;
}

/// Interpolates `f` on [-1, 1] at the Chebyshev points, and sums the Chebyshev polynomials into powers of x.
template <int Terms, class Function>
std::array<extended, Terms> fit_polynomial(Function f) {
    using numbers = std::array<extended, Terms>;
    numbers points{};
    numbers values{};
    for (int i = 0; i < Terms; ++i) {
        points[i] = std::cos(std::numbers::pi_v<extended> * (i + 0.5) / Terms);
        values[i] = f(points[i]);
    }
    // Each Chebyshev polynomial and the one before it, which starts as T₋₁ = T₁: in powers, and at the
    // points.
    numbers chebyshev{1};
    numbers before{0, 1};
    numbers at_points{};
    numbers before_at_points = points;
    at_points.fill(1);
    numbers powers{};
    for (int degree = 0; degree < Terms; ++degree) {
        extended weight = 0;
        for (int i = 0; i < Terms; ++i) weight += values[i] * at_points[i];
        weight *= extended(degree == 0 ? 1 : 2) / Terms;
        for (int i = 0; i < Terms; ++i) {
            powers[i] += weight * chebyshev[i];
            before[i] = (i > 0 ? 2 * chebyshev[i - 1] : 0) - before[i];
            before_at_points[i] = 2 * points[i] * at_points[i] - before_at_points[i];
        }
        chebyshev.swap(before), at_points.swap(before_at_points);
    }
    return powers;
}

template <class real, bool Permuted>
void fit_pieces(kernels::blob_table<real, Permuted>& made, extended flat) {
    using table = kernels::blob_table<real, Permuted>;
    for (int piece = 0; piece < table::pieces - 1; ++piece) {
        for (int k = 0, odd_product = 1; k < table::rungs; odd_product *= 2 * k + 1, ++k) {
            const auto powers = fit_polynomial<table::terms>([&](extended x) {
                const extended rho = (piece + (1 + x) / 2) * table::step;
                extended ratio = blob_ladder(k, rho * rho) / odd_product;
                for (int i = 0; i <= 2 * k; ++i) ratio *= std::max(rho, flat);
                return ratio - 1;
            });
            for (int i = 0, term = k * table::terms; i < table::terms; ++i, ++term)
                made.numbers[term * table::term_stride + piece * table::piece_stride] =
                    real(std::ldexp(powers[i], i));
        }
    }
}

template <class real, bool Permuted>
void fit_both(kernels::blob_and_tail<real, Permuted>& made) {
    fit_pieces(made.whole, kernels::blob_table<real, Permuted>::flat);
    fit_pieces(made.tail, 0);
}

}  // namespace blob_fit

/// Made on first use.
inline const kernels::blob_tables& blob_polynomials() {
    static const kernels::blob_tables& tables = []() -> const auto& {
        static kernels::blob_tables made{};
        blob_fit::fit_both<float, true>(made), blob_fit::fit_both<double, true>(made);
        blob_fit::fit_both<float, false>(made), blob_fit::fit_both<double, false>(made);
        return made;
    }
    ();
    return tables;
}

}  // namespace halofmm::physics
